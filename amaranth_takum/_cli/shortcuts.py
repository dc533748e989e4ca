"""Fast paths between text and words, for long files. They use doubles only where that changes no result.

The exact model rounds 10 to 30 times more slowly, and the array rounder needs NumPy, which is optional.
"""

import functools
import math
from decimal import Decimal

from .._formats import LinearTakum, TakumConst, TakumFormat
from ..model import MAX_CHARACTERISTIC, MIN_CHARACTERISTIC, Encoding, decimal_text

_WIDEST = 48
_WIDE = Encoding(64)


class Shortcuts:
    def __init__(self, fmt: TakumFormat) -> None:
        self._format, self._model = fmt, fmt._model
        self._is_linear, self._is_narrow = isinstance(fmt, LinearTakum), fmt.width <= _WIDEST
        # A double is off by 2 ** -53 of itself, and its logarithm by 2 ** -44. This is in units of a word.
        self._doubt = 2.0 ** (min(fmt.width, _WIDEST) - (50 if self._is_linear else 45))
        self._line = functools.cache(self._find_line)
        self.value = functools.lru_cache(1 << 16)(self._value)

    def _find_line(self, c: int) -> tuple[float, float]:
        """Where the words of a characteristic start, and how many there are. Both may be fractions."""
        first, following = (
            _WIDE.round_barred(0, each, 0) / 2 ** (64 - self._format.width) for each in (c, c + 1)
        )
        return first, following - first

    def word(self, text: str) -> int | None:
        """The word for a number, or None if a double cannot decide it."""
        try:
            x = float(text)
        except ValueError:
            return None
        if not (self._is_narrow and 0 < abs(x) < math.inf):
            return None
        if self._is_linear:
            half, c = math.frexp(abs(x))
            mantissa, c = 2 * half - 1, c - 1
        else:
            logarithm = 2 * math.log(abs(x))
            c = math.floor(logarithm)
            mantissa = logarithm - c
        if not MIN_CHARACTERISTIC < c < MAX_CHARACTERISTIC:
            return None
        first, count = self._line(c)
        place = first + mantissa * count
        word = round(place)
        if abs(place - word) > 0.5 - self._doubt or not 1 < word < self._model.nar - 1:
            return None
        return word if x > 0 else 2 * self._model.nar - word

    def _double(self, word: int) -> float:
        """The value of a word other than zero and NaR. It is exact for a linear takum."""
        model = self._model
        is_negative = word > model.nar
        barred = model.barred(model.negate(word) if is_negative else word) / (1 << model.fraction_width)
        c = math.floor(barred)
        size = math.ldexp(1 + (barred - c), c) if self._is_linear else math.exp(barred / 2)
        return -size if is_negative else size

    def _value(self, word: int) -> str:
        """The same text as `str` of the constant."""
        if not (self._is_linear and self._is_narrow) or self._model.is_special(word):
            return str(TakumConst(self._format, word))
        digits, _, power = f"{self._double(word):.16e}".partition("e")
        return decimal_text(Decimal(f"{digits.rstrip('0')}e{power}"))

    def relative_error(self, word: int, text: str) -> str | None:
        """The error to three digits, or None if they are in doubt, as for an exact or a saturated word."""
        if self.word(text) is None:
            return None
        error = self._double(word) / float(text) - 1
        low, high = f"{error - 1e-15:+.2e}", f"{error + 1e-15:+.2e}"
        return low.replace("e-0", "e-").replace("e+0", "e+") if low == high else None
