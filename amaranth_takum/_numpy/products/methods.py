"""Ways to round sums of products, from the cheapest. Each takes what those before it left in doubt."""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from ..._formats import LinearTakum
from ...model import fraction_width
from .. import powers, words
from ..blocks import in_blocks, kernel_of
from ..linear import Outcome
from ..words import POINT, Words
from . import like_terms, slices
from .rows import TERMS, Indices, MatrixRows, Sums, dots, spans

Method = Callable[[Sums, Indices], Outcome]
_ESTIMATED_WIDTH = 42  # Beyond this, doubles settle too few sums to be worth trying.
_SPARE_BITS = 20  # These leave about one sum in a million in doubt.


def round_sums(sums: Sums, *, may_cancel: bool = True) -> Words:
    fmt, a, b = sums
    is_nar = (a.has_nar(sums.step)[:, :, None] | b.has_nar(sums.step)[:, None]).ravel()
    if fmt.width <= _ESTIMATED_WIDTH:
        rounded, doubts = _estimate(sums)
    else:
        rounded, doubts = np.zeros(is_nar.shape, np.uint64), np.ones_like(is_nar)
    rounded[is_nar] = fmt._model.nar
    wanted = np.flatnonzero(doubts & ~is_nar)
    for method in _methods(sums, may_cancel):
        if not len(wanted):
            break
        rounded[wanted], is_left = method(*_narrowed(sums, wanted))
        wanted = wanted[np.broadcast_to(is_left, wanted.shape)]
    return rounded.reshape(sums.shape)


def _methods(sums: Sums, may_cancel: bool) -> Iterator[Method]:
    if isinstance(sums.fmt, LinearTakum):
        yield slices.round_linear
        return
    yield like_terms.round_alike
    # Rounded factors, as of a matrix and its inverse, cancel only as far as their own precision.
    bits = fraction_width(sums.fmt.width) + fraction_width(max(sums.a.fmt.width, sums.b.fmt.width))
    yield functools.partial(slices.round_logarithmic, bits=bits + _SPARE_BITS)
    if may_cancel:
        yield like_terms.find_zeros
    # More precision is paid for by the row, and gathering like terms by the sum.
    if bits + 2 * _SPARE_BITS <= powers.MAX_BITS and (min(sums.shape[1:]) > 1 or not may_cancel):
        yield functools.partial(slices.round_logarithmic, bits=powers.MAX_BITS)
    yield _round_survivors if may_cancel else _ask_the_model


def _narrowed(sums: Sums, wanted: Indices) -> tuple[Sums, Indices]:
    """If few sums are wanted, it is cheaper to read two rows for each than to multiply all the rows."""
    stack, height, width = sums.shape
    if 2 * len(wanted) >= stack * (height + width + height * width // 64):
        return sums, wanted
    left, right = sums.rows_of(wanted)
    return Sums(sums.fmt, sums.a.pick(left), sums.b.pick(right)), np.arange(len(wanted))


def _estimate(sums: Sums) -> tuple[Words, words.Flags]:
    """Doubles, with a bound on their error."""
    left, right = kernel_of(sums.a.fmt), kernel_of(sums.b.fmt)
    total, size = np.zeros((2, math.prod(sums.shape)))
    for a, b in sums.blocks():
        (x,), (y,) = in_blocks(lambda w: [left.estimates(w)], a), in_blocks(lambda w: [right.estimates(w)], b)
        total += dots(x, y)
        size += dots(np.abs(x, out=x), np.abs(y, out=y))
    # In any order, each of so many additions and products errs by at most half a unit in the last place.
    roundings = sums.step + sums.a.length // sums.step + 4
    size *= 2 * (left.value_error + right.value_error) + roundings * 2.0**-POINT
    rounded, doubts = in_blocks(kernel_of(sums.fmt).from_estimates, total, size)
    return rounded, doubts


def _round_survivors(sums: Sums, wanted: Indices) -> Outcome:
    """Large terms that cancel exactly hide the rest in their error bound, so start again without them."""
    rounded = np.empty(len(wanted), np.uint64)
    for at, a, b in like_terms.survivors(sums, wanted):
        rounded[at] = round_sums(Sums(sums.fmt, a, b), may_cancel=False).ravel()
    return rounded, False


def _ask_the_model(sums: Sums, wanted: Indices) -> Outcome:
    def terms(side: MatrixRows, row: Indices) -> Iterator[int]:
        for span in spans(side.length, TERMS):
            yield from words.widened(side.take(row, span), side.fmt.width, sums.fmt.width).tolist()

    exact = [
        sums.fmt._model.dot(zip(terms(sums.a, left), terms(sums.b, right), strict=True))
        for left, right in zip(*sums.rows_of(wanted), strict=True)
    ]
    return np.array(exact, np.uint64), False
