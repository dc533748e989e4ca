"""`np.interp`: finding the segment of the grid that a number lies in, and following that segment's line.

A segment's number is held as a fraction below 1, where a takum has the most bits.
"""

import bisect
import itertools
from typing import Any

import numpy as np

from ..._formats import load_arrays, minimum, where
from ..._support.checks import brief
from ..ir import Axis
from .objects import has_runtime, is_runtime
from .subscripts import pick
from .tables import MAX_ENTRIES, Index, check_fraction
from .traced import Traced, as_number, select
from .unknown import Refusal

_UNIFORM = 1e-9  # of a step: how far a point of a uniform grid may lie from its place


def interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None, period: Any = None) -> Any:
    if period is not None:
        raise Refusal("numpy.interp with period is not defined in a formula; reduce x to one period first")
    if has_runtime(xp):
        raise Refusal("The grid xp of numpy.interp must be known at compile time")
    grid, values = np.asarray(xp, float), np.asarray(fp, object)
    if grid.ndim != 1 or grid.shape != values.shape or not 0 < len(grid) <= MAX_ENTRIES:
        raise Refusal(
            f"xp and fp of numpy.interp must be vectors of one length, from 1 to {MAX_ENTRIES}; "
            f"their shapes are {grid.shape} and {values.shape}"
        )
    if not np.isfinite(grid).all() or (np.diff(grid) < 0).any():
        raise Refusal(f"The grid xp of numpy.interp must be finite and increasing, not {brief(xp)}")
    curve = _Curve(grid.tolist(), list(map(as_number, values.tolist())), left, right)
    return load_arrays().vectors.spread(lambda each: curve.at(as_number(each)), x)


def _slope(value: Any, following: Any, scale: Any) -> Any:
    return (following - value) * scale if is_runtime(scale) or scale else 0


class _Curve:
    def __init__(self, grid: list[float], values: list[Any], left: Any, right: Any) -> None:
        self._grid, self._values, self._left, self._right = grid, values, left, right
        self._segments = len(grid) - 1
        self._point = max(self._segments - 1, 0).bit_length()
        scales = [1 / (high - low) if high > low else 0 for low, high in itertools.pairwise(grid)]
        # Of a table that is known only at run time, just the slope of the one segment is computed.
        self._columns = [grid[:-1], values[:-1], values[1:], scales]
        if not has_runtime(values):
            self._columns[2:] = [list(map(_slope, *self._columns[1:], strict=True))]

    def at(self, x: Any) -> Any:
        grid, values = self._grid, self._values
        # NaR lies below every number, but has to stay NaR.
        is_left = (x < grid[0]) & ~x.is_nar if is_runtime(x) else x < grid[0]
        y = self._inside(x) if grid[0] < grid[-1] else x * 0 + values[-1]
        y = select(x >= grid[-1], values[-1], y)
        y = y if self._right is None else select(x > grid[-1], self._right, y)
        return select(is_left, values[0] if self._left is None else self._left, y)

    def _inside(self, x: Any) -> Any:
        columns = self._columns
        if is_runtime(x) and self._point:
            check_fraction(x._tape.fmt, self._point, f"the {self._segments} segments of numpy.interp")
            segment = self._computed(x) if self._is_uniform else self._searched(x)
            start, value, *rest = (
                pick(each, [Index(segment, Axis(len(each), self._point))]) for each in columns
            )
        else:
            at = bisect.bisect(self._grid, x, 1, self._segments) - 1
            start, value, *rest = (each[at] for each in columns)
        return value + (_slope(value, *rest) if rest[1:] else rest[0]) * (x - start)

    @property
    def _is_uniform(self) -> bool:
        even, step = np.linspace(self._grid[0], self._grid[-1], len(self._grid), retstep=True)
        return bool(np.abs(even - self._grid).max() <= _UNIFORM * step)

    def _computed(self, x: Traced) -> Any:
        """Rounding may carry a number just below the last point beyond it."""
        first, last, unit = self._grid[0], self._grid[-1], 2.0**-self._point
        return minimum((x - first) * (self._segments * unit / (last - first)), (self._segments - 1) * unit)

    def _searched(self, x: Traced) -> Any:
        """Each step of a binary search has a table of only the points that it may compare with."""
        # An x that goes beyond the last segment is not below the last point, so its result is not used.
        points = self._grid + self._grid[-1:] * ((1 << self._point) - len(self._grid))
        segment = where(x < points[1 << self._point - 1], 0, 0.5)
        for level in range(1, self._point):
            step = 1 << self._point - 1 - level
            middles = points[step : 1 << self._point : 2 * step]
            middle = pick(middles, [Index(segment, Axis(len(middles), level))])
            segment = where(x < middle, segment, segment + 2.0 ** -(level + 1))
        return segment
