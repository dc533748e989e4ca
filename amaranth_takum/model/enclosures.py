"""Rounding a number that is known only to lie in an interval of mpmath floats."""

import functools
from collections.abc import Iterable, Sequence

from mpmath import libmp

from .arithmetic import Arithmetic

Raw = tuple[int, int, int, int]  # as `libmp` has it: a sign, a significand, a scale and a length
Enclosure = tuple[Raw, Raw]
_FAR_OCTAVES = 400  # Every format saturates before this.
_ORDER = functools.cmp_to_key(libmp.mpf_cmp)


def around(values: Sequence[Raw], bits: int) -> Enclosure:
    """The interval that holds all the values, widened by a relative `2 ** -bits`."""
    low, high = min(values, key=_ORDER), max(values, key=_ORDER)
    below, above = (libmp.mpf_shift(libmp.mpf_abs(end), -bits) for end in (low, high))
    return libmp.mpf_sub(low, below), libmp.mpf_add(high, above)


def nearest_word(model: Arithmetic, value: Raw) -> int:
    sign, size, scale, length = map(int, value)
    return model.round_scaled(
        -size if sign else size, min(max(scale + length, -_FAR_OCTAVES), _FAR_OCTAVES) - length
    )


def rounding_of(model: Arithmetic, enclosures: Iterable[Enclosure]) -> int:
    """Round by the first interval whose ends round alike. If none does, the number counts as a tie."""
    for ends in enclosures:
        low, high = (nearest_word(model, end) for end in ends)
        if low == high:
            return low
    return tie_between(model, low, high)


def tie_between(model: Arithmetic, low: int, high: int) -> int:
    if model.signed(low) <= 0 <= model.signed(high):
        return 0
    return high if low & 1 else low
