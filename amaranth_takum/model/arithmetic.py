"""What the arithmetic of both formats shares: zero, NaR, and sums of products."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction

from .bounds import Bounds, settle
from .encoding import Encoding


def jam(numerator: int, denominator: int) -> int:
    """The quotient rounded down, with one more bit that is set if anything was lost."""
    quotient, remainder = divmod(numerator, denominator)
    return quotient << 1 | (remainder != 0)


class Arithmetic(Encoding, ABC):
    """Correctly rounded operations on the words of one format."""

    @abstractmethod
    def from_rational(self, value: Fraction) -> int:
        """The word for a number."""

    @abstractmethod
    def round_scaled(self, significand: int, scale: int) -> int:
        """The word for `significand * 2 ** scale`."""

    @abstractmethod
    def round_between(self, low: float, high: float) -> int | None:
        """The word to which all numbers between two finite doubles round, or None if that is in doubt."""

    @abstractmethod
    def estimate(self, word: int) -> float:
        """The value of a word other than NaR, to a few units in a double's last place."""

    @abstractmethod
    def bounds(self, word: int, bits: int) -> Bounds:
        """Enclose the value of a word other than NaR, to a relative `2 ** -bits`."""

    @abstractmethod
    def _sum_of_products(self, pairs: Iterable[tuple[int, int]]) -> int:
        """The rounded sum of products of words that are neither zero nor NaR."""

    @abstractmethod
    def _quotient(self, a: int, b: int) -> int:
        """The rounded quotient of words that are neither zero nor NaR."""

    @abstractmethod
    def _root(self, a: int) -> int:
        """The rounded square root of a positive word."""

    def round_value[T](self, word: int, rounding: Callable[[Fraction], T]) -> T:
        """Apply a monotonic rounding to the exact value of a word other than NaR."""
        return settle(lambda bits: self.bounds(word, bits), rounding, self.width + 16)

    def convert(self, source: Arithmetic, word: int) -> int:
        """The word for a word of another format."""
        if source.is_special(word):
            return self.nar if word else 0
        if type(source) is type(self):
            return self.round_barred(word // source.nar, source.barred(word), source.fraction_width)
        return source.round_value(word, self.from_rational)

    def dot(self, pairs: Iterable[tuple[int, int]]) -> int:
        """The sum of the pairs' products, rounded once."""
        is_real = True

        def nonzero() -> Iterator[tuple[int, int]]:
            """One at a time, since an array may have more than would fit in a list."""
            nonlocal is_real
            for a, b in pairs:
                is_real = is_real and self.nar not in (a, b)
                if is_real and a and b:
                    yield a, b

        word = self._sum_of_products(nonzero())
        return word if is_real else self.nar

    def add(self, a: int, b: int) -> int:
        return self.fma(a, self.one, b)

    def sub(self, a: int, b: int) -> int:
        return self.add(a, self.negate(b))

    def mul(self, a: int, b: int) -> int:
        return self.dot(((a, b),))

    def fma(self, a: int, b: int, c: int) -> int:
        return self.dot(((a, b), (c, self.one)))

    def div(self, a: int, b: int) -> int:
        if a == self.nar or self.is_special(b):
            return self.nar
        return self._quotient(a, b) if a else 0

    def sqrt(self, a: int) -> int:
        if a >= self.nar:
            return self.nar
        return self._root(a) if a else 0

    def to_whole(self, a: int, rounding: Callable[[Fraction], int]) -> int:
        """The takum for the whole number that `rounding` picks."""
        return a if self.is_special(a) else self.from_rational(Fraction(self.round_value(a, rounding)))
