"""IEEE numbers, held as doubles."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ...._numpy import doubles, plain
from ....ieee import _IEEEFormat
from ....model import Numbers, Operation, ops
from ...ir import Op
from .. import Step
from .doubles import ScalarDoubles
from .system import DOUBLE_BITS, Column, Flags, System, Values, each, exactly


class Floats(System):
    """A double has over twice the bits of the shorter formats, so rounding its results again does no harm."""

    def __init__(self, ieee: _IEEEFormat) -> None:
        self._format, self._point = ieee, ieee.fraction_width
        self._is_double = ieee.fraction_width + 1 == DOUBLE_BITS
        self._lowest, self._highest = (
            2 - ieee._bias,
            ieee._bias + 1,
        )  # the exponents of `frexp`, of normal numbers
        places = {x: max(x, self._lowest) - 1 - self._point for x in range(-1074, self._highest)}
        self.scalars = ScalarDoubles(
            None if self._is_double else places, lambda x: self.constant(x).item(), Numbers(), self._slowly
        )

    def round(self, values: Values) -> Column:
        numbers = exactly(values)
        if numbers.dtype == object:
            numbers = each(float if self._is_double else _to_odd, float)(numbers)
        if self._is_double:
            return numbers
        with np.errstate(all="ignore"):
            places = self._last_places(numbers)
            rounded = np.ldexp(np.rint(np.ldexp(numbers, -places)), places)
            return np.where(np.abs(rounded) >= 2.0**self._highest, rounded * np.inf, rounded)

    def _last_places(self, numbers: Column) -> Column:
        return np.maximum(np.frexp(numbers)[1], self._lowest) - 1 - self._point

    def result(self, column: Column) -> Values:
        return column

    def to_bits(self, column: Column) -> list[int]:
        ieee, is_real = self._format, np.isfinite(column)
        sizes = np.where(is_real, np.abs(column), 0)
        places = self._last_places(sizes).astype(np.int64)
        # The hidden bit, if there is one, adds the last one to the exponent field.
        bits = (places + self._point + 1 - self._lowest << self._point) + np.ldexp(sizes, -places).astype(
            np.int64
        )
        bits = np.where(
            is_real, bits * (sizes > 0), np.where(np.isnan(column), ieee._quiet_nan, ieee._infinity)
        )
        return [
            x | sign << ieee.width - 1
            for x, sign in zip(bits.tolist(), np.signbit(column).tolist(), strict=True)
        ]

    def from_bits(self, bits: Sequence[int]) -> Column:
        def value(word: int) -> float:
            sign, size = divmod(word, 1 << self._format.width - 1)
            biased, fraction = divmod(size, 1 << self._point)
            if size >= self._format._infinity:
                return math.nan if fraction else (-1) ** sign * math.inf
            significand = (biased > 0) << self._point | fraction
            return (-1) ** sign * math.ldexp(significand, max(biased, 1) + self._lowest - 2 - self._point)

        return np.array(list(map(value, bits)), float)

    def from_scalars(self, scalars: Sequence[Any]) -> Column:
        return np.array(scalars, float)

    def rounding_step(self, op: Operation) -> Step:
        if op is ops.FMA:
            function = plain.fma if self._is_double else lambda a, b, c: doubles.add(a * b, c)
        else:
            function = plain.function_of(op)

        def step(*columns: Column) -> Column:
            with np.errstate(all="ignore"):
                return self.round(function(*columns))

        return step

    def _slowly(self, op: Operation) -> Step:
        step = self.rounding_step(op)
        return lambda *operands: step(*np.array(operands)[:, None]).item()

    def spoils(self, values: object, column: Column) -> Flags:
        return ~np.isfinite(column)

    def troubles(self, op: Op, operands: Sequence[Column], result: Column) -> Flags:
        return ~np.isfinite(result)


def _to_odd(x: Fraction | float) -> float:
    """A double that rounds, to any shorter format, as the number itself would."""
    nearest = float(x)
    is_odd = nearest != nearest or nearest == x or math.frexp(nearest)[0] * 2**DOUBLE_BITS % 2
    return nearest if is_odd else math.nextafter(nearest, math.inf if x > nearest else -math.inf)
