"""Logarithmic takums: every value is a signed power of sqrt(e)."""

import math
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction

from .arithmetic import Arithmetic, jam
from .bounds import Bounds, exp_bounds, log_bounds, settle

_DOUBLE_POINT = (
    40  # Twice a library's logarithm of a takum is trusted to one unit of this many fraction bits.
)


class Log(Arithmetic):
    def logarithm(self, word: int) -> int:
        """The logarithmic value of a word other than zero and NaR, in units of `2 ** -fraction_width`."""
        return -self.barred(word) if word & self.nar else self.barred(word)

    def round_logarithm(self, negative: bool, logarithm: int, point: int) -> int:
        """The word for a sign and a logarithmic value of `logarithm / 2 ** point`."""
        word = self.round_barred(0, logarithm, point)
        return self.negate(word) if negative else word

    def from_rational(self, value: Fraction) -> int:
        return self._round_logarithm_of(value, self.width + 16)

    def round_scaled(self, significand: int, scale: int) -> int:
        length = significand.bit_length()
        near = math.ldexp(significand / (1 << length), scale + length)
        word = self.round_between(near, near)
        # What a double leaves in doubt is likely to be as near to a tie as its bits allow.
        bits = max(self.width, length) + 16
        return self._round_logarithm_of(significand * Fraction(2) ** scale, bits) if word is None else word

    def round_between(self, low: float, high: float) -> int | None:
        if low <= 0 <= high:
            return None if low or high else 0
        ends = sorted(round(math.ldexp(math.log(abs(end)), _DOUBLE_POINT + 1)) for end in (low, high))
        first, last = (self.round_logarithm(low < 0, x, _DOUBLE_POINT) for x in (ends[0] - 2, ends[1] + 2))
        return first if first == last else None

    def estimate(self, word: int) -> float:
        size = math.exp(self.logarithm(word) / (2 << self.fraction_width)) if word else 0.0
        return -size if word & self.nar else size

    def _round_logarithm_of(self, value: Fraction, bits: int) -> int:
        if value == 0:
            return 0
        return settle(
            lambda bits: log_bounds(abs(value), bits),
            lambda natural: self._round_natural(value < 0, natural),
            bits,
        )

    def bounds(self, word: int, bits: int) -> Bounds:
        if word == 0:
            return Fraction(0), Fraction(0)
        low, high = exp_bounds(self._natural(self.logarithm(word)), bits)
        return (-high, -low) if word & self.nar else (low, high)

    def _natural(self, logarithm: int) -> Fraction:
        return Fraction(logarithm, 2 << self.fraction_width)

    def _round_natural(self, negative: bool, natural: Fraction) -> int:
        """The word for a sign and a natural logarithm."""
        point = self.fraction_width + 1
        logarithm = jam(natural.numerator << point + 1, natural.denominator)
        return self.round_logarithm(negative, logarithm, point + 1)

    def _sum_of_products(self, pairs: Iterable[tuple[int, int]]) -> int:
        # Powers of e with different rational exponents are independent (Lindemann-Weierstrass). So
        # once like terms are gathered, a sum is zero or a tie only where that is plain to see.
        counts: Counter[int] = Counter()
        for a, b in pairs:
            counts[self.logarithm(a) + self.logarithm(b)] += -1 if (a ^ b) & self.nar else 1
        terms = {logarithm: count for logarithm, count in counts.items() if count}
        if not terms:
            return 0
        top = max(terms)
        if len(terms) == 1 and abs(terms[top]) == 1:
            return self.round_logarithm(terms[top] < 0, top, self.fraction_width)

        def sum_bounds(bits: int) -> Bounds:
            low = high = Fraction(0)
            for logarithm, count in terms.items():
                ends = [count * end for end in exp_bounds(self._natural(logarithm), bits)]
                low, high = low + min(ends), high + max(ends)
            return low, high

        return settle(sum_bounds, self.from_rational, self.width + 16)

    def _quotient(self, a: int, b: int) -> int:
        logarithm = self.logarithm(a) - self.logarithm(b)
        return self.round_logarithm(bool((a ^ b) & self.nar), logarithm, self.fraction_width)

    def _root(self, a: int) -> int:
        return self.round_logarithm(False, self.logarithm(a), self.fraction_width + 1)
