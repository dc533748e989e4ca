"""Takum constants: software arithmetic, and literals for hardware."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, overload

from amaranth.hdl import Const, Value, ValueCastable

from .._support.checks import MAX_DIGITS, check_int
from ..model import Linear, Operation, decimal_text, is_plus_infinity, to_decimal
from .array_loader import is_numpy_array
from .guards import Owner, TakumLike, check_condition
from .numeric import Scalar
from .specifier import Specifier


class TakumConst(Scalar, ValueCastable):
    """A single takum, for arithmetic in software and as a literal in hardware.

    A format's methods `const` and `from_bits` make one. Arithmetic on constants is correctly rounded. If the
    other operand of an operation or a comparison is a plain number, it is first rounded to the constant's
    format. `hash`, `format`, `round` and the conversions to `int` use the exact value.
    """

    _is_constant = True

    def __init__(self, fmt: Owner, word: int) -> None:
        self._format = fmt
        self._model = fmt._model
        self._word = word

    def shape(self) -> Any:
        """Return the `TakumFormat` of this constant."""
        return self._format

    def as_value(self) -> Const:
        """Return the word as an Amaranth `Const`."""
        return Const(self._word, self._model.width)

    def as_bits(self) -> int:
        """Return the word as an integer, which is never negative."""
        return self._word

    def _hex(self) -> str:
        return f"0x{self._word:0{-(-self._model.width // 4)}x}"

    @property
    def is_zero(self) -> bool:
        """Whether this constant is zero."""
        return self._word == 0

    @property
    def is_nar(self) -> bool:
        """Whether this constant is NaR."""
        return self._word == self._model.nar

    def __bool__(self) -> bool:
        return not self.is_zero

    def __float__(self) -> float:
        return math.nan if self.is_nar else self._model.round_value(self._word, float)

    def _to_integer(self, rounding: Callable[[Fraction], int]) -> int:
        if self.is_nar:
            raise ValueError("Cannot convert NaR to an integer")
        return self._model.round_value(self._word, rounding)

    def __trunc__(self) -> int:
        return self._to_integer(math.trunc)

    __int__ = __trunc__

    def __floor__(self) -> int:
        return self._to_integer(math.floor)

    def __ceil__(self) -> int:
        return self._to_integer(math.ceil)

    @overload
    def __round__(self, ndigits: None = None) -> int: ...

    @overload
    def __round__(self, ndigits: int) -> TakumConst: ...

    def __round__(self, ndigits: int | None = None) -> int | TakumConst:
        """As for a float: the nearest integer, or the constant for the nearest decimal, ties to even."""
        if ndigits is None:
            return self._to_integer(round)
        places = check_int("ndigits", ndigits, -MAX_DIGITS, MAX_DIGITS)
        if self.is_nar:
            return self
        decimal = self._model.round_value(self._word, lambda value: round(value, places))
        return TakumConst(self._format, self._format._operand(decimal))

    def as_integer_ratio(self) -> tuple[int, int]:
        """Return the exact value of a linear takum as a numerator and a positive denominator.

        The fraction is in lowest terms. NaR raises `ValueError`, and a logarithmic takum raises `TypeError`.
        """
        if not isinstance(self._model, Linear):
            raise TypeError(f"{self._format} takums are irrational; convert with a LinearTakum's const()")
        if self.is_nar:
            raise ValueError("Cannot convert NaR to an integer ratio")
        return self._model.value(self._word).as_integer_ratio()

    def _defers_to(self, other: object) -> bool:
        """Whether the operation is the other operand's to do, as a view builds a comparison in hardware."""
        if isinstance(other, TakumLike):
            return not isinstance(other, TakumConst)
        if isinstance(other, Value | ValueCastable):
            raise TypeError(
                f"Cannot mix a {self._format} constant with the raw bits {other!r}; "
                f"view them as a takum with {self._format!r}(...)"
            )
        return False

    def _compute(self, operation: Operation, *operands: object) -> Any:
        for other in operands:
            if self._defers_to(other) and isinstance(other, TakumLike):
                return other._operate(operation, *operands)
        return TakumConst(self._format, operation.exact(self._model, *map(self._format._operand, operands)))

    def __pos__(self) -> TakumConst:
        return self

    def __neg__(self) -> TakumConst:
        return TakumConst(self._format, self._model.negate(self._word))

    def __abs__(self) -> TakumConst:
        return -self if self._word & self._model.nar else self

    def _where(self, condition: Any, x: Any, y: Any) -> Any:
        if isinstance(condition, Value | ValueCastable):
            return self._format(self)._where(condition, x, y)
        if is_numpy_array(condition):
            return self._format.array(self)._where(condition, x, y)
        if_true, if_false = (TakumConst(self._format, self._format._operand(side)) for side in (x, y))
        return if_true if check_condition(condition) else if_false

    def _compare(self, relation: Callable[[int, int], bool], other: object) -> Any:
        if self._defers_to(other) or is_numpy_array(other):
            return NotImplemented
        word = self._format._operand(other)
        if word == self._model.nar != self._word and is_plus_infinity(other):
            return relation(0, 1)  # The real is the lesser.
        return relation(self._model.signed(self._word), self._model.signed(word))

    def __eq__(self, other: object) -> Any:
        if isinstance(other, TakumConst) and other._format != self._format:
            return False
        if isinstance(other, Value | ValueCastable) or hasattr(other, "__float__"):
            return self._compare(operator.eq, other)
        return NotImplemented

    def __lt__(self, other: object) -> Any:
        return self._compare(operator.lt, other)

    def __le__(self, other: object) -> Any:
        return self._compare(operator.le, other)

    def __gt__(self, other: object) -> Any:
        return self._compare(operator.gt, other)

    def __ge__(self, other: object) -> Any:
        return self._compare(operator.ge, other)

    def __hash__(self) -> int:
        if self.is_nar:
            return hash("NaR")
        # The only rational logarithmic takums are 0, 1 and -1, which a float holds.
        return hash(self._model.value(self._word) if isinstance(self._model, Linear) else float(self))

    def __str__(self) -> str:
        """The value to 17 digits, or to as many as it takes to tell the word from its neighbours."""
        if self.is_nar:
            return "NaR"
        digits = max(17, math.ceil(self._model.width * math.log10(2)) + 1)
        return decimal_text(self._model.round_value(self._word, lambda value: to_decimal(value, digits)))

    def __format__(self, spec: str) -> str:
        """As for a float, but from the exact value. With no precision or type, the digits of `str`."""
        specifier = Specifier.parse(spec)
        if not specifier.rounds:
            return specifier.lay_out(str(self))
        if self.is_nar:
            return specifier.lay_out(format(math.nan, specifier.type))
        return specifier.lay_out(self._model.round_value(self._word, specifier.digits))

    def __repr__(self) -> str:
        return f"{self._format!r}.const({str(self)!r})"
