"""Linear takums, a one-dimensional block at a time."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model import FULL_WIDTH, MAX_CHARACTERISTIC, MIN_CHARACTERISTIC, Encoding, fraction_width
from . import doubles, words
from .doubles import Doubles
from .words import BIAS, POINT, Flags, Words

# Words, and which of them are in doubt and must be worked out exactly.
Outcome = tuple[Words, Flags | bool]
TABLE_WIDTH = 16  # Up to this, all the values are kept in a table.
_MAGIC = 1.5 * 2.0**POINT  # Adding this rounds to an integer, which is then the double's low bits.
_OPERATIONS: dict[str, Callable[..., Doubles]] = {
    "add": doubles.add,
    "sub": lambda a, b: doubles.add(a, -b),
    "mul": doubles.multiply,
    "div": doubles.divide,
    "sqrt": doubles.square_root,
    "fma": doubles.fused_multiply_add,
    **{name: getattr(np, name) for name in ("floor", "ceil", "trunc", "rint")},
}


class LinearKernel:
    octaves = 1.0  # in a step of the characteristic

    def __init__(self, width: int) -> None:
        self.width, self.point = width, fraction_width(width)
        self.fits_doubles = self.point + 2 <= POINT  # with a guard and a sticky bit
        self.value_error = 0.0 if self.point <= POINT else 2.0**-POINT  # relative, of `estimates`
        self._has_lines = FULL_WIDTH <= width < POINT

    def values(self, block: Words) -> tuple[Doubles, Flags | bool]:
        """The nearest doubles."""
        return self.estimates(block), False

    def estimates(self, block: Words) -> Doubles:
        if self.width <= TABLE_WIDTH:
            return self._table.take(block)
        if not self._has_lines:
            return words.to_doubles(words.split(block, self.width))
        head = (block >> block.dtype.type(self.width - 5)).astype(np.intp)
        shifts, offsets = self._heads
        found = (block.astype(np.int64) * shifts.take(head) + offsets.take(head)).view(np.float64)
        special = np.flatnonzero(block << block.dtype.type(8 * block.itemsize + 1 - self.width) == 0)
        found[special] = np.where(block[special], np.nan, 0.0)
        return found

    def parts(self, block: Words) -> list[Doubles]:
        """Doubles whose sum is the exact value, of words other than NaR."""
        if self.point <= POINT:
            return [self.estimates(block)]
        x = words.split(block, self.width)
        rest = x.mantissa & np.uint64((1 << 64 - POINT) - 1)
        high = words.to_doubles(x._replace(mantissa=x.mantissa - rest))
        return [high, doubles.leading_bit(high) * rest.view(np.int64) * 2.0**-64]

    def round(self, x: Doubles) -> Words:
        if not self._has_lines:
            return words.join(words.from_doubles(x), self.width)
        slopes, offsets = self._lines
        binade = (x.view(np.uint64) >> np.uint64(POINT)).view(np.int64)
        line = x * slopes.take(binade)
        line += offsets.take(binade)
        rounded = line.view(np.uint64) & np.uint64((1 << self.width) - 1)
        if len(rare := np.flatnonzero(np.isnan(line))):
            rounded[rare] = 0
            rare = rare[x[rare] != 0]
            if len(rare):
                rounded[rare] = words.join(words.from_doubles(x[rare]), self.width)
        return rounded

    def from_doubles(self, x: Doubles) -> Outcome:
        return self.round(x), False

    def from_integers(self, x: NDArray[Any]) -> Outcome:
        return words.join(words.from_integers(x), self.width), False

    def from_estimates(self, x: Doubles, error: Doubles) -> Outcome:
        """Round numbers that lie within `error` of x. The error must allow for a rounding of x as well."""
        low = self.round(x - error)
        return low, low != self.round(x + error)

    def operate(self, name: str, *blocks: Words) -> Outcome:
        if name not in _OPERATIONS or not self.fits_doubles:
            return blocks[0].copy(), True
        operands = [self.estimates(block) for block in blocks]
        if name == "mul" and 2 * self.point + 2 <= POINT + 1:
            return self.round(operands[0] * operands[1]), False
        return self.round(_OPERATIONS[name](*operands)), False

    @functools.cached_property
    def _table(self) -> Doubles:
        return words.to_doubles(words.split(np.arange(1 << self.width), self.width))

    @functools.cached_property
    def _heads(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Among words with the same five first bits, a double's bits are a linear function of the word."""
        first = (np.arange(32) << self.width - 5) + 1
        bits, following = (
            words.to_doubles(words.split(first + k, self.width)).view(np.int64) for k in (0, 1)
        )
        return following - bits, bits - first * (following - bits)

    @functools.cached_property
    def _lines(self) -> tuple[Doubles, Doubles]:
        """In a binade the word is a linear function of the value. Where it may saturate, the slope is NaN."""
        model, slopes, offsets = Encoding(self.width), np.full((2, 2048), np.nan), np.zeros((2, 2048))
        for c in range(MIN_CHARACTERISTIC + 1, MAX_CHARACTERISTIC):
            first = model.round_barred(0, c, 0)
            steps = 1 << model.fields(first).precision
            slopes[:, c + BIAS] = steps * 2.0**-c
            offsets[:, c + BIAS] = _MAGIC + (first - steps), _MAGIC - (first - steps)
        return slopes.ravel(), offsets.ravel()
