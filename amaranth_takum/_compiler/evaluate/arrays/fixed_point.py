"""Fixed point and integers, held as integers. Each step rounds to nearest even, and saturates."""

import functools
import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from amaranth.hdl import Shape

from ...._numpy import plain
from ....fixed import _FixedFormat
from ....model import ExactOperation, Operation, Type, ops
from ...ir import Literal, Lookup, Op, ParameterLookup, Scale
from .. import Evaluator, Step
from .system import DOUBLE_BITS, Column, Flags, System, Values, each, exactly

_WIDEST_STORED, _WIDEST_MULTIPLIED = 62, 30  # in 64 bits


def _halved(x: Any, times: int) -> Any:
    """Of an integer, or of an array of them."""
    return x + (1 << times - 1) - 1 + (x >> times & 1) >> times if times else x


class FixedPoint(System):
    def __init__(self, shape: Shape | _FixedFormat) -> None:
        self._width, self._is_integer = shape.width, isinstance(shape, Shape)
        self._point = 0 if isinstance(shape, Shape) else shape.fraction_bits
        self._lowest = -(1 << shape.width >> 1) if shape.signed else 0
        self._highest = self._lowest + (1 << shape.width) - 1
        self._beyond = self._highest + 1  # what has no value counts as saturated
        self._no_number = self._lowest or 1 << shape.width >> 1  # as a converter gives for NaR
        self._dtype: Any = np.int64 if shape.width <= _WIDEST_STORED else object
        self._spoiled_entries = functools.cache(self._spoiled)
        self.scalars = _ScalarIntegers(self)

    def _scaled(self, values: Values) -> Column:
        """Rounded, but not yet in range."""
        numbers = exactly(values)
        if numbers.dtype != object and self._width < DOUBLE_BITS:
            with np.errstate(over="ignore"):
                return np.rint(np.ldexp(numbers, self._point))
        return each(lambda x: round(Fraction(x) * (1 << self._point)) if abs(x) < math.inf else x)(numbers)

    def round(self, values: Values) -> Column:
        scaled = self._scaled(values)
        with np.errstate(invalid="ignore"):
            scaled[scaled != scaled] = self._no_number
        return self._clamped(scaled)

    def spoils(self, values: Values, column: Column) -> Flags:
        return self._scaled(values) != column

    def _clamped(self, column: Column) -> Column:
        return np.minimum(np.maximum(column, self._lowest), self._highest).astype(self._dtype)

    def result(self, column: Column) -> Values:
        if not self._is_integer:
            return np.ldexp(column.astype(float), -self._point)
        return column.astype(
            np.int64 if self._highest < 1 << 63 else np.uint64 if self._width == 64 else object
        )

    def exact(self, column: Column) -> Values:
        is_short = self._is_integer or self._width <= DOUBLE_BITS
        return self.result(column) if is_short else each(lambda x: Fraction(x, 1 << self._point))(column)

    def to_bits(self, column: Column) -> list[int]:
        return [x % (1 << self._width) for x in column.tolist()]

    def from_bits(self, bits: Sequence[int]) -> Column:
        return self.from_scalars([x - (x > self._highest) * (1 << self._width) for x in bits])

    def from_scalars(self, scalars: Sequence[Any]) -> Column:
        return np.array(scalars, self._dtype)

    def step(self, op: Op) -> Step:
        if not _may_overflow(op):
            return super().step(op)
        return lambda *columns: self._clamped(self._unclamped(op, columns))

    rounding_step = scaling_step = step

    def troubles(self, op: Op, operands: Sequence[Column], result: Column) -> Flags:
        if isinstance(op, ParameterLookup):
            return self.places(op, operands) == len(op.entries)
        if isinstance(op, Lookup):
            return self._spoiled_entries(op)[self.places(op, operands)]
        return self._unclamped(op, operands) != result

    def _spoiled(self, op: Lookup) -> Flags:
        entries = np.array([*op.entries, math.nan], object)
        return self.spoils(entries, self.round(entries))

    def _unclamped(self, op: Op, columns: Sequence[Column]) -> Column:
        if not (function := self._on_any_integers(op)):
            return each(self.on_integers(op))(*columns)
        return function(*(x if self._width <= _WIDEST_MULTIPLIED else x.astype(object) for x in columns))

    def _on_any_integers(self, op: Op) -> Step | None:
        """The steps that take single integers and arrays alike."""
        point, one = self._point, 1 << self._point
        if isinstance(op, ExactOperation):
            return super().step(op)
        if isinstance(op, Scale):
            # Any further shift changes nothing more.
            up, down = (min(abs(x).bit_length() - 1, self._width + 1) for x in op.factor.as_integer_ratio())
            factor = (-1 if op.factor < 0 else 1) << up
            return lambda x: _halved(x * factor, down)
        steps: dict[str, Callable[..., Any]] = {
            "add": operator.add,
            "sub": operator.sub,
            "mul": lambda a, b: _halved(a * b, point),
            "fma": lambda a, b, c: _halved(a * b + c * one, point),
            "floor": lambda x: x & -one,
            "ceil": lambda x: -(-x & -one),
            "trunc": lambda x: x + (x >> self._width & one - 1) & -one,
            "rint": lambda x: _halved(x, point) * one,
        }
        return steps.get(op.name)

    def on_integers(self, op: Op) -> Step:
        own: dict[str, Step] = {"div": self._quotient, "sqrt": self._root}
        return self._on_any_integers(op) or own.get(op.name) or functools.partial(self._function, op)

    def _quotient(self, a: int, b: int) -> int:
        if not b:
            return self._lowest - 1 if a < 0 else self._beyond
        quotient, remainder = divmod(a << self._point, b)
        return quotient + (2 * abs(remainder) + (quotient & 1) > abs(b))

    def _root(self, a: int) -> int:
        return math.isqrt(a << self._point + 2) + 1 >> 1 if a >= 0 else self._lowest - 1

    def _function(self, op: Op, *operands: int) -> int:
        """By way of doubles."""
        assert isinstance(op, Operation)
        with np.errstate(all="ignore"):
            values = np.ldexp(np.array(operands, float), -self._point)
            found = np.ldexp(plain.function_of(op)(*values), self._point)
        return round(float(found)) if np.isfinite(found) else self._beyond if found > 0 else self._lowest - 1


def _may_overflow(op: Op) -> bool:
    """In two's complement even a negation can."""
    return op.result_type is Type.NUMBER and op is not ops.WHERE and not isinstance(op, Lookup)


class _ScalarIntegers(Evaluator):
    def __init__(self, system: FixedPoint) -> None:
        self._system = system

    def constant(self, value: Literal) -> int:
        return int(self._system.constant(value)[0])

    def real(self, value: int) -> Fraction:
        return Fraction(value, 1 << self._system._point)

    def step(self, op: Op) -> Step:
        if not _may_overflow(op):
            return super().step(op)
        function, low, high = self._system.on_integers(op), self._system._lowest, self._system._highest
        return lambda *operands: x if low <= (x := function(*operands)) <= high else low if x < low else high

    rounding_step = scaling_step = step
