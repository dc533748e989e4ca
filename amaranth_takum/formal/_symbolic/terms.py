"""Unknown integers that behave as Python's do: they never overflow, and `>>` and `//` round down."""

import functools
import operator
from collections.abc import Iterable
from typing import NoReturn

from .gates import MEANINGS, ONE, ZERO, Bit, Bits, Rows, constant, gate, table, variable


class Term:
    """`bits` are in two's complement, lowest first, and the last one repeats for ever."""

    __slots__ = ("bits",)

    def __init__(self, bits: Bits) -> None:
        end = len(bits)
        while end > 1 and bits[end - 1] == bits[end - 2]:
            end -= 1
        self.bits = bits[:end] or (ZERO,)

    def low(self, width: int) -> Bits:
        return self.bits[:width] + self.bits[-1:] * (width - len(self.bits))

    @property
    def bounds(self) -> tuple[int, int]:
        """The lowest and the highest value that the bits can spell."""
        half = 1 << len(self.bits) - 1
        return (0 if self.bits[-1] == ZERO else -half), half - 1

    def __bool__(self) -> NoReturn:
        raise TypeError("A term has no truth value in Python; use where()")

    def __getitem__(self, places: slice) -> Term:
        """Those bits, as an unsigned number."""
        return unsigned(self.low(places.stop)[places])

    def bit(self, place: int) -> Truth:
        return Truth(self.low(place + 1)[place])

    def __add__(self, other: Term | int) -> Term:
        return _exact("add", self, cast(other))

    def __sub__(self, other: Term | int) -> Term:
        return _exact("subtract", self, cast(other))

    def __rsub__(self, other: int) -> Term:
        return cast(other) - self

    def __neg__(self) -> Term:
        return 0 - self

    def __abs__(self) -> Term:
        return where(self < 0, -self, self)

    def __mul__(self, other: Term) -> Term:
        return _exact("multiply", self, other)

    def __floordiv__(self, divisor: Term) -> Term:
        """Zero unless the divisor is positive."""
        return Term(gate("divide", len(self.bits), self.bits, divisor.bits))

    def isqrt(self) -> Term:
        """Zero for a negative number."""
        return unsigned(gate("root", max(len(self.bits) // 2, 1), self.bits))

    def __lshift__(self, places: Term | int) -> Term:
        """`places` must have no sign, and few bits."""
        if isinstance(places, int):
            return Term((ZERO,) * places + self.bits)
        assert places.bits[-1] == ZERO
        shifted = self
        for place, bit in enumerate(places.bits[:-1]):
            shifted = where(Truth(bit), shifted << (1 << place), shifted)
        return shifted

    def __rshift__(self, places: Term | int) -> Term:
        """Zero if `places` is negative."""
        if isinstance(places, int):
            return Term(self.bits[places:] or self.bits[-1:]) if places >= 0 else cast(0)
        return Term(gate("shift", len(self.bits), self.bits, places.bits))

    def is_multiple(self, places: Term) -> Truth:
        """Whether `self >> places` drops no set bit."""
        width = len(self.bits)
        dropped = unsigned(tuple((places > place).bits[0] for place in range(width)))
        return unsigned(gate("and", width, self.bits, dropped.low(width))) == 0

    def complement(self) -> Term:
        """`~self`, which for a `Truth` means something else."""
        return Term(gate("not", len(self.bits), self.bits))

    def bit_length(self) -> Term:
        """Of a negative number, that of its complement."""
        length = cast(0)
        for place in range(len(self.bits) - 1):
            length = where(self.bit(place) ^ (self < 0), place + 1, length)
        return length

    def __eq__(self, other: Term | int) -> Truth:  # type: ignore[override]
        left, right = self.bits, cast(other).bits
        return Truth(ONE if left == right else gate("equal", 1, left, right)[0])

    def __ne__(self, other: Term | int) -> Truth:  # type: ignore[override]
        return ~(self == other)

    def __lt__(self, other: Term | int) -> Truth:
        bound = cast(other).bits
        return Truth(self.bits[-1] if bound == (ZERO,) else gate("less", 1, self.bits, bound)[0])

    def __gt__(self, other: Term | int) -> Truth:
        return cast(other) < self

    def __le__(self, other: Term | int) -> Truth:
        return ~(self > other)

    def __ge__(self, other: Term | int) -> Truth:
        return ~(self < other)

    def within(self, low: Term | int, high: Term | int) -> Truth:
        return (self >= low) & (self <= high)


class Truth(Term):
    """0 or 1."""

    def __init__(self, bit: Bit) -> None:
        super().__init__((bit, ZERO))

    def __invert__(self) -> Truth:
        return self._join("not")

    def __and__(self, other: Truth) -> Truth:
        return self._join("and", other)

    def __or__(self, other: Truth) -> Truth:
        return self._join("or", other)

    def __xor__(self, other: Truth) -> Truth:
        return self._join("xor", other)

    def implies(self, other: Truth) -> Truth:
        return ~self | other

    def _join(self, kind: str, *others: Truth) -> Truth:
        return Truth(gate(kind, 1, *(each.bits[:1] for each in (self, *others)))[0])


TRUE, FALSE = Truth(ONE), Truth(ZERO)


def cast(value: Term | int) -> Term:
    return value if isinstance(value, Term) else Term(constant(value, value.bit_length() + 1))


def unsigned(bits: Bits) -> Term:
    return Term((*bits, ZERO))


def unknown(width: int) -> Term:
    """A free unsigned variable of this width."""
    return unsigned(variable(width))


def where(condition: Truth, if_true: Term | int, if_false: Term | int) -> Term:
    choices = cast(if_true), cast(if_false)
    is_unsigned = all(choice.bits[-1] == ZERO for choice in choices)
    width = max(max(len(choice.bits) for choice in choices) - is_unsigned, 1)
    chosen = gate("mux", width, condition.bits[:1], *(choice.low(width) for choice in choices))
    return unsigned(chosen) if is_unsigned else Term(chosen)


def row_of(rows: Rows, width: int, address: Term) -> Term:
    """The unsigned row at an address. The depth is a power of two, and higher address bits are ignored."""
    return unsigned(table(rows, width, address.low((len(rows.values) - 1).bit_length())))


def every(truths: Iterable[Truth]) -> Truth:
    return functools.reduce(operator.and_, truths, TRUE)


def some(truths: Iterable[Truth]) -> Truth:
    return functools.reduce(operator.or_, truths, FALSE)


def exact_shape(kind: str, left: Term, right: Term) -> tuple[int, bool]:
    """The width of a sum, difference or product that loses nothing, and whether it needs a sign."""
    corners = [MEANINGS[kind](x, y) for x in left.bounds for y in right.bounds]
    signed = min(corners) < 0
    return max(
        max((~corner if corner < 0 else corner).bit_length() for corner in corners) + signed, 1
    ), signed


def _exact(kind: str, left: Term, right: Term) -> Term:
    width, signed = exact_shape(kind, left, right)
    bits = gate(kind, width, left.bits, right.bits)
    return Term(bits) if signed else unsigned(bits)
