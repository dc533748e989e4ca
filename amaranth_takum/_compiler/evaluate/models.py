"""What each kind of unit gives for its items, from the bits of their elements to those of the results."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from amaranth.hdl import Const, DomainRenamer, Fragment, ShapeLike, Value
from amaranth.sim import Simulator

from ..._cores import Format
from ..._formats import LinearTakum, TakumFormat, leaves
from ...codec import Decoder, Encoder
from ...model import Operator, operation_of
from ..ir import Node
from ..ports import Port, bits_of
from ..program import Program
from .scalars import ScalarLoop
from .words import Words, conversion, on_words

Row = Sequence[int]


class Model(ABC):
    """`inputs` and `outputs` have the port of each element of the payloads, but for the tag."""

    inputs: Sequence[Port]
    outputs: Sequence[Port]
    defaults: Mapping[int, int] = {}  # the bits of some inputs, by their places, until they are driven

    @abstractmethod
    def words(self, items: Sequence[Row]) -> Sequence[Row | None]:
        """From reset. None stands for an item that has no result."""


class OperatorModel(Model):
    def __init__(self, operator: Operator, fmt: TakumFormat) -> None:
        self.operator, self.fmt, count = operator, fmt, len(operator.operands)
        self.inputs, self.outputs = [*[fmt] * count, *[bool] * len(operator.flags)], [fmt]
        self.defaults = dict.fromkeys(range(count, len(self.inputs)), 0)

    def words(self, items: Sequence[Row]) -> list[Row]:
        operator, count = self.operator, len(self.operator.operands)
        steps = {each: on_words(each, self.fmt) for each in operator.operations}
        return [
            [
                steps[operation_of(operator, dict(zip(operator.flags, item[count:], strict=True)))](
                    *item[:count]
                )
            ]
            for item in items
        ]


class ConverterModel(Model):
    def __init__(self, source: Format, target: Format) -> None:
        self.inputs, self.outputs = [source], [target]

    def words(self, items: Sequence[Row]) -> list[Row]:
        convert = conversion(bits_of(self.inputs[0]), bits_of(self.outputs[0]))
        return [[convert(*item)] for item in items]


class FormulaModel(Model):
    """It follows the function as written, and knows nothing of the savings that the hardware makes."""

    def __init__(self, program: Program, channels: int) -> None:
        self.program, self.channels, self.fmt = program, channels, program.fmt
        self.inputs, self.outputs = list(program.inputs.values()), list(program.outputs.values())
        places = {name: place for place, name in enumerate(program.inputs)}
        self.defaults = {places[name]: bits for name, bits in program.defaults.items()}

    def words(self, items: Sequence[Row]) -> list[Row]:
        return self.from_reset()(items)

    def from_reset(self) -> Callable[[Sequence[Row]], list[Row]]:
        """A function like `words`, which keeps the state from one call to the next."""
        graph, words = self.program.recording.graph, Words(self.fmt)
        loop = ScalarLoop(graph, graph.nodes, words, list(graph.outputs.values()))
        queues = [[words.value(state.initial)] * self.channels for state in loop.states.values()]
        places = {name: place for place, name in enumerate(self.program.inputs)}
        loads = {
            name: (places[port], self._converter(shape, self.fmt))
            for name, (port, shape) in self.program.loads.items()
        }
        stores = [self._converter(self.fmt, port) for port in self.outputs]

        def results(items: Sequence[Row]) -> list[Row]:
            def loaded(node: Node, item: int) -> int:
                at, load = loads[node.name]
                return load(items[item][at])

            given = [[loaded(node, item) for item in range(len(items))] for node in loop.given]
            found = loop.run(len(items), given, queues, loaded)
            for queue in queues:
                del queue[: len(items)]
            return list(zip(*map(map, stores, found, strict=True), strict=True))

        return results

    @staticmethod
    def _converter(source: Port, target: Port) -> Callable[[int], int]:
        return int if bool in (source, target) else conversion(bits_of(source), bits_of(target))


class DotProductModel(Model):
    def __init__(self, fmt: TakumFormat, result: TakumFormat) -> None:
        self.fmt, self.result, self.inputs, self.outputs = fmt, result, [fmt, fmt, bool], [result]

    def words(self, items: Sequence[Row]) -> list[Row | None]:
        add = summing(self.fmt, self.result)
        return [None if (word := add(*item)) is None else [word] for item in items]


def summing(fmt: TakumFormat, result: TakumFormat) -> Callable[[int, int, int], int | None]:
    """A function of `a`, `b` and `last`, which gives the rounded sum at the end of each run."""
    terms: list[tuple[int, int]] = []
    model: Any = fmt._model

    def add(a: int, b: int, last: int) -> int | None:
        terms.append((a, b))
        if not last:
            return None
        run, terms[:] = list(terms), []
        if any(model.nar in pair for pair in run):
            return result._model.nar
        return result._model.from_rational(
            sum((model.value(x) * model.value(y) for x, y in run), Fraction(0))
        )

    return add


def _ports(shape: ShapeLike) -> list[Port]:
    return [leaf.shape for leaf in leaves(shape)]


class DecoderModel(Model):
    """Zero and NaR have the lowest characteristic, and no fraction."""

    def __init__(self, decoder: Decoder, *, has_precision: bool = False) -> None:
        self._format = decoder.fmt
        self.inputs = [decoder.fmt]
        self.outputs = [*_ports(decoder.o.shape()), *[decoder.precision.shape()] * has_precision]

    def words(self, items: Sequence[Row]) -> list[Row]:
        return [self._decode(word) for (word,) in items]

    def _decode(self, word: int) -> Row:
        model = self._format._model
        sign, _, _, c, precision, _ = model.fields(word)
        barred = model.barred(word)
        size = [~c if sign else c, barred] if isinstance(self._format, LinearTakum) else [barred]
        fields = zip((sign, *size, word == 0, word == model.nar, precision), self.outputs, strict=False)
        return [x % (1 << bits_of(port).width) for x, port in fields]


class EncoderModel(Model):
    def __init__(self, encoder: Encoder) -> None:
        self._model, self._point = encoder.fmt._model, encoder.fraction_width
        self.inputs, self.outputs = _ports(encoder.i.shape()), [encoder.fmt]

    def words(self, items: Sequence[Row]) -> list[Row]:
        return [[self._encode(*item)] for item in items]

    def _encode(self, sign: int, size: int, *rest: int) -> int:
        *fraction, is_zero, is_nar = rest
        if is_nar or is_zero:
            return self._model.nar * is_nar
        barred = Const(size, bits_of(self.inputs[1])).value
        if fraction:
            barred = ((~barred if sign else barred) << self._point) + fraction[0]
        return self._model.round_barred(sign, barred, self._point)


class SimulatedModel(Model):
    """A user's own component, of which nothing is known but its circuit."""

    def __init__(self, fragment: Fragment, source: Value, result: Value, shapes: Sequence[ShapeLike]) -> None:
        self._fragment, self._source, self._result = fragment, source, result
        self.inputs, self.outputs = map(_ports, shapes)

    def words(self, items: Sequence[Row]) -> list[Row]:
        found: list[Row] = []

        async def bench(ctx: Any) -> None:
            for item in items:
                ctx.set(self._source, packed(item, self.inputs))
                found.append(unpacked(ctx.get(self._result), self.outputs))

        simulator = Simulator(DomainRenamer({})(self._fragment))  # a copy
        simulator.add_testbench(bench)
        simulator.run()
        return found


def packed(row: Row, ports: Sequence[Port]) -> int:
    """The elements side by side, as a payload has them."""
    return sum(x << at for x, (at, _) in zip(row, _places(ports), strict=True))


def unpacked(bits: int, ports: Sequence[Port]) -> Row:
    return [bits >> at & (1 << width) - 1 for at, width in _places(ports)]


def _places(ports: Sequence[Port]) -> Iterator[tuple[int, int]]:
    at = 0
    for port in ports:
        yield at, (width := bits_of(port).width)
        at += width
