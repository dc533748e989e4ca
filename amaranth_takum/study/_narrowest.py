"""The narrowest format of each kind that reaches a signal-to-noise ratio."""

import functools
import math
from collections.abc import Callable

from .._cores import Format
from .._formats import LinearTakum, LogTakum
from ..fixed import SQ
from ..model import TABLE_WIDTHS, WIDEST
from ._trial import Trial

_DB_PER_BIT = 6.02
_LINEAR_WIDTHS = range(2, 65)  # Beyond these, doubles are the coarser.
_LUCKY = 2  # A narrower format can happen to hold the constants better, so so many more are tried.


def narrowest(trial: Trial, snr_db: float) -> dict[str, Format | None]:
    """By a description of each kind. None if no width does."""
    search = functools.partial(_search, trial, snr_db)
    linear = search(LinearTakum, _LINEAR_WIDTHS, guess=round(snr_db / _DB_PER_BIT) + 7)
    guess = linear.width if linear else WIDEST
    return {
        f"linear takum of up to {_LINEAR_WIDTHS[-1]} bits": linear,
        f"logarithmic takum of up to {TABLE_WIDTHS[-1]} bits": search(LogTakum, TABLE_WIDTHS, guess),
        f"fixed point of up to {WIDEST} bits": _fixed_point(trial, snr_db, guess),
    }


def _fixed_point(trial: Trial, snr_db: float, guess: int) -> Format | None:
    """With room for the largest value in doubles; and then with less, for as long as that does no harm."""
    whole = max(math.frexp(trial.peak)[1], 0) + 1
    found = _search(trial, snr_db, functools.partial(SQ, whole), range(WIDEST - whole + 1), guess - 5)
    while isinstance(found, SQ) and found.integer_bits > 1:
        if trial.score(shorter := SQ(found.integer_bits - 1, found.fraction_bits)).snr_db < snr_db:
            break
        found = shorter
    return found


def _search(
    trial: Trial, snr_db: float, make: Callable[[int], Format], bits: range, guess: int
) -> Format | None:
    """Each bit gains about 6 dB, so a few tries close in."""

    def lack(count: int) -> float:
        return snr_db - trial.score(make(count)).snr_db

    low, high, misses = bits.start - 1, bits.stop, 0  # The one falls short, and the other is enough.
    while high - low > 1:
        count = min(max(guess, low + 1), high - 1)
        low, high = (count, high) if lack(count) > 0 else (low, count)
        is_steady = math.isfinite(lack(count)) and (misses := misses + 1) < 4
        guess = count + math.ceil(lack(count) / _DB_PER_BIT) if is_steady else (low + high) // 2
    while high in bits and (lucky := [x for x in range(high - _LUCKY, high) if x in bits and lack(x) <= 0]):
        high = lucky[0]
    return make(high) if high in bits else None
