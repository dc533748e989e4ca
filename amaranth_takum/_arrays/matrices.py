"""Matrix products, each element rounded once.

Doubles give an estimate with a bound on its error, and that nearly always settles the rounding.
"""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._formats import TakumFormat
from . import words
from .blocks import kernel_of
from .doubles import Doubles
from .words import POINT, Words

_TILE = 256
_TERMS = 1 << 16  # The elements of an operand that are doubles at one time.


class Factor(NamedTuple):
    fmt: TakumFormat
    words: Words


def multiply(fmt: TakumFormat, a: Factor, b: Factor) -> Words:
    """With the shapes of `numpy.matmul`."""
    x, y = a.words, b.words
    if not x.ndim or not y.ndim or x.shape[-1] != y.shape[-min(y.ndim, 2)]:
        raise ValueError(
            f"A matrix product needs equal inner lengths, not the shapes {x.shape} and {y.shape}"
        )
    rows, columns = (x if x.ndim > 1 else x[None]), (y.swapaxes(-1, -2) if y.ndim > 1 else y[None])
    stack = np.broadcast_shapes(rows.shape[:-2], columns.shape[:-2])
    rows, columns = (np.broadcast_to(each, stack + each.shape[-2:]) for each in (rows, columns))
    result = np.empty((*stack, rows.shape[-2], columns.shape[-2]), words.word_type(fmt.width))
    with np.errstate(all="ignore"):
        for index in np.ndindex(*stack):
            for i, j in itertools.product(*(_spans(length, _TILE) for length in result.shape[-2:])):
                tile = _tile(fmt, Factor(a.fmt, rows[index][i]), Factor(b.fmt, columns[index][j]))
                result[index][i, j] = tile
    return result.reshape(stack + x.shape[-2:-1] + (y.shape[-1:] if y.ndim > 1 else ()))


def _spans(length: int, step: int) -> Iterator[slice]:
    return (slice(start, start + step) for start in range(0, length, step))


def _tile(fmt: TakumFormat, a: Factor, b: Factor) -> Words:
    """Each row of `a` times each row of `b`."""
    (height, length), width = a.words.shape, len(b.words)
    step = min(_TERMS // max(height, width), 16 * _TILE)
    total, size = np.zeros((2, height, width))
    grains = [np.full(count, np.inf) for count in (height, width)]
    has_nar = [np.zeros(count, bool) for count in (height, width)]
    for span in _spans(length, step):
        x, y = (_estimates(side, span) for side in (a, b))
        for values, grain, flags in zip((x, y), grains, has_nar, strict=True):
            is_nar = np.isnan(values)
            flags |= is_nar.any(axis=1)
            values[is_nar] = 0  # Not every BLAS passes NaN on through a zero.
            np.minimum(grain, _grain(values), out=grain)
        total += x @ y.T
        size += np.abs(x) @ np.abs(y).T

    # In any order, each of so many additions and products errs by at most half a unit in the last place.
    inputs = kernel_of(a.fmt).value_error + kernel_of(b.fmt).value_error
    error = size * (2 * inputs + (min(length, step) + length // step + 4) * 2.0**-POINT)
    if not inputs:  # And none errs, if all partial sums are small multiples of one power of two.
        error[size < np.outer(*grains) * 2.0**POINT] = 0
    is_nar = np.logical_or.outer(*has_nar)
    total[is_nar] = np.nan
    rounded, doubts = kernel_of(fmt).from_estimates(total.ravel(), error.ravel())
    for at in np.flatnonzero(doubts & ~is_nar.ravel()).tolist():
        pairs = zip(_widened(fmt, a, at // width), _widened(fmt, b, at % width), strict=True)
        rounded[at] = fmt._model.dot(pairs)
    return rounded.reshape(height, width)


def _estimates(side: Factor, span: slice) -> Doubles:
    block = side.words[:, span]
    return kernel_of(side.fmt).estimates(block.ravel()).reshape(block.shape)


def _grain(values: Doubles) -> Any:
    """For each row, the largest power of two that divides all of it."""
    fractions, powers = np.frexp(values)
    integers = (fractions * 2.0 ** (POINT + 1)).astype(np.int64)
    lowest_bits = np.ldexp((integers & -integers).astype(np.float64), powers - (POINT + 1))
    return lowest_bits.min(axis=1, where=values != 0, initial=np.inf)


def _widened(fmt: TakumFormat, side: Factor, index: int) -> Iterator[int]:
    row, places = side.words[index], fmt.width - side.fmt.width
    return (word << places for span in _spans(len(row), _TERMS) for word in row[span].tolist())
