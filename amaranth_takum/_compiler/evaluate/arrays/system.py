"""The interface of a system of numbers, and of what a port can carry."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...._formats import LinearTakum, TakumConst
from ...._numpy import TakumArray
from ...._support.checks import brief
from ....model import Numbers, to_rational
from ...ir import Literal, Lookup, Op, ParameterLookup
from .. import Evaluator, Step

Column = NDArray[Any]  # numbers as their system holds them, one for each item or one for all
Flags = NDArray[np.bool_]
Values = NDArray[Any] | TakumArray
DOUBLE_BITS = 53


class Storage(ABC):
    """What a port can carry."""

    @abstractmethod
    def round(self, values: Values) -> Column: ...

    @abstractmethod
    def result(self, column: Column) -> Values:
        """As users get it."""

    def exact(self, column: Column) -> Values:
        return self.result(column)

    @abstractmethod
    def to_bits(self, column: Column) -> list[int]: ...

    @abstractmethod
    def from_bits(self, bits: Sequence[int]) -> Column: ...

    def spoils(self, values: Values, column: Column) -> Flags:
        """Which of these values `round` has saturated, or made no number of."""
        return np.zeros(1, bool)


class System(Storage, Evaluator):
    """A system of numbers that a formula can compute in, a column at a time."""

    scalars: Evaluator  # for a feedback loop, which has to go item by item
    numbers = Numbers(select=np.where)

    @abstractmethod
    def troubles(self, op: Op, operands: Sequence[Column], result: Column) -> Flags:
        """Which results of a step have saturated, or are no number."""

    def constant(self, value: Literal) -> Column:
        return self.round(np.array([value], object))

    def value(self, value: Literal | bool) -> Column:
        return np.array([value]) if isinstance(value, bool) else self.constant(value)

    def lookup_step(self, op: Lookup) -> Step:
        entries = self.round(np.array([*op.entries, math.nan], object))
        return lambda *indices: entries[self.places(op, indices)]

    def step(self, op: Op) -> Step:
        return self._parameter_lookup_step(op) if isinstance(op, ParameterLookup) else super().step(op)

    def _parameter_lookup_step(self, op: ParameterLookup) -> Step:
        def step(*operands: Column) -> Column:
            columns = [*operands[len(op.axes) :], self.constant(math.nan)]
            count = max(map(len, columns))  # Usually one table serves all items.
            entries = np.concatenate([x if len(x) == count else np.repeat(x, count) for x in columns])
            return entries[self.places(op, operands[: len(op.axes)]) * count + np.arange(count)]

        return step

    def places(self, op: Lookup, indices: Sequence[Column]) -> Column:
        with np.errstate(all="ignore"):
            return op.place(np.where, *(exactly(self.exact(x)) for x in indices)).astype(np.intp)

    def to_scalars(self, column: Column) -> list[Any]:
        return column.tolist()

    @abstractmethod
    def from_scalars(self, scalars: Sequence[Any]) -> Column: ...


class Truths(Storage):
    def round(self, values: Values) -> Column:
        if isinstance(values, TakumArray) or not np.isin(values, (0, 1)).all():
            raise TypeError(f"A condition takes True and False, or 1 and 0, not {brief(values)}")
        return values.astype(bool)

    def result(self, column: Column) -> Values:
        return column

    def to_bits(self, column: Column) -> list[int]:
        return column.astype(int).tolist()

    def from_bits(self, bits: Sequence[int]) -> Column:
        return np.array(bits, bool)


def exactly(values: Values) -> NDArray[Any]:
    """Doubles if they hold the values, and else fractions, with a float for each that is no real number.

    Logarithmic takums become the nearest doubles.
    """
    if isinstance(values, TakumArray):
        is_long = isinstance(values.fmt, LinearTakum) and values.fmt._model.fraction_width >= DOUBLE_BITS
        values = values.astype(object if is_long else float)
    kind = values.dtype
    if kind.kind in "biu":
        fits = not values.size or max(-int(values.min()), int(values.max())) <= 1 << DOUBLE_BITS
    else:
        fits = kind.kind not in "OUc" and np.can_cast(kind, np.float64)
    return values.astype(np.float64, copy=False) if fits else each(_fraction)(values)


def _fraction(value: object) -> Fraction | float:
    if isinstance(value, TakumConst) and (value.is_nar or not isinstance(value.shape(), LinearTakum)):
        return float(value)
    if isinstance(value, float):
        return Fraction(value) if math.isfinite(value) else value
    exact = to_rational(value)
    return exact if exact is not None else {"inf": math.inf, "-inf": -math.inf}.get(str(value), math.nan)


def each(function: Callable[..., object], dtype: Any = object) -> Callable[..., Column]:
    """A function of single numbers, on columns."""

    def on_columns(*columns: Column) -> Column:
        whole = np.broadcast_arrays(*columns)
        found = map(function, *(column.ravel().tolist() for column in whole), strict=True)
        return np.fromiter(found, dtype, whole[0].size).reshape(whole[0].shape)

    return on_columns
