"""Choosing and ordering without branches."""

import functools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._formats import composites, where
from .registry import composite
from .sequences import along, joined


@composite(np.clip)
def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    low, high = min if a_min is None else a_min, max if a_max is None else a_max
    if low is None and high is None:
        return +a
    raised = a if low is None else np.maximum(a, low)
    return raised if high is None else np.minimum(raised, high)


@composite(np.select)
def _select(condlist: Sequence[Any], choicelist: Sequence[Any], default: Any = 0) -> Any:
    pairs = reversed(list(zip(condlist, choicelist, strict=True)))
    return functools.reduce(lambda otherwise, pair: where(pair[0], pair[1], otherwise), pairs, default)


@composite(np.nan_to_num, arrays="x")
def _nan_to_num(x: Any, *, nan: Any = 0.0) -> Any:
    return where(np.isnan(x), nan, x)


@composite(np.round, np.around, arrays="a")
def _round(a: Any, decimals: int = 0) -> Any:
    return composites.rounded(a, decimals, np.rint)


def _exchanges(count: int) -> Iterator[tuple[int, int]]:
    """Batcher's merge exchange, a sorting network for any number of elements (Knuth's algorithm 5.2.2M)."""
    top = 1 << max(count - 1, 1).bit_length() - 1
    for bit in (top >> shift for shift in range(top.bit_length())):
        limit, wanted, distance = top, 0, bit
        while distance:
            yield from ((i, i + distance) for i in range(count - distance) if i & bit == wanted)
            limit, wanted, distance = limit // 2, bit, limit - bit


@composite(np.sort, arrays="a")
def _sort(a: Any, axis: int | None = -1) -> Any:
    return joined(in_order(along(a, axis)), axis)


def in_order(rows: list[Any]) -> list[Any]:
    for i, j in _exchanges(len(rows)):
        is_swapped = rows[j] < rows[i]
        rows[i], rows[j] = where(is_swapped, rows[j], rows[i]), where(is_swapped, rows[i], rows[j])
    return rows


@composite(np.median, arrays="a")
def _median(a: Any, axis: int | None = None) -> Any:
    rows = along(np.sort(a, axis), axis)
    middle = rows[len(rows) // 2] if len(rows) % 2 else (rows[len(rows) // 2 - 1] + rows[len(rows) // 2]) / 2
    return where(np.isnan(rows[0]), rows[0], middle)  # NaR sorts first.


@composite(np.argmin, arrays="a")
def _argmin(a: Any, axis: int | None = None) -> Any:
    return _place_of_best(along(a, axis), lambda best, other: other < best)


@composite(np.argmax, arrays="a")
def _argmax(a: Any, axis: int | None = None) -> Any:
    return _place_of_best(along(a, axis), lambda best, other: best < other)


def _place_of_best(rows: list[Any], is_beaten: Any) -> Any:
    best, place = rows[0], np.zeros(np.shape(rows[0]), int)[()]
    for index, row in enumerate(rows[1:], 1):
        is_better = is_beaten(best, row)
        best, place = where(is_better, row, best), where(is_better, index, place)
    return place
