"""What the hardware makes of words: by the exact model wherever it rounds correctly."""

import functools
import math
from fractions import Fraction
from typing import Any

from ..._cores import Format, Site, convert, converts_correctly, from_words
from ..._formats import TakumFormat
from ..._pipeline import UNCLOCKED, Wire, const
from ...model import TABLE_WIDTHS, Log, Numbers, Operation
from ..ir import Literal
from ..ports import convert_exactly
from .circuits import PYTHON_INTEGERS, CircuitFunction
from .scalars import Evaluator, Step

_SPARE_BITS = 12  # below a logarithm's last place, all but two of which doubles get right


def is_faithful(operation: Operation, fmt: TakumFormat) -> bool:
    """Whether it has hardware in this format, which need not give the nearest result."""
    unit = operation.operator
    return unit.serves(fmt._model) and not unit.rounds_correctly(fmt._model)


@functools.lru_cache(maxsize=32)
def circuit_for(operation: Operation, fmt: TakumFormat) -> CircuitFunction:
    def function(*words: Wire) -> Wire:
        flags = (const(flag in operation.flags) for flag in operation.operator.flags)
        return from_words(operation.operator, Site(fmt, UNCLOCKED), *words, *flags)

    return CircuitFunction(function, [fmt.width] * len(operation.operator.operands))


@functools.lru_cache(maxsize=32)
def circuit_for_conversion(source: Format, target: Format) -> CircuitFunction:
    return CircuitFunction(lambda bits: convert(bits, source, target, UNCLOCKED), [source.width])


def on_words(operation: Operation, fmt: TakumFormat) -> Step:
    model = fmt._model
    if is_faithful(operation, fmt):
        return circuit_for(operation, fmt).function(PYTHON_INTEGERS)
    if isinstance(model, Log) and model.width in TABLE_WIDTHS and operation.symbol in ("+", "-"):
        second = model.negate if operation.symbol == "-" else int
        return lambda a, b: _logarithmic_sum(model, a, second(b))
    return functools.partial(operation.exact, model)


def conversion(source: Format, target: Format) -> Step:
    """From bits to bits."""
    if source == target:
        return int
    if not converts_correctly(source, target):
        return circuit_for_conversion(source, target).function(PYTHON_INTEGERS)
    return lambda bits: convert_exactly(bits, source, target) % (1 << target.width)


def _logarithmic_sum(model: Log, a: int, b: int) -> int:
    """In doubles, which take a thirtieth of the time, unless they leave it in doubt."""
    if model.is_special(a) or model.is_special(b) or a == model.negate(b):
        return model.add(a, b)
    (low, _), (high, larger) = sorted((model.logarithm(word), word) for word in (a, b))
    gap, point = math.ldexp(low - high, -model.fraction_width - 1), model.fraction_width + _SPARE_BITS
    gain = math.log(-math.expm1(gap)) if (a ^ b) & model.nar else math.log1p(math.exp(gap))
    estimate = (high << _SPARE_BITS) + round(math.ldexp(gain, point + 1))
    below, above = (model.round_logarithm(larger > model.nar, estimate + side, point) for side in (-2, 2))
    return below if below == above else model.add(a, b)


def word_numbers(width: int, select: Step = Evaluator.numbers.select) -> Numbers:
    """Words are negated and ordered as signed integers are. This serves single words and arrays of them."""
    nar, ones = 1 << width - 1, (1 << width) - 1

    def negate(x: Any) -> Any:
        return (x ^ ones) + 1 & ones

    return Numbers(
        negate, lambda x: select(x >= nar, negate(x), x), lambda x: x ^ nar, lambda x: x == nar, select
    )


class Words(Evaluator):
    """A formula's numbers, one at a time, as words."""

    def __init__(self, fmt: TakumFormat) -> None:
        self._format, self.numbers = fmt, word_numbers(fmt.width)

    def constant(self, value: Literal) -> int:
        return self._format.const(value).as_bits()

    def real(self, value: int) -> Fraction | float:
        number = self._format.from_bits(value)
        is_rational = not number.is_nar and not isinstance(self._format._model, Log)
        return Fraction(*number.as_integer_ratio()) if is_rational else float(number)

    def rounding_step(self, op: Operation) -> Step:
        return on_words(op, self._format)
