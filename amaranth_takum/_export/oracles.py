"""What each unit must give, from the software model."""

import inspect
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from amaranth.hdl import Shape

from .. import model
from .._cores import converts_correctly
from .._formats import EXPONENT_WIDTH, LinearTakum, LogTakum, TakumFormat
from .._formula import convert_exactly, limits_for, parse
from ..ieee import binary32
from ..soc import OPERATIONS, SWAP_ADDEND
from .units import Design

# A field's bits; two that it may be either of; or None if it may be anything.
Expected = int | tuple[int, int] | None
# From the fields of an item, by name, to those of its result in their order. None if it has none.
Oracle = Callable[[Mapping[str, int]], Sequence[Expected] | None]
_EXTRA_BITS = 64  # to tell on which side of its nearest takum a result lies
# By the names that the peripheral has for them.
_FOR_A_CPU = {each.ufunc or name: each for name, each in model.OPERATIONS.items()}


def oracle_of(design: Design, unit: Any) -> Oracle:
    """It may keep state from one item to the next."""
    fmt, *others = design.shapes()
    if operator := model.OPERATORS.get(design.unit):
        return lambda i: [_operate(fmt, model.operation_of(operator, i), [i[x] for x in operator.operands])]
    if design.unit == "converter":
        return lambda i: [_convert(i["a"], fmt, others[0])]
    makers: Mapping[str, Callable[[Design, Any, Any], Oracle]] = {
        "decoder": _decoder,
        "encoder": _encoder,
        "dot-product": _dot_product,
        "formula": _formula,
        "cfu": _cfu,
    }
    if design.unit not in makers:
        raise ValueError(f"The {design.unit} has no --testbench; every other unit has")
    return makers[design.unit](design, fmt, unit)


def _around(fmt: TakumFormat, work: Callable[[model.Arithmetic], int]) -> tuple[int, int]:
    """The two takums around an exact result, or one twice, for a unit that is only faithful."""
    nearest = work(fmt._model)
    rest = work(type(fmt)(fmt.width + _EXTRA_BITS)._model) - (nearest << _EXTRA_BITS)
    other = nearest + (rest > 0) - (rest < 0)
    return nearest, nearest if fmt._model.is_special(other) else other


def _operate(fmt: TakumFormat, operation: model.Operation, words: Sequence[int]) -> Expected:
    def work(arithmetic: model.Arithmetic) -> int:
        return operation.exact(arithmetic, *(word << arithmetic.width - fmt.width for word in words))

    return work(fmt._model) if operation.operator.rounds_correctly(fmt._model) else _around(fmt, work)


def _convert(bits: int, source: Any, target: Any) -> Any:
    if converts_correctly(source, target):
        return convert_exactly(bits, source, target)
    return _around(target, lambda arithmetic: arithmetic.convert(source._model, bits))


def _number(bits: int, shape: Shape) -> int:
    return bits - (shape.signed * bits >> shape.width - 1 << shape.width)


def _decoder(design: Design, fmt: TakumFormat, unit: Any) -> Oracle:
    words, has_precision = fmt._model, hasattr(unit, "precision")

    def decode(i: Mapping[str, int]) -> list[Expected]:
        (word,) = i.values()
        sign, _, _, c, precision, _ = words.fields(word)
        barred, point = words.barred(word), words.fraction_width
        size = [~c if sign else c, *[barred] * bool(point)] if isinstance(fmt, LinearTakum) else [barred]
        known = [None if words.is_special(word) else field for field in (sign, *size, precision)]
        return [*known[:-1], word == 0, word == words.nar, *known[-1:] * has_precision]

    return decode


def _encoder(design: Design, fmt: TakumFormat, unit: Any) -> Oracle:
    point = design.options.get("fraction_width", fmt._model.fraction_width)
    whole = design.options.get("exponent_width", EXPONENT_WIDTH)

    def encode(i: Mapping[str, int]) -> list[Expected]:
        if i["is_nar"] or i["is_zero"]:
            return [fmt._model.nar * i["is_nar"]]
        if "barred_log" in i:
            barred = _number(i["barred_log"], Shape(whole + point, signed=True))
        else:
            exponent = _number(i["exponent"], Shape(whole, signed=True))
            barred = ((~exponent if i["sign"] else exponent) << point) + i.get("fraction", 0)
        return [fmt._model.round_barred(i["sign"], barred, point)]

    return encode


def _summing(fmt: TakumFormat, result: TakumFormat) -> Callable[[int, int, bool], int | None]:
    terms: list[tuple[int, int]] = []

    def add(a: int, b: int, last: bool) -> int | None:
        terms.append((a, b))
        if not last:
            return None
        run, terms[:] = list(terms), []
        if any(fmt._model.nar in pair for pair in run):
            return result._model.nar
        linear: Any = fmt._model
        return result._model.from_rational(
            sum((linear.value(x) * linear.value(y) for x, y in run), Fraction(0))
        )

    return add


def _dot_product(design: Design, fmt: TakumFormat, unit: Any) -> Oracle:
    add = _summing(fmt, unit.result)
    return lambda i: None if (word := add(i["a"], i["b"], bool(i["last"]))) is None else [word]


def _formula(design: Design, fmt: TakumFormat, unit: Any) -> Oracle:
    if not unit.correctly_rounded:
        raise ValueError(
            "This formula is only faithful, so the model cannot say its results; it has no --testbench"
        )
    variables, limits = [*design.ports, *design.state], limits_for(design.options.get("interval"))
    function, shapes = parse(design.options["formula"], fmt, variables, limits), design.port_shapes
    initial = {name: fmt.const(text) for name, text in design.state.items()}
    states, names = deque([initial] * unit.channels), list(inspect.signature(function).parameters)

    def run(i: Mapping[str, int]) -> list[Expected]:
        values = states.popleft() | {
            name: fmt.from_bits(_convert(bits, shapes.get(name, fmt), fmt)) for name, bits in i.items()
        }
        results = function(*(values[name] for name in names))
        results = results if isinstance(results, dict) else {"": results}
        states.append({name: results.pop(name) for name in initial})
        return [_convert(x.as_bits(), fmt, shapes.get(name, fmt)) for name, x in results.items()]

    return run


def _cfu(design: Design, fmt: TakumFormat, unit: Any) -> Oracle:
    names = {OPERATIONS[name].code: name for name in unit.operations}
    other = (LogTakum if isinstance(fmt, LinearTakum) else LinearTakum)(fmt.width)
    shapes = {"takum": fmt, "other": other, "float": binary32, "int": Shape(32, signed=True)}
    addend, add, words = 0, _summing(fmt, fmt), fmt._model

    def answer(i: Mapping[str, int]) -> list[Expected]:
        nonlocal addend
        name = names.get(i["function_id"])
        a, b = (i[field] % (2 * words.nar) for field in ("inputs_0", "inputs_1"))
        if name is None:
            if i["function_id"] != SWAP_ADDEND or "fma" not in unit.operations:
                return [words.nar]
            addend, before = a, addend
            return [before]
        operation = OPERATIONS[name]
        if name in _FOR_A_CPU:
            return [_operate(fmt, _FOR_A_CPU[name], [a, b, addend][: len(operation.operands)])]
        if name == "compare":
            return [(words.signed(a) > words.signed(b)) - (words.signed(a) < words.signed(b))]
        if name.startswith("dot"):
            return [words.nar if (total := add(a, b, name == "dot_last")) is None else total]
        source = shapes[operation.operands[0]]
        return [
            _convert(i["inputs_0"] % (1 << Shape.cast(source).width), source, shapes[str(operation.result)])
        ]

    return answer
