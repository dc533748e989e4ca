"""Logarithmic takums, a one-dimensional block at a time.

A word read as a linear takum is a double whose bits, less a bias, are the word's logarithm in fixed point.
So the linear kernel does the rounding here too.
"""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import powers, words
from .doubles import Doubles
from .linear import TABLE_WIDTH, LinearKernel, Outcome
from .words import BIAS, POINT, Flags, Words

_ONE = BIAS << POINT  # the bits of 1.0
_SIZE = (1 << 63) - 1  # all of a double but its sign
_FAR = 300.0  # Every logarithm beyond this saturates.
# How far twice NumPy's logarithm may be off: 32 units in the last place, where it is tested to 4 or less.
_LOG_ERROR = 2.0**-40
_LOG_WIDTH = 34  # Beyond this, that error would leave too many elements in doubt.


class LogKernel:
    value_error = 2.0**-POINT
    octaves = math.log2(math.e) / 2  # in a step of the characteristic

    def __init__(self, width: int) -> None:
        self.width, self._linear = width, LinearKernel(width)
        self._is_wide = width > _LOG_WIDTH

    def values(self, block: Words) -> tuple[Doubles, Flags | bool]:
        """The nearest doubles."""
        if self.width > TABLE_WIDTH:
            return self._powers(block)
        table, doubts = self._table
        return table.take(block), doubts is not False and doubts.take(block)

    def estimates(self, block: Words) -> Doubles:
        return self.values(block)[0]

    def from_doubles(self, x: Doubles) -> Outcome:
        if self._is_wide:
            return self.from_estimates(x, np.zeros_like(x))
        return self._from_sizes(x, np.abs(x), _LOG_ERROR)

    def from_integers(self, x: NDArray[Any]) -> Outcome:
        nearest = x.astype(np.float64)
        if self._is_wide:
            size = np.abs(nearest)
            return self.from_estimates(nearest, np.where(size < 2.0 ** (POINT + 1), 0, size * 2.0**-POINT))
        return self.from_doubles(nearest)  # `_LOG_ERROR` has room for that rounding.

    def from_estimates(self, x: Doubles, error: Doubles) -> Outcome:
        """Round numbers that lie within `error` of x."""
        size = np.abs(x)
        if self._is_wide:
            is_real = np.isfinite(x)
            size[~is_real] = 1
            rounded, is_vague = powers.round_pairs(x < 0, size, np.zeros_like(x), error, self.width)
            rounded[~is_real] = 1 << self.width - 1
            return rounded, is_vague & is_real
        relative = np.fmax(error / size, 0)  # Zero for an exact zero, and for NaR.
        is_vague = relative > 2.0**-8
        rounded, doubts = self._from_sizes(x, size, _LOG_ERROR + 3 * np.minimum(relative, 2.0**-8))
        return rounded, doubts | is_vague

    def _from_sizes(self, x: Doubles, size: Doubles, error: Doubles | float) -> Outcome:
        logarithm = np.log(size, out=size)
        special = np.flatnonzero(~np.isfinite(logarithm))
        logarithm.clip(-_FAR / 2, _FAR / 2, out=logarithm)
        logarithm *= 2.0 ** (POINT + 1)
        bits = logarithm.astype(np.int64)
        bits += _ONE
        stand_in = np.copysign(bits.view(np.float64), x)
        stand_in[special] = x[special]
        rounded = self._linear.round(stand_in)

        # Every midpoint is a multiple of `grid`, so only a logarithm beside such a multiple can be in doubt.
        grid, reach = (
            1 << max(POINT - self._linear.point - 1, 0),
            np.asarray(error * 2.0**POINT).astype(np.int64),
        )
        bits += reach
        bits &= grid - 1
        doubts = bits <= 2 * reach
        doubts[special] = False
        if len(near := np.flatnonzero(doubts)):
            ends = (
                stand_in[near].view(np.int64) + side * np.broadcast_to(reach, x.shape)[near]
                for side in (-1, 1)
            )
            doubts[near] = np.not_equal(*(self._linear.round(end.view(np.float64)) for end in ends))
        return rounded, doubts

    def operate(self, name: str, *blocks: Words) -> Outcome:
        if name in ("add", "sub", "fma"):
            *factors, last = map(self.estimates, blocks)
            first = factors[0] * factors[1] if name == "fma" else factors[0]
            total = first - last if name == "sub" else first + last
            rounded, doubts = self.from_estimates(total, (np.abs(first) + np.abs(last)) * 2.0**-49)
            if name != "fma":  # Opposite words cancel exactly.
                other = blocks[1] if name == "sub" else words.negated(blocks[1], self.width)
                doubts &= blocks[0] != other
            return rounded, doubts
        if name not in ("mul", "div", "sqrt") or not self._linear.fits_doubles:
            return blocks[0].copy(), True
        a, *others = map(self._linear.estimates, blocks)
        # The doubles' own result has the right sign, and tells zero and NaR.
        if name == "sqrt":
            guide, bits = np.sqrt(a), (a.view(np.int64) - _ONE >> 1) + _ONE
        else:
            x, y = a.view(np.int64) & _SIZE, (others[0].view(np.int64) & _SIZE) - _ONE
            guide, bits = (a * others[0], x + y) if name == "mul" else (a / others[0], x - y)
        stand_in = np.copysign(bits.view(np.float64), guide)
        special = np.flatnonzero(~np.isfinite(guide) | (guide == 0))
        stand_in[special] = guide[special]
        return self._linear.round(stand_in), False

    @functools.cached_property
    def _table(self) -> tuple[Doubles, Any]:
        table, doubts = self._powers(np.arange(1 << self.width))
        return table, doubts.any().item() and doubts

    def _powers(self, block: Words) -> tuple[Doubles, Flags]:
        x = words.split(block, self.width)
        high, low = powers.power(x, self._linear.point, 2)
        slack = high * 2.0**-powers.PAIR_BITS
        doubts = (high + (low - slack) != high) | (high + (low + slack) != high)
        high[x.is_negative] *= -1
        high[x.is_zero], high[x.is_nar] = 0, np.nan
        return high, doubts
