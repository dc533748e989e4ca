"""How far some results lie from those in doubles."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Doubles = NDArray[np.float64]
MOST_SPANS = 1000  # of time, in which the error is kept for a plot


@dataclass(frozen=True)
class Score:
    """The error of one format, measured against double precision.

    A result that is not finite in double precision is left out. Any other result that is not a number in this
    format counts as an infinite error.

        Attributes ---------- snr_db : float The signal-to-noise ratio in decibels: the power of the results
        divided by the power of their errors. max_error : float The largest absolute error. saturated : int
        The number of items in which a value that the results depend on saturated, or was not a number.
        results : dict A separate `Score` for each result, by name. nar : int The number of items in which a
        value that the results or the next state depend on was NaR or NaN. An arm of a branch that is not
        taken does not count.
    """

    snr_db: float
    max_error: float
    saturated: int
    results: Mapping[str, Score] = field(default_factory=dict, repr=False)
    _worst: Doubles = field(default_factory=lambda: np.zeros(0), repr=False, compare=False)  # in each span
    nar: int = field(default_factory=int)


class Tally:
    """The sums behind a score. Powers are kept as their roots, which cannot overflow."""

    def __init__(self, count: int) -> None:
        self._count, self._signal, self._noise = count, 0.0, 0.0
        self._worst = np.zeros(min(count, MOST_SPANS))
        self.saturated = self.nar = 0

    def add(self, start: int, wanted: Doubles, found: Doubles) -> None:
        """One element of a result, from the item `start` on."""
        counts = np.isfinite(wanted)
        with np.errstate(all="ignore"):
            errors = np.where(counts, np.nan_to_num(np.abs(found - wanted), nan=np.inf, posinf=np.inf), 0)
        self._signal = math.hypot(self._signal, _length(np.abs(wanted[counts])))
        self._noise = math.hypot(self._noise, _length(errors))
        spans = np.arange(start, start + len(errors)) * len(self._worst) // self._count
        firsts = np.flatnonzero(np.diff(spans, prepend=-1))
        self._worst[spans[firsts]] = np.maximum(
            self._worst[spans[firsts]], np.maximum.reduceat(errors, firsts)
        )

    def score(self, results: Mapping[str, Score]) -> Score:
        with np.errstate(divide="ignore"):
            snr = 20 * (np.log10(self._signal) - np.log10(self._noise)) if self._noise else math.inf
        return Score(float(snr), float(self._worst.max()), self.saturated, results, self._worst, self.nar)


def _length(sizes: Doubles) -> float:
    largest = float(sizes.max(initial=0))
    return largest * float(np.linalg.norm(sizes / largest)) if 0 < largest < math.inf else largest
