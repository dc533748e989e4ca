"""Takums in hardware."""

from typing import Any, NoReturn

from amaranth.hdl import Const, Mux, ShapeCastable, Value, ValueCastable

from .._support.checks import brief
from ..model import Operation, is_plus_infinity
from .const import TakumConst
from .guards import Owner, TakumLike, check_condition, choices, only_wraps


class TakumView(TakumLike, ValueCastable):
    """An Amaranth value that is interpreted as a takum.

    `Signal(fmt)` and `fmt(value)` make one. A view supports the operations that cost no more than integer
    logic: negation, `abs`, comparisons, and the tests for zero and NaR. Other arithmetic raises `TypeError`,
    because it needs a unit from `amaranth_takum.arith`.
    """

    def __init__(self, fmt: Owner, target: Any) -> None:
        self._format = fmt
        if not isinstance(target, Value | ValueCastable):
            raise TypeError(
                f"A {fmt} view needs an Amaranth value, not {target!r}; for a number use {fmt!r}.const()"
            )
        self._target = self._same_format(target)

    def shape(self) -> Any:
        """Return the `TakumFormat` of this view."""
        return self._format

    def as_value(self) -> Value:
        """Return the word as a plain Amaranth value."""
        return self._target

    def _same_format(self, other: Value | ValueCastable) -> Value:
        """The bits of a takum of this format, or of a plain value as wide as one."""
        for choice in choices(other):
            if isinstance(choice, TakumView | TakumConst) and choice.shape() != self._format:
                raise TypeError(
                    f"Cannot mix {self._format} and {choice.shape()} in hardware; "
                    f"use amaranth_takum.arith.Converter"
                )
            if not isinstance(choice, Value | ValueCastable) and choice != 0:
                raise TypeError(
                    f"An Array reads the number {brief(choice)} as bits; "
                    f"use {self._format!r}.const() or from_bits()"
                )
        bits = Value.cast(other)
        if len(bits) != self._format.width:
            raise TypeError(f"A {self._format} word has {self._format.width} bits, not {len(bits)}: {bits!r}")
        return bits

    def _bits(self, other: object) -> Value:
        if not isinstance(other, Value | ValueCastable):
            return Const(self._format._operand(other), self._format.width)
        bits = self._same_format(other)
        for choice in choices(other):
            shape = choice.shape() if isinstance(choice, ValueCastable) else None
            if (
                isinstance(shape, ShapeCastable)
                and shape != self._format
                and not only_wraps(shape, self._format)
            ):
                raise TypeError(
                    f"Cannot mix {self._format} and {shape!r}; to read its bits use {self._format!r}(...)"
                )
        return bits

    def eq(self, other: object, *, src_loc_at: int = 0) -> Any:
        """Return a statement that assigns to this view.

        Parameters
        ----------
        other
            A takum of this format; a Python number, which is rounded to the format; or a plain value of the
            same width, which is taken as a word.
        src_loc_at : int
            How many more stack frames to skip when Amaranth records the statement's source location.
        """
        return self._target.eq(self._bits(other), src_loc_at=1 + src_loc_at)

    def is_zero(self) -> Value:
        """Return a 1-bit value that is high when the takum is zero."""
        return self == 0

    def is_nar(self) -> Value:
        """Return a 1-bit value that is high when the takum is NaR."""
        return self == TakumConst(self._format, self._format._model.nar)

    def __pos__(self) -> TakumView:
        return self

    def __neg__(self) -> TakumView:
        return self._format((-self._target)[: self._format.width])

    def __abs__(self) -> TakumView:
        return self._format(Mux(self._target[-1], -self, self._target.as_unsigned()))

    def __eq__(self, other: object) -> Value:  # type: ignore[override]
        return self._target.as_unsigned() == self._bits(other).as_unsigned()

    def __ne__(self, other: object) -> Value:  # type: ignore[override]
        return ~(self == other)

    def __lt__(self, other: object) -> Value:
        if is_plus_infinity(other):
            return ~self.is_nar()
        return self._target.as_signed() < self._bits(other).as_signed()

    def __gt__(self, other: object) -> Value:
        if is_plus_infinity(other):
            return Const(0, 1)
        return self._target.as_signed() > self._bits(other).as_signed()

    def __le__(self, other: object) -> Value:
        return ~(self > other)

    def __ge__(self, other: object) -> Value:
        return ~(self < other)

    def _where(self, condition: Any, x: Any, y: Any) -> TakumView:
        if isinstance(condition, TakumLike) or not isinstance(condition, Value | ValueCastable):
            condition = check_condition(condition)
        return self._format(Mux(condition, self._bits(x).as_unsigned(), self._bits(y).as_unsigned()))

    def _operate(self, operation: Operation, *operands: object) -> NoReturn:
        unit = "" if operation.operator.family else f"amaranth_takum.arith.{operation.operator.title}, or "
        raise TypeError(f"Arithmetic on {self._format} signals is a circuit of its own; use {unit}a Formula")

    def __bool__(self) -> NoReturn:
        raise TypeError("A takum in hardware has no truth value in Python; use m.If(~x.is_zero())")

    def __repr__(self) -> str:
        return f"{self._format!r}({self._target!r})"
