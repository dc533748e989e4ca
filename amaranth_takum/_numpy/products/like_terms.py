"""Sums of logarithmic takums that cancel to zero or to one term, so that no precision can round them.

Different powers of e are independent, so that happens only where terms of one size cancel. A term's size is
a sum of two logarithms, and those are integers.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model import fraction_width
from .. import words
from ..doubles import Doubles
from ..linear import Outcome
from ..words import Flags, Words
from .rows import TERMS, Indices, MatrixRows, Sums, dots, reduce_rows, spans

_KEY_BITS = 62
_SUM_BITS = 10  # A sum of two logarithms, made positive, has so many bits before the point.


def round_alike(sums: Sums, wanted: Indices) -> Outcome:
    """Sums whose terms plainly have one size, as with a diagonal or a Hadamard matrix."""
    count, net, place = _tally(sums, wanted)
    rounded, doubts = np.zeros(len(wanted), np.uint64), np.ones(len(wanted), bool)
    at = np.flatnonzero(np.abs(net) <= 1)
    is_single = count[at] == 1
    term = np.where(is_single, place[at], 0).astype(np.intp)
    factors = []
    for side, rows in zip((sums.a, sums.b), sums.rows_of(wanted[at]), strict=True):
        size = np.where(is_single, side.take(rows, term), _only_size(side, sums.step).ravel()[rows])
        factors.append(words.split(size, side.fmt.width))
    x, y = factors
    mantissa = x.mantissa + y.mantissa
    characteristic = x.characteristic + y.characteristic + (mantissa < x.mantissa)
    product = words.MagnitudeFields(
        net[at] < 0, characteristic, mantissa, net[at] == 0, np.zeros(len(at), bool)
    )
    rounded[at], doubts[at] = words.join(product, sums.fmt.width), (x.is_zero | y.is_zero) & (count[at] > 0)
    return rounded, doubts


def _tally(sums: Sums, wanted: Indices) -> tuple[Doubles, Doubles, Doubles]:
    """Of the terms other than zero: their number, the sum of their signs, and the sum of their indices."""
    count, net, place = np.zeros((3, len(wanted)))
    for start, (a, b) in zip(range(0, sums.a.length, sums.step), sums.blocks(), strict=True):
        x = np.sign(words.signed(a, sums.a.fmt.width)).astype(np.float64)
        y = np.sign(words.signed(b, sums.b.fmt.width)).astype(np.float64)
        net += dots(x, y)[wanted]
        x, y = np.abs(x), np.abs(y)
        count += dots(x, y)[wanted]
        place += dots(x * np.arange(start, start + x.shape[2]), y)[wanted]
    return count, net, place


def _only_size(side: MatrixRows, step: int) -> Words:
    """For each row, the magnitude of all its elements but the zeros; or zero, if they differ."""
    size = side.largest(step)
    for block in side.blocks(step):
        differs = (words.magnitudes(block, side.fmt.width) != size[:, :, None]) & (block != 0)
        size[reduce_rows(np.logical_or, differs)] = 0
    return size


def find_zeros(sums: Sums, wanted: Indices) -> Outcome:
    """The terms cancel in pairs if, once sorted, they are their own mirror image."""
    doubts = np.empty(len(wanted), bool)
    for at, (keys, signs, coarse) in _terms(sums, wanted):
        keys *= signs
        if coarse is None:
            keys.sort()
        else:
            order = _sorting(keys)
            keys, coarse = keys.take(order), (coarse * np.abs(signs)).take(order)
        half = (keys.shape[1] + 1) // 2
        differs = keys[:, :half] != -keys[:, ::-1][:, :half]
        if coarse is not None:
            differs |= _are_apart(coarse, coarse[:, ::-1])[:, :half]
        doubts[at] = reduce_rows(np.logical_or, differs[None])[0]
    return np.zeros(len(wanted), np.uint64), doubts


def survivors(sums: Sums, wanted: Indices) -> Iterator[tuple[Indices, MatrixRows, MatrixRows]]:
    """Some places in `wanted`, with rows for their sums that lack the terms that cancel."""
    left, right = sums.rows_of(wanted)
    for at, (keys, signs, coarse) in _terms(sums, wanted):
        order = _sorting(keys * np.abs(signs))
        keys, signs = keys.take(order), signs.take(order)
        is_first = np.ones(keys.shape, bool)
        is_first[:, 1:] = (keys[:, 1:] != keys[:, :-1]) | (signs[:, :-1] == 0)
        if coarse is not None:
            coarse = coarse.take(order)
            is_first[:, 1:] |= _are_apart(coarse[:, 1:], coarse[:, :-1])
        starts, run = np.flatnonzero(is_first), np.cumsum(is_first) - 1
        net = np.add.reduceat(signs.ravel(), starts, dtype=np.int64)[run]
        # Of each run of like terms, the first few stand for its net count, and take the sign of that.
        stays = (np.arange(len(run)) - starts[run] < np.abs(net)).reshape(keys.shape)
        kept = _sorting(~stays)[:, None, : max(stays.sum(axis=1).max(), 1)]
        a = sums.a.take(left[at]).take(order.take(kept)) * stays.take(kept)
        b = sums.b.take(right[at]).take(order.take(kept))
        a = np.where(net.take(kept) * signs.take(kept) < 0, words.negated(a, sums.a.fmt.width), a)
        yield at, MatrixRows(sums.a.fmt, a), MatrixRows(sums.b.fmt, b)


class _KeyedTerms(NamedTuple):
    """Like terms have the same key, a positive integer.

    In the widest formats a key holds the logarithm only modulo 8 or more. Then `coarse` is that
    logarithm, to within 2, and tells apart what the key does not.
    """

    keys: NDArray[np.signedinteger]
    signs: NDArray[np.int8]
    coarse: NDArray[np.int16] | None


def _are_apart(coarse: NDArray[np.int16], other: NDArray[np.int16]) -> Flags:
    return np.abs(coarse - other) > 1


def _sorting(keys: NDArray[Any]) -> Indices:
    """Indices into the flat array that sort each row."""
    return (
        keys.argsort(kind="stable" if keys.dtype == bool else None)
        + np.arange(0, keys.size, keys.shape[1])[:, None]
    )


def _terms(sums: Sums, wanted: Indices) -> Iterator[tuple[Indices, _KeyedTerms]]:
    """Some places in `wanted`, and a row of terms for each. Sums that share rows come together."""
    point = fraction_width(max(sums.a.fmt.width, sums.b.fmt.width))
    batch = max(TERMS // sums.a.length, 1)
    left, right = sums.rows_of(wanted)
    groups = left // (2 * batch) * (right.max() + 1) + right // (2 * batch)
    order = np.argsort(groups, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
        (rows, i), (columns, j) = (np.unique(each[group], return_inverse=True) for each in (left, right))
        x, y = _factors(sums.a, rows, point), _factors(sums.b, columns, point)
        for span in spans(len(group), batch):
            keys, coarse = x.keys[i[span]] + y.keys[j[span]], None
            if x.coarse is not None and y.coarse is not None:
                keys, coarse = (keys & (1 << _KEY_BITS) - 1) + 1, x.coarse[i[span]] + y.coarse[j[span]]
            yield group[span], _KeyedTerms(keys, x.signs[i[span]] * y.signs[j[span]], coarse)


def _factors(side: MatrixRows, rows: Indices, point: int) -> _KeyedTerms:
    x = words.split(side.take(rows), side.fmt.width)
    keys = (x.characteristic + 256 << point) + (x.mantissa >> np.uint64(64 - point)).view(np.int64)
    signs = (1 - 2 * x.is_negative.view(np.int8)) * ~x.is_zero
    if point + _SUM_BITS > _KEY_BITS:
        return _KeyedTerms(keys, signs, x.characteristic.astype(np.int16))
    return _KeyedTerms(keys.astype(np.int32 if point + _SUM_BITS < 32 else np.int64), signs, None)
