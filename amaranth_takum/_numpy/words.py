"""Words, and the fields of their magnitudes, in 64-bit integers. This is the same for both formats."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model import MAX_CHARACTERISTIC, MIN_CHARACTERISTIC, Encoding
from .doubles import Doubles

Words = NDArray[Any]
Flags = NDArray[np.bool_]
POINT, BIAS = 52, 1023  # of a double
_U = np.uint64
# By the four bits D and R.
_HEADS = [Encoding(64).fields(head << 59) for head in range(16)]
_REGIMES = np.array([head.regime for head in _HEADS], _U)
_LOWEST = np.array([head.characteristic for head in _HEADS])


class MagnitudeFields(NamedTuple):
    """The characteristic and mantissa are those of the magnitude. The mantissa starts at bit 63."""

    is_negative: Flags
    characteristic: NDArray[np.int64]
    mantissa: NDArray[np.uint64]
    is_zero: Flags
    is_nar: Flags


def word_type(width: int) -> np.dtype[Any]:
    return np.min_scalar_type((1 << width) - 1)


def signed(words: Words, width: int) -> Words:
    """Integers in the order of the takums."""
    size = words.dtype.itemsize
    return np.asarray(words << words.dtype.type(8 * size - width)).view(f"i{size}")


def negated(words: Words, width: int) -> Words:
    return np.negative(words) & words.dtype.type((1 << width) - 1)


def magnitudes(words: Words, width: int) -> Words:
    return np.minimum(words, negated(words, width))


def widened(words: Words, width: int, new_width: int) -> Words:
    return words.astype(_U) << _U(new_width - width)


def split(words: Words, width: int) -> MagnitudeFields:
    left = widened(words, width, 64)
    is_negative = left.view(np.int64) < 0
    body = np.where(is_negative, np.negative(left), left) << _U(1)
    head, tail = (body >> _U(60)).view(np.int64), body << _U(4)
    regime, is_special = _REGIMES[head], body == 0
    stored = (tail >> _U(1) >> _U(63) - regime).view(np.int64)
    return MagnitudeFields(
        is_negative,
        _LOWEST[head] + stored,
        tail << regime,
        is_special & ~is_negative,
        is_special & is_negative,
    )


def join(x: MagnitudeFields, width: int) -> Words:
    """Round, with ties to even, and saturate."""
    c = np.clip(x.characteristic, MIN_CHARACTERISTIC, MAX_CHARACTERISTIC)
    head = np.searchsorted(_LOWEST, c, side="right") - 1
    regime = _REGIMES[head]
    prefix = head.astype(_U) << regime | (c - _LOWEST[head]).astype(_U)
    string = prefix << _U(60) - regime | x.mantissa >> _U(4) + regime
    kept, guard = string >> _U(65 - width), string >> _U(64 - width)
    sticky = (string << _U(width - 1) << _U(1) | x.mantissa << _U(60) - regime) != 0
    largest = _U((1 << width - 1) - 1)
    body = np.clip(kept + (guard & (kept | sticky) & _U(1)), _U(1), largest)
    body[x.characteristic > c] = largest
    body[x.characteristic < c] = 1
    words = np.where(x.is_negative, negated(body, width), body)
    words[x.is_zero] = 0
    words[x.is_nar] = largest + _U(1)
    return words


def from_doubles(x: Doubles) -> MagnitudeFields:
    """A double is a characteristic and a mantissa as well: those of a linear takum."""
    bits = x.view(np.int64)
    return MagnitudeFields(
        bits < 0, (bits >> POINT & 0x7FF) - BIAS, x.view(_U) << _U(64 - POINT), x == 0, ~np.isfinite(x)
    )


def to_doubles(x: MagnitudeFields) -> Doubles:
    """The nearest doubles."""
    dropped = _U(64 - POINT)
    kept, rest = x.mantissa >> dropped, x.mantissa << _U(POINT)
    kept += (rest | kept & _U(1)) > _U(1 << 63)
    size = ((x.characteristic + BIAS << POINT) + kept.view(np.int64)).view(np.float64)
    doubles = np.where(x.is_negative, -size, size)
    doubles[x.is_zero] = 0
    doubles[x.is_nar] = np.nan
    return doubles


def from_integers(x: NDArray[Any]) -> MagnitudeFields:
    """The fields of integers of any type, up to 64 bits."""
    is_negative, bits = x < 0, x.astype(_U)
    size = np.where(is_negative, np.negative(bits), bits)
    # With the bit below the leading one clear, conversion cannot round up to the next power of two.
    power = np.maximum(np.frexp((size & ~(size >> _U(1))).astype(np.float64))[1] - 1, 0).astype(np.int64)
    return MagnitudeFields(
        is_negative, power, size << (63 - power).astype(_U) << _U(1), size == 0, np.zeros(x.shape, bool)
    )
