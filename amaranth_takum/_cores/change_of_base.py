"""Conversion between logarithmic and linear takums."""

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from .._formats import LinearTakum, TakumFormat
from .._pipeline import UNCLOCKED, Target, Wire, const
from ..codec import Unpacked, decode, encode
from ..model import CORRECTLY_ROUNDED_WIDTH, DOUBLE_ERROR, fraction_width
from .functions import word_table
from .polynomial import exact, fit
from .products import product

_SEGMENT_BITS = 5
_INTEGER_BITS = 9  # of a characteristic, which multiplies the error of a constant


class _ChangeOfBase:
    """From a positive number's characteristic plus mantissa in one format to that in the other."""

    def __init__(self, source: TakumFormat, target: TakumFormat, accuracy: int) -> None:
        self.to_linear = isinstance(target, LinearTakum)
        self.source_point = fraction_width(source.width)
        # The constant, the fraction that enters the table and the table each take a share of the error.
        self.fraction_bits = max(accuracy + 4 if self.to_linear else self.source_point, _SEGMENT_BITS)
        self.x_width = self.fraction_bits - _SEGMENT_BITS
        function = (lambda u: exact.power(2, u) - 1) if self.to_linear else (lambda f: 2 * exact.log1p(f))
        segments = [partial(_on_segment, function, index) for index in range(1 << _SEGMENT_BITS)]
        self.polynomials = fit(
            segments, self.x_width, accuracy + 1, short=not is_correctly_rounded(source, target)
        )
        self.point = self.polynomials.point
        self.constant_point = max(accuracy + 2 + _INTEGER_BITS, self.point)
        constant = 1 / (2 * exact.ln2) if self.to_linear else 2 * exact.ln2
        self.constant = int(exact.nint(exact.ldexp(constant, self.constant_point)))

    def split(
        self, barred: Any, shift: Callable[[Any, int], Any], scale: Callable[[Any], Any]
    ) -> tuple[Any, Any]:
        """The whole part of the result, and a number whose low bits enter the table.

        For integers and wires alike: `shift` moves one to the right, and `scale` applies the constant.
        """
        if self.to_linear:
            binary = shift(scale(barred), self.source_point + self.constant_point - self.fraction_bits)
            return shift(shift(binary, self.fraction_bits), -self.point), binary
        whole = shift(scale(shift(barred, self.source_point)), self.constant_point - self.point)
        return whole, shift(barred, self.source_point - self.fraction_bits)

    def evaluate(self, barred: int) -> int:
        whole, rest = self.split(
            barred,
            lambda value, by: value >> by if by >= 0 else value << -by,
            lambda value: value * self.constant,
        )
        segment, x = divmod(rest % (1 << self.fraction_bits), 1 << self.x_width)
        return whole + self.polynomials.evaluate(self.polynomials.rows[segment], x)


def _on_segment(function: Callable[[Any], Any], index: int, x: Any) -> Any:
    return function(exact.ldexp(index + x, -_SEGMENT_BITS))


def is_correctly_rounded(source: TakumFormat, target: TakumFormat) -> bool:
    return max(source.width, target.width) <= CORRECTLY_ROUNDED_WIDTH


@functools.cache
def _design(source: TakumFormat, target: TakumFormat) -> _ChangeOfBase:
    """Accurate to a quarter of the last place; or, where promised, as accurate as every word needs."""
    accuracy = fraction_width(target.width) + 2
    if not is_correctly_rounded(source, target):
        return _ChangeOfBase(source, target, accuracy)
    words = range(1, source._model.nar)
    cases = [(source._model.barred(word), _Nearest(source, target)(word)) for word in words]
    designs = (_ChangeOfBase(source, target, bits) for bits in itertools.count(accuracy))
    rounded = partial(target._model.round_barred, 0)
    return next(
        d for d in designs if all(rounded(d.evaluate(barred), d.point) == word for barred, word in cases)
    )


@dataclass(frozen=True)
class _Nearest:
    """The model's conversion. Doubles settle all but the nearest of ties, many times faster."""

    source: TakumFormat
    target: TakumFormat

    def __call__(self, word: int) -> int:
        source, target = self.source._model, self.target._model
        value = 0.0 if source.is_special(word) else source.estimate(word)
        found = target.round_between(value * (1 - DOUBLE_ERROR), value * (1 + DOUBLE_ERROR))
        return found or target.convert(source, word)


def change_base(word: Wire, source: TakumFormat, result: TakumFormat, target: Target) -> Wire:
    """From word to word. A table has the same results, and is smaller wherever it can be block RAM."""
    if target != UNCLOCKED and is_correctly_rounded(source, result):
        return word_table(_Nearest(source, result), word, result.width, target)
    return by_polynomials(word, source, result, target)


def by_polynomials(word: Wire, source: TakumFormat, result: TakumFormat, target: Target) -> Wire:
    """By way of the magnitude."""
    design, negative = _design(source, result), word[-1]
    size = decode(word.negate_if(negative), source)
    whole, rest = design.split(
        size.barred,
        lambda value, by: value.shift_right(by) if by >= 0 else value.shift_left(-by),
        lambda value: product(value, const(design.constant), target),
    )
    part = design.polynomials.circuit(
        rest[design.x_width : design.fraction_bits], rest[: design.x_width], target
    )
    barred = (whole + part).resize(design.point + 10)
    magnitude = encode(
        Unpacked.from_barred(const(0), barred, design.point, size.is_zero, size.is_nar), result
    )
    return magnitude.negate_if(negative)
