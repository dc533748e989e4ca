"""Powers of sqrt(e) and their logarithms, to more bits than a double has."""

import functools
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ..model import exp_bounds, fraction_width
from . import doubles, words
from .doubles import Doubles
from .linear import TABLE_WIDTH
from .words import POINT, Flags, MagnitudeFields, Words

PAIR_BITS, _TRIPLE_BITS = 90, 142  # The relative error of a product of nine factors is below these.
MAX_BITS = _TRIPLE_BITS - 2
_GUESS_BITS = 32
_NEWTON_ERROR = 2.0**-78


def power(x: MagnitudeFields, point: int, parts: int) -> Sequence[Doubles]:
    """The magnitude, in two or three doubles: a factor for the characteristic, and one for each byte."""
    multiply = doubles.multiply_pairs if parts == 2 else doubles.multiply_triples
    product: Sequence[Doubles] = [part.take(x.characteristic & 511) for part in _factors(0)[:parts]]
    for byte in range(1, (point + 7) // 8 + 1):
        index = (x.mantissa >> np.uint64(64 - 8 * byte)).astype(np.uint8).astype(np.intp)
        product = multiply(product, [part.take(index) for part in _factors(byte)[:parts]])
    return product


def values(block: Words, width: int, bits: int) -> list[Doubles]:
    """As sums of doubles that end so many bits below the leading one, within `1.75 * 2 ** -bits` of each."""
    if width <= TABLE_WIDTH:
        index = block.astype(np.intp)
        return [part.take(index) for part in _table(width, bits)]
    return _values(block, width, bits)


@functools.lru_cache(8)
def _table(width: int, bits: int) -> list[Doubles]:
    return _values(np.arange(1 << width), width, bits)


def _values(block: Words, width: int, bits: int) -> list[Doubles]:
    x = words.split(block, width)
    parts = power(x, fraction_width(width), 2 if bits + 2 <= PAIR_BITS else 3)
    grid = doubles.leading_bit(parts[0]) * 2.0**-bits
    signed_grid = np.where(x.is_negative, -grid, grid) * ~x.is_zero
    return [np.rint(part / grid) * signed_grid for part in parts[: 1 + (bits + 2) // POINT]]


def round_pairs(
    is_negative: Flags, high: Doubles, low: Doubles, error: Doubles, width: int
) -> tuple[Words, Flags]:
    """The words for magnitudes within `error` of `high + low`, and which are in doubt.

    NumPy's logarithm gives a guess, and the quotient by the guess's power corrects it.
    """
    is_zero, never = high == 0, np.zeros(len(high), bool)
    logarithm = 2 * np.log(high)
    in_range = logarithm.clip(-256, 255.5)  # Both ends saturate.
    guess = np.rint(in_range * 2.0**_GUESS_BITS).astype(np.int64)

    def fields(offset: NDArray[np.int64]) -> MagnitudeFields:
        """Of the guess, plus so many units of the mantissa's last bit."""
        upper = guess + (offset >> 64 - _GUESS_BITS)
        mantissa = upper << 64 - _GUESS_BITS | offset & (1 << 64 - _GUESS_BITS) - 1
        return MagnitudeFields(is_negative, upper >> _GUESS_BITS, mantissa.view(np.uint64), is_zero, never)

    near, near_low = power(fields(np.zeros_like(guess)), _GUESS_BITS, 2)
    excess = np.where(in_range == logarithm, (high - near + (low - near_low)) / near, 0)
    relative = np.fmax(error / high, 0)  # Zero for an exact zero.
    is_vague = (relative > 2.0**-8) | (np.abs(excess) > 2.0**-_GUESS_BITS)
    correction, reach = 2 * excess - excess**2, _NEWTON_ERROR + 3 * np.minimum(relative, 2.0**-8)
    lower, upper = (
        words.join(fields(np.floor(end * 2.0**64).astype(np.int64) | 1), width)  # rounded to odd
        for end in (correction - reach, correction + reach)
    )
    return lower, is_vague | (lower != upper)


@functools.cache
def _factors(byte: int) -> Sequence[Doubles]:
    """sqrt(e) to the power of each value of a mantissa's byte, or of a 9-bit characteristic."""
    steps = range(256) if byte else [*range(256), *range(-256, 0)]
    rests, parts = [exp_bounds(Fraction(step, 2 << 8 * byte), 170)[0] for step in steps], []
    for _ in range(3):
        parts.append(np.array([float(x) for x in rests]))
        rests = [x - Fraction(float(x)) for x in rests]
    return parts
