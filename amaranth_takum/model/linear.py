"""Linear takums: every value is an integer times a power of two."""

from collections.abc import Iterable
from fractions import Fraction
from math import frexp, isqrt, ldexp

from .arithmetic import Arithmetic, jam
from .bounds import Bounds


class Linear(Arithmetic):
    def scaled(self, word: int) -> tuple[int, int]:
        """A word other than zero and NaR, as `significand * 2 ** scale`."""
        point = self.fraction_width
        characteristic, fraction = divmod(self.barred(word), 1 << point)
        if word & self.nar:
            return fraction - (2 << point), ~characteristic - point
        return fraction + (1 << point), characteristic - point

    def round_scaled(self, significand: int, scale: int) -> int:
        if significand == 0:
            return 0
        magnitude = abs(significand)
        point = magnitude.bit_length() - 1
        word = self.round_barred(0, (scale + point - 1 << point) + magnitude, point)
        return word if significand > 0 else self.negate(word)

    def round_between(self, low: float, high: float) -> int | None:
        first, last = (
            self.round_scaled(int(ldexp(x, 53)), scale - 53) for x, scale in map(frexp, (low, high))
        )
        return first if first == last else None

    def estimate(self, word: int) -> float:
        significand, scale = self.scaled(word) if word else (0, 0)
        return ldexp(significand / (1 << self.fraction_width), scale + self.fraction_width)

    def from_rational(self, value: Fraction) -> int:
        return self._round_ratio(value.numerator, value.denominator, 0)

    def value(self, word: int) -> Fraction:
        """The exact value of a word other than NaR."""
        significand, scale = self.scaled(word) if word else (0, 0)
        return significand * Fraction(2) ** scale

    def bounds(self, word: int, bits: int) -> Bounds:
        value = self.value(word)
        return value, value

    def _round_ratio(self, numerator: int, denominator: int, scale: int) -> int:
        shift = max(self.width + denominator.bit_length() - numerator.bit_length(), 0) + 2
        return self.round_scaled(jam(numerator << shift, denominator), scale - shift - 1)

    def _sum_of_products(self, pairs: Iterable[tuple[int, int]]) -> int:
        lowest = 2 * (-256 - self.fraction_width)
        total = 0
        for a, b in pairs:
            (x, x_scale), (y, y_scale) = self.scaled(a), self.scaled(b)
            total += x * y << x_scale + y_scale - lowest
        return self.round_scaled(total, lowest)

    def _quotient(self, a: int, b: int) -> int:
        (x, x_scale), (y, y_scale) = self.scaled(a), self.scaled(b)
        return self._round_ratio(x, y, x_scale - y_scale)

    def _root(self, a: int) -> int:
        significand, scale = self.scaled(a)
        shift = 2 * self.width + scale % 2
        square = significand << shift
        root = isqrt(square)
        return self.round_scaled(root << 1 | (root * root != square), (scale - shift) // 2 - 1)
