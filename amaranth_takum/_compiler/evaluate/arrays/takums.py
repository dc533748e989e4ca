"""Takums, held as words."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...._formats import LinearTakum, TakumFormat
from ...._numpy import MAX_WIDTH, TakumArray, word_type
from ....model import MAX_CHARACTERISTIC, MIN_CHARACTERISTIC, Linear, Numbers, Operation
from ...ir import Op
from .. import MACHINE_BITS, CircuitFunction, Integers, Step, Words, circuit_for, is_faithful, word_numbers
from .doubles import ScalarDoubles
from .system import Column, Flags, System, Values, each

_WIDEST_IN_DOUBLES = 48
_CACHED_ITEMS = 8192  # A circuit has hundreds of wires, whose columns should stay in the processor's cache.
_ARRAYS = Integers(
    narrow=lambda x: np.asarray(x).astype(np.uint64),
    wide=lambda x: np.asarray(x).astype(object),
    table=lambda rows: np.array(rows, object if max(rows) >> MACHINE_BITS else np.uint64),
)
# As a double NaR is NaN, but it equals itself and lies below all numbers.
_AS_DOUBLES = Numbers(rank=lambda x: x if x == x else -math.inf)


def on_columns(circuit: CircuitFunction, width: int) -> Callable[..., Column]:
    """For a circuit whose result has this width."""
    function = circuit.function(_ARRAYS)

    def in_parts(*columns: Column) -> Column:
        words = np.broadcast_arrays(*map(_ARRAYS.narrow, columns))
        result = np.empty(len(words[0]), word_type(width))
        for start in range(0, len(result), _CACHED_ITEMS):
            part = slice(start, start + _CACHED_ITEMS)
            result[part] = function(*(column[part] for column in words))
        return result

    return in_parts


class WideTakums(System):
    """Too wide for an array: one at a time, by the exact model."""

    _dtype: Any = object

    def __init__(self, fmt: TakumFormat) -> None:
        self._format, self._words = fmt, Words(fmt)
        self.scalars, self.numbers = self._words, word_numbers(fmt.width, np.where)

    def round(self, values: Values) -> Column:
        numbers = values.astype(object) if isinstance(values, TakumArray) else values
        return each(lambda x: self._format.const(x).as_bits())(numbers)

    def result(self, column: Column) -> Values:
        return each(self._format.from_bits)(column)

    def to_bits(self, column: Column) -> list[int]:
        return column.tolist()

    def from_bits(self, bits: Sequence[int]) -> Column:
        return np.array(bits, self._dtype)

    def from_scalars(self, scalars: Sequence[Any]) -> Column:
        return self.from_bits(scalars)

    def rounding_step(self, op: Operation) -> Step:
        return each(self._words.rounding_step(op))

    def spoils(self, values: object, column: Column) -> Flags:
        """The largest takums and NaR lie side by side."""
        nar = self._format._model.nar
        return (column >= nar - 1) & (column <= nar + 1)

    def troubles(self, op: Op, operands: Sequence[Column], result: Column) -> Flags:
        return self.spoils(None, result)


class Takums(WideTakums):
    def __init__(self, fmt: TakumFormat) -> None:
        super().__init__(fmt)
        self._dtype = word_type(fmt.width)
        self._in_doubles = isinstance(fmt, LinearTakum) and fmt.width <= _WIDEST_IN_DOUBLES
        self._step = functools.cache(self._on_arrays)
        if self._in_doubles:
            self.scalars = ScalarDoubles(
                self._last_places(), lambda x: float(fmt.const(x)), _AS_DOUBLES, self._exactly
            )

    def round(self, values: Values) -> Column:
        if isinstance(values, TakumArray) and values.fmt == self._format:
            return values._words
        return self._format.array(values)._words

    def result(self, column: Column) -> TakumArray:
        return TakumArray(self._format, column)

    def to_scalars(self, column: Column) -> list[Any]:
        return (self.result(column).astype(float) if self._in_doubles else column).tolist()

    def from_scalars(self, scalars: Sequence[Any]) -> Column:
        return self.round(np.array(scalars, float)) if self._in_doubles else self.from_bits(scalars)

    def rounding_step(self, op: Operation) -> Step:
        return self._step(op)

    def _on_arrays(self, op: Operation) -> Step:
        if is_faithful(op, self._format):
            return on_columns(circuit_for(op, self._format), self._format.width)

        def step(*columns: Column) -> Column:
            arrays = list(map(self.result, columns))
            return arrays[0]._compute(op, *arrays)._words

        return step

    def _last_places(self) -> dict[int, int]:
        """Of each binade that has a fraction, and in which nothing saturates."""
        model, places = self._format._model, {}
        for c in range(MIN_CHARACTERISTIC + 1, MAX_CHARACTERISTIC):
            fields = model.fields(model.round_barred(0, c, 0))
            if fields.characteristic == c and fields.precision:
                places[c + 1] = c - fields.precision
        return places

    def _exactly(self, op: Operation) -> Step:
        model, step = self._format._model, self._words.rounding_step(op)
        assert isinstance(model, Linear)

        def word(x: float) -> int:
            top, bottom = x.as_integer_ratio() if x == x else (0, 0)
            return model.round_scaled(top, 1 - bottom.bit_length()) if bottom else model.nar

        def on_doubles(*operands: float) -> float:
            result = step(*map(word, operands))
            return (
                (math.nan if result else 0.0)
                if model.is_special(result)
                else math.ldexp(*model.scaled(result))
            )

        return on_doubles


def takums(fmt: TakumFormat) -> System:
    return (Takums if fmt.width <= MAX_WIDTH else WideTakums)(fmt)
