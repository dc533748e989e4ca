"""The factors of a product, read a few terms at a time."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._formats import TakumFormat
from .. import words
from ..words import Flags, Words

Indices = NDArray[np.intp]
TERMS = 1 << 16  # The elements of a factor that are in hand at one time.


class MatrixRows(NamedTuple):
    """A stack of matrices. With `picks`, it is the rows at those indices, each as a matrix of its own."""

    fmt: TakumFormat
    words: Words
    picks: tuple[Indices, Indices] | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.words.shape[:2] if self.picks is None else (len(self.picks[0]), 1)

    @property
    def length(self) -> int:
        return self.words.shape[2]

    def take(self, rows: Indices, terms: Any = slice(None)) -> Words:
        """Select rows, which are numbered through the whole stack."""
        at = np.divmod(rows, self.shape[1]) if self.picks is None else [each[rows] for each in self.picks]
        return self.words[(*at, terms)]

    def pick(self, rows: Indices) -> MatrixRows:
        return MatrixRows(self.fmt, self.words, np.divmod(rows, self.words.shape[1]))

    def blocks(self, step: int) -> Iterator[Words]:
        """So many terms of each row at a time. NaR reads as zero, since `has_nar` answers for it."""
        for block, is_nar in self._blocks(step):
            yield block * ~is_nar if is_nar.any() else block

    def has_nar(self, step: int) -> Flags:
        found = np.zeros(self.shape, bool)
        for _, is_nar in self._blocks(step):
            if is_nar.any():
                found |= is_nar.any(axis=2)
        return found

    def largest(self, step: int) -> Words:
        """The word of the greatest magnitude in each row."""
        found = np.zeros(self.shape, self.words.dtype)
        for block in self.blocks(step):
            np.maximum(found, reduce_rows(np.maximum, words.magnitudes(block, self.fmt.width)), out=found)
        return found

    def _blocks(self, step: int) -> Iterator[tuple[Words, Flags]]:
        for span in spans(self.length, step):
            block = self.words[..., span] if self.picks is None else self.words[(*self.picks, None, span)]
            yield block, block == block.dtype.type(self.fmt._model.nar)


class Sums(NamedTuple):
    """Each row of `a` times each row of `b` in the same matrix of the stack, to be rounded to `fmt`.

    The sums are numbered in that order. A method is asked for some, and says which of those it left in doubt.
    """

    fmt: TakumFormat
    a: MatrixRows
    b: MatrixRows

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self.a.shape, self.b.shape[1])

    @property
    def step(self) -> int:
        stack, height, width = self.shape
        return max(min(TERMS // (stack * max(height, width)), TERMS // 8, self.a.length), 1)

    def blocks(self) -> Iterator[tuple[Words, Words]]:
        return zip(self.a.blocks(self.step), self.b.blocks(self.step), strict=True)

    def rows_of(self, wanted: Indices) -> tuple[Indices, Indices]:
        _, height, width = self.shape
        left = wanted // width
        return left, wanted + (left // height - left) * width


def dots(x: NDArray[Any], y: NDArray[Any]) -> NDArray[Any]:
    """Each row of x times each row of y, in the order of `Sums`."""
    return (x @ y.swapaxes(1, 2)).ravel()


def reduce_rows(function: np.ufunc, block: NDArray[Any]) -> NDArray[Any]:
    """Reduce along the last axis, which NumPy does slowly if that axis is short."""
    if block.shape[2] < 32:
        return function.reduce(np.moveaxis(block, 2, 0).copy())
    return function.reduce(block, axis=2)


def spans(length: int, step: int) -> Iterator[slice]:
    return (slice(start, start + step) for start in range(0, length, step))
