"""From the shapes of `numpy.matmul` to tiles of a bounded size."""

import itertools
import math

import numpy as np

from ..._formats import TakumFormat
from .. import words
from ..words import Words
from .methods import round_sums
from .rows import TERMS, MatrixRows, Sums, spans

_SIDE = 256


def multiply(fmt: TakumFormat, a: MatrixRows, b: MatrixRows) -> Words:
    """The factors' words come in the shapes that `numpy.matmul` takes."""
    x, y = a.words, b.words
    if not x.ndim or not y.ndim or x.shape[-1] != y.shape[-min(y.ndim, 2)]:
        raise ValueError(
            f"A matrix product needs equal inner lengths, not the shapes {x.shape} and {y.shape}"
        )
    rows, columns = (x if x.ndim > 1 else x[None]), (y.swapaxes(-1, -2) if y.ndim > 1 else y[None])
    stack = np.broadcast_shapes(rows.shape[:-2], columns.shape[:-2])
    depth, length = len(stack), x.shape[-1]
    rows, columns = (each[(None,) * (depth + 2 - each.ndim)] for each in (rows, columns))

    # An axis that only one factor has just adds rows to it, so the other is not read again for each.
    shared = [axis for axis in range(depth) if rows.shape[axis] == columns.shape[axis]]
    left = [axis for axis in range(depth) if axis not in shared and columns.shape[axis] == 1]
    right = [axis for axis in range(depth) if axis not in shared + left]
    shape, axes = (*stack, rows.shape[-2], columns.shape[-2]), (shared, [*left, depth], [*right, depth + 1])
    count, height, width = (math.prod(shape[axis] for axis in group) for group in axes)
    order = [*shared, *left, *right, depth, depth + 1]
    result = _multiply_stacks(
        fmt,
        MatrixRows(a.fmt, rows.transpose(order).reshape(count, height, length)),
        MatrixRows(b.fmt, columns.transpose(order).reshape(count, width, length)),
    )
    order = list(itertools.chain(*axes))
    result = np.ascontiguousarray(
        result.reshape([shape[axis] for axis in order]).transpose(np.argsort(order).tolist())
    )
    return result.reshape(stack + x.shape[-2:-1] + (y.shape[-1:] if y.ndim > 1 else ()))


def _multiply_stacks(fmt: TakumFormat, a: MatrixRows, b: MatrixRows) -> Words:
    result = np.zeros(Sums(fmt, a, b).shape, words.word_type(fmt.width))
    if not result.size or not a.length:
        return result
    # A tile is square if it can be, and otherwise grows in the directions that are left.
    _, height, width = result.shape
    height = min(height, max(_SIDE, TERMS // max(width, a.length)))
    width = min(width, max(_SIDE, TERMS // max(height, a.length)))
    count = max(TERMS // max(height * width, height * a.length, width * a.length), 1)
    with np.errstate(all="ignore"):
        for k, i, j in itertools.product(*map(spans, result.shape, (count, height, width), strict=True)):
            result[k, i, j] = round_sums(
                Sums(fmt, MatrixRows(a.fmt, a.words[k, i]), MatrixRows(b.fmt, b.words[k, j]))
            )
    return result
