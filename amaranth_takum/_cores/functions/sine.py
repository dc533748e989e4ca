"""The sines and cosines. The angle becomes half turns in fixed point, less its whole turns.

What is left beside the nearest zero of the function is t, and the result is t times a smooth factor.
"""

import functools
import math
from fractions import Fraction
from typing import NamedTuple

from ..._pipeline import Target, Wire, cat, const, look_up, once
from ...codec import Unpacked
from ...model import MAX_CHARACTERISTIC
from ..polynomial import Approximation, Real, approximation, exact
from ..products import short_product
from ..shifters import normalise
from .sizes import approximately, shifted_left

_RECIPROCAL_BITS = 512


class _Angle(NamedTuple):
    """A tiny angle is scaled up, by `2 ** -shortfall`, to one whose sine is still proportional to it."""

    half_turns: Wire  # with one integer bit
    shortfall: Wire
    deepest: int  # No t but zero is below `2 ** -deepest`.


def sine(a: Unpacked, is_cosine: Wire, target: Target, *, in_radians: bool) -> Unpacked:
    point, reduce = a.point, _from_radians if in_radians else _from_half_turns
    turns, shortfall, deepest = reduce(a, target)
    if is_cosine.constant and not in_radians:  # Only a small angle has further bits, and its t is large.
        turns = turns.top(point + 8)
    # The cosine is a quarter turn ahead. Each half turn to the nearest zero changes the sign.
    t = cat(turns[:-2], turns[-2] ^ is_cosine).as_signed()
    negates = turns[-1] ^ (turns[-2] | is_cosine)
    normal = normalise(t, const(-2), point + 4, most=deepest)
    table = _table(point)
    factor = table.circuit(t[:-1].top(point + 5).invert_if(t[-1]), target)

    # The factor is near 2 only where the significand is too, so the product lies between 2 and 8.
    significand = cat(normal.fraction[1:], ~normal.sign, normal.sign).as_signed()
    raw = short_product(significand, factor, table.point, target).resize(point + 9)
    exponent = normal.exponent + shortfall.clear_if(is_cosine) + 2
    return approximately(normalise(raw, exponent, point, most=1), negates, normal.is_zero, a.is_nar)


def _lowest_exponent(point: int) -> int:
    """From here down, a sine and a cosine are within `2 ** -(point + 5)` of their tangents at 0."""
    return -(point + 11) // 2


def _clamped(a: Unpacked) -> tuple[Wire, Wire]:
    """How far the exponent lies above the lowest, and how far below."""
    above = a.exponent - _lowest_exponent(a.point)
    return above[:-1].clear_if(above[-1]), above.clear_if(~above[-1])


@once
def _from_half_turns(a: Unpacked, target: Target) -> _Angle:
    (above, shortfall), lowest = _clamped(a), _lowest_exponent(a.point)
    # Takums taper: at the lowest exponent and below, a fraction has lost so many bits.
    spare = (-lowest - 1).bit_length() - 1
    length = a.point - lowest - spare + 1
    bits = length.bit_length()
    turns = shifted_left(a.significand_or_zero, above[:bits], spare, spare + length)
    return _Angle(turns.clear_if(above[bits:].any()), shortfall, deepest=max(a.point + 2, 1 - lowest))


@once
def _from_radians(a: Unpacked, target: Target) -> _Angle:
    """After Payne and Hanek: the exponent chooses those bits of 1 / pi that do not make whole turns."""
    (above, shortfall), (windows, window_point, deepest) = _clamped(a), _windows(a.point)
    window = look_up(windows, window_point + 1, above[: (len(windows) - 1).bit_length()])
    turns = short_product(a.significand_or_zero, window, a.point + 1, target, width=window_point - a.point)
    return _Angle(turns, shortfall, deepest)


@functools.cache
def _windows(point: int) -> tuple[list[int], int, int]:
    """For each exponent its last place in half turns, less whole turns; their point; and the deepest t."""
    with exact.workprec(_RECIPROCAL_BITS):
        reciprocal = Fraction(int(exact.ldexp(1 / exact.pi, _RECIPROCAL_BITS)), 1 << _RECIPROCAL_BITS)
    lowest = _lowest_exponent(point)
    steps = [reciprocal * Fraction(2) ** (x - point) for x in range(lowest, MAX_CHARACTERISTIC + 1)]
    # A small angle starts from zero, and comes near to no other multiple of a quarter turn.
    nearest = min(_nearest_approach(2 * step, 2 << point) / 2 for step in steps[-lowest - 1 :])
    deepest = max(math.ceil(-math.log2(nearest)), 2 - lowest)
    window_point = deepest + 2 * point + 8
    rows = [math.floor(step * (1 << window_point)) % (2 << window_point) for step in steps]
    # No operand has these, but a register may before its first item.
    return rows + [0] * ((1 << (len(rows) - 1).bit_length()) - len(rows)), window_point, deepest


def _nearest_approach(step: Fraction, most: int) -> Fraction:
    """How near to an integer a multiple of `step` comes, up to `most` times. The convergents come nearest."""
    (before, gap_before), (count, gap) = (0, Fraction(1)), (1, step % 1)
    while (following := before + gap_before // gap * count) <= most:
        before, gap_before, count, gap = count, gap, following, gap_before % gap
    return gap


@functools.cache
def _table(point: int) -> Approximation:
    def factor(twice_t: Real) -> Real:
        return exact.pi * exact.sincpi(twice_t / 2)

    return approximation(factor, point + 5, point + 2)
