"""Exact sums of products, at the speed of BLAS.

Each row is cut into slices of so few bits that doubles multiply and add them with no error, after Ozaki. The
slices' products add up to the digits of a long integer.
"""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import doubles, powers, words
from ..blocks import in_blocks, kernel_of, linear_kernel
from ..doubles import Doubles
from ..linear import Outcome
from ..words import POINT, Flags, MagnitudeFields, Words
from .rows import Indices, MatrixRows, Sums, dots

Integers = NDArray[np.int64]
Expansion = Callable[[int, Words], Sequence[Doubles]]  # Words of a width, as sums of up to three doubles.


class _Totals(NamedTuple):
    """Magnitudes in digits of `bits` bits, from the highest, whose unit is `2 ** scale`."""

    is_negative: Flags
    digits: list[Integers]
    bits: int
    scale: Integers


def round_linear(sums: Sums, wanted: Indices) -> Outcome:
    totals, _ = _add_up(sums, wanted, lambda width, block: linear_kernel(width).parts(block))
    return words.join(_fields(totals), sums.fmt.width), False


def round_logarithmic(sums: Sums, wanted: Indices, bits: int) -> Outcome:
    """The sum is exact, but of values that are good to only so many bits."""
    bits = min(bits, powers.MAX_BITS)
    totals, size = _add_up(
        sums, wanted, lambda width, block: powers.values(block, width, bits), with_size=True
    )
    rounded, doubts = in_blocks(
        functools.partial(powers.round_pairs, width=sums.fmt.width),
        totals.is_negative,
        *_pairs(totals),
        size * 2.0 ** (2 - bits),
    )
    return rounded, doubts


def _add_up(
    sums: Sums, wanted: Indices, expansion: Expansion, *, with_size: bool = False
) -> tuple[_Totals, Doubles]:
    """The totals; and, if asked for, about the sums of the terms' magnitudes."""
    # A slice is below 2 ** (bits + 1), so no partial sum of a block's products exceeds 2 ** 53.
    bits = (POINT - 1 - (sums.step - 1).bit_length()) // 2
    tops = [_tops(side, sums.step) for side in (sums.a, sums.b)]
    spare = 1 + sums.a.length.bit_length() // bits + 1  # digits above the first product's, for carries
    digits, size = [np.zeros(len(wanted), np.int64) for _ in range(spare + 1)], np.zeros(len(wanted))
    chosen = wanted if len(wanted) < np.prod(sums.shape) else slice(None)
    for count, blocks in enumerate(sums.blocks(), 1):
        x, y = (
            in_blocks(functools.partial(expansion, side.fmt.width), block)
            for side, block in zip((sums.a, sums.b), blocks, strict=True)
        )
        if with_size:
            size += dots(np.abs(x[0]), np.abs(y[0]))[chosen]
        right = list(_slices(y, tops[1], bits))
        for i, upper in _slices(x, tops[0], bits):
            for j, lower in right:
                digits += (np.zeros_like(digits[0]) for _ in range(len(digits), spare + i + j + 1))
                digits[spare + i + j] += dots(upper, lower)[chosen].astype(np.int64)
        if count % 8 == 0:  # A block adds fewer than 64 products to a digit, so eight stay below 2 ** 62.
            _carry(digits, bits)
    _carry(digits, bits)
    signs = digits[0] >> 63 | 1
    for digit in digits:
        digit *= signs
    _carry(digits, bits)
    scale = (tops[0][:, :, None] + tops[1][:, None]).ravel()[chosen] + (spare - 2) * bits
    return _Totals(signs < 0, digits, bits, scale), size


def _tops(side: MatrixRows, step: int) -> Integers:
    """For each row, a power of two that no element exceeds."""
    above = words.split(side.largest(step), side.fmt.width).characteristic + 1
    return np.ceil(above * kernel_of(side.fmt).octaves).astype(np.int64)


def _slices(parts: Sequence[Doubles], tops: Integers, bits: int) -> Iterator[tuple[int, Doubles]]:
    """Integers, of which slice k counts `2 ** (top - (k + 1) * bits)`. Empty ones are left out."""
    unit = np.ldexp(1.0, bits - tops)[:, :, None]
    rests, level = [part * unit for part in parts], 0
    while rests := [rest for rest in rests if rest.any()]:
        wholes = [np.rint(rest) for rest in rests]
        for rest, whole in zip(rests, wholes, strict=True):
            rest -= whole
            rest *= 2.0**bits
        piece = functools.reduce(np.add, wholes)
        if piece.any():
            yield level, piece
        level += 1


def _carry(digits: list[Integers], bits: int) -> None:
    """Propagate the carries. The first digit keeps the sign."""
    for k in range(len(digits) - 1, 0, -1):
        digits[k - 1] += digits[k] >> bits
        digits[k] &= (1 << bits) - 1


def _fields(totals: _Totals) -> MagnitudeFields:
    """The mantissa's last bit is set if any below it is."""
    places = [(-k * totals.bits, digit) for k, digit in enumerate(totals.digits) if digit.any()]
    first, first_place = np.zeros((2, len(totals.scale)), np.int64)
    for place, digit in reversed(places):
        is_set = digit != 0
        first, first_place = np.where(is_set, digit, first), np.where(is_set, place, first_place)
    power = first_place + np.frexp(first.astype(np.float64))[1] - 1
    mantissa, lost = np.zeros((2, len(first)), np.uint64)
    for place, digit in places:
        # The leading one leaves at the top. NumPy gives zero for a shift by 64 or more.
        shift, bits = place + 64 - power, digit.view(np.uint64)
        up, down = np.maximum(shift, 0).view(np.uint64), np.maximum(-shift, 0).view(np.uint64)
        kept = bits >> down
        mantissa |= kept << up
        lost |= bits ^ kept << down
    is_zero = first == 0
    return MagnitudeFields(
        totals.is_negative, power + totals.scale, mantissa | (lost != 0), is_zero, np.zeros_like(is_zero)
    )


def _pairs(totals: _Totals) -> tuple[Doubles, Doubles]:
    """The magnitudes, to a relative 2 ** -90."""
    unit = np.ldexp(1.0, totals.scale)
    high = low = np.zeros(len(unit))
    for digit in totals.digits:
        high, error = doubles.two_sum(high, digit.astype(np.float64) * unit)
        low = low + error
        unit *= 2.0**-totals.bits
    return doubles.two_sum(high, low)
