"""One function on one set of data, in any format that is asked for."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, cast

import numpy as np
from amaranth.hdl import Shape

from .. import ieee
from .._compiler.evaluate.arrays import (
    BLOCK,
    Column,
    Flags,
    Runner,
    Values,
    block_of,
    converted,
    count_of,
    select,
    storage_of,
    system_of,
)
from .._compiler.frontend import arguments_of, by_name, record
from .._compiler.ir import Builder, Constant, Graph, Input, Lookup, Node, Op, Scale, reached, verified
from .._compiler.nar import NarTracker
from .._compiler.ports import Bundle, Port, name_of, ports_of
from .._compiler.program import MAX_CHANNELS, SHARED, loads_of
from .._cores import Format
from .._formats import Complex, leaves
from .._numpy import TakumArray
from .._support.checks import brief, check_int, explained
from .._support.progress import counted
from ..fixed import _FixedFormat
from ..model import ops
from ._score import Doubles, Score, Tally

# Hears where a node, or the output of this name, has saturated or is no number.
_Alarm = Callable[[Node | str, Flags], None]


class Trial:
    def __init__(
        self,
        function: Callable[..., object],
        inputs: object,
        ports: object,
        state: object,
        channels: int,
        parameters: object = None,
    ) -> None:
        self._channels = check_int("channels", channels, 1, MAX_CHANNELS)
        given = by_name("inputs", inputs)
        takes = arguments_of(function) if callable(function) else given
        tuned = by_name("parameters", parameters)
        for name in given.keys() - takes.keys() - tuned.keys():
            raise TypeError(f"compare() has data for {name!r}, which the function does not take")
        declared = by_name("ports", ports) | tuned
        implied = [_bundle_of(name, value) for name, value in given.items() if name not in declared]
        self._recording = recording = record(function, None, ports, state, SHARED, implied, parameters)
        given = {recording.parameters[key].name if key in tuned else key: x for key, x in given.items()}
        for bundle in (*recording.inputs, *recording.outputs):
            for port in bundle.parts.values():
                if not (port in (None, bool) or isinstance(port, Format)):
                    raise TypeError(f"The port {bundle.name!r} must be a format or bool, not {brief(port)}")
        self._data, self.count = _elements(recording.inputs, given, recording.defaults)
        self.peak = 0.0  # the largest size of any finite value, in doubles
        self.score = functools.cache(self._score)

    @functools.cached_property
    def reference(self) -> dict[str, Doubles]:
        """The function in doubles, with no rounding at its ports."""

        def watch(node: Node, operands: Sequence[Column], result: Column) -> None:
            shift = _shift(node.op, node.operands) if operands else None
            for column in (*([operands[shift[0]]] if shift else operands), result):
                self.peak = max(self.peak, float(np.abs(column[np.isfinite(column)]).max(initial=0)))

        doubles, blocks = system_of(ieee.binary64), []
        runner = Runner(self._recording.graph, doubles, self._channels, watch)
        for start, count in self._blocks("doubles"):
            inputs = {
                name: storage_of(bool if port is bool else ieee.binary64).round(self._block(name, start))
                for bundle in self._recording.inputs
                for name, port in bundle.ports.items()
            }
            for node, op in self._recording.graph.inputs.items():
                inputs[node.name] = inputs[op.port] / (1 << op.point) if op.point else inputs[op.port]
            blocks.append(runner.run(inputs, count))
            for name, column in blocks[-1].items():
                watch(self._recording.graph.outputs[name], (), column)
        return {name: np.concatenate([block[name] for block in blocks], dtype=float) for name in blocks[0]}

    def _blocks(self, label: str) -> Iterator[tuple[int, int]]:
        starts = counted(f"Running in {label}", range(0, self.count, BLOCK))
        return ((start, min(self.count - start, BLOCK)) for start in starts)

    def _block(self, name: str, start: int) -> Values:
        return block_of(self._data[name], start)

    def _score(self, fmt: Format) -> Score:
        reference, bundles = self.reference, self._recording.outputs
        graph = self._recording.graph
        if isinstance(fmt, _FixedFormat | Shape):
            graph = _with_indices_for(graph, getattr(fmt, "fraction_bits", 0))
        graph = _with_shifts(graph) if isinstance(fmt, _FixedFormat) else graph
        behind = {
            bundle.name: {
                *bundle.ports,
                *reached(map(graph.outputs.__getitem__, bundle.ports), graph.sources),
            }
            for bundle in bundles
        }
        builder = Builder.after(graph)
        flags = {  # No port has a space in its name.
            f"{x.name} is NaR": NarTracker(
                Graph({y: graph.outputs[y] for y in x.ports}, graph.updates), builder
            ).invalid()
            for x in bundles
        }
        graph = Graph({**graph.outputs, **flags}, graph.updates)
        troubled = {name: np.zeros(BLOCK, bool) for name in behind}

        def alarm(place: Node | str, flags: Flags) -> None:
            for name in (name for name in behind if place in behind[name]) if flags.any() else ():
                troubled[name][: len(flags) if len(flags) > 1 else BLOCK] |= flags

        whole, tallies = Tally(self.count), {name: Tally(self.count) for name in behind}
        for start, count, found in self._run(graph, fmt, alarm):
            whole.saturated += int(np.any(list(troubled.values()), axis=0)[:count].sum())
            whole.nar += int(np.any([found[name] for name in flags], axis=0).sum())
            for bundle, flag in zip(bundles, flags, strict=True):
                tallies[bundle.name].nar += int(found[flag].sum())
                tallies[bundle.name].saturated += int(troubled[bundle.name][:count].sum())
                troubled[bundle.name][:] = False
                for name in bundle.ports:
                    for tally in (whole, tallies[bundle.name]):
                        tally.add(start, reference[name][start : start + count], found[name])
        return whole.score({name: tally.score({}) for name, tally in tallies.items()})

    def _run(self, graph: Graph, fmt: Format, alarm: _Alarm) -> Iterator[tuple[int, int, dict[str, Doubles]]]:
        """Each block's first item, its length and its outputs."""
        system = system_of(fmt)
        runner = Runner(
            graph, system, self._channels, lambda node, *step: alarm(node, system.troubles(node.op, *step))
        )
        inputs, outputs = (ports_of(side, fmt) for side in (self._recording.inputs, self._recording.outputs))
        loads = loads_of(graph, inputs)
        outputs = {name: outputs.get(name, bool) for name in graph.outputs}
        constants = {node: node.op.value for node in graph.nodes if isinstance(node.op, Constant)}
        spoiled = [
            node
            for node, x in constants.items()
            if not isinstance(x, float) and system.spoils(np.array([x], object), system.constant(x)).any()
        ]

        def crossing(place: Node | str, column: Column, source: Port, target: Port) -> Column:
            crossed = converted(column, source, target)
            if source != target and bool not in (source, target):
                alarm(place, storage_of(target).spoils(storage_of(source).exact(column), crossed))
            return crossed

        for start, count in self._blocks(name_of(fmt)):
            for node in spoiled:
                alarm(node, np.ones(1, bool))
            columns = {}
            for node, op in graph.inputs.items():
                port, values = inputs[op.port], self._block(op.port, start)
                alarm(node, storage_of(port).spoils(values, column := storage_of(port).round(values)))
                columns[node.name] = crossing(node, column, loads[node.name].shape, fmt)
            found = runner.run(columns, count)
            yield (
                start,
                count,
                {
                    name: storage_of(port).result(crossing(name, found[name], fmt, port)).astype(float)
                    for name, port in outputs.items()
                },
            )


def _bundle_of(name: str, value: object) -> Bundle:
    """What the data says of an input. Its first axis is the items."""
    with explained(f"The input {name!r}"):
        is_pair = isinstance(value, Complex | Mapping)
        array = select(value, ["real"] * is_pair, None)
        kind = "f" if isinstance(array, TakumArray) else np.asarray(array if is_pair else value).dtype.kind
        parts = ("real", "imag") if is_pair or kind == "c" else ("",)
        return Bundle(name, array.shape[1:], dict.fromkeys(parts, bool if kind == "b" else None))


def _elements(
    bundles: Sequence[Bundle], given: Mapping[str, object], defaults: Mapping[str, object]
) -> tuple[dict[str, Values], int]:
    """The values of each element of the inputs, and how many items there are."""
    data, counts = dict[str, Values](), {}
    for bundle in bundles:
        if bundle.name not in given:
            if not bundle.ports.keys() <= defaults.keys():
                raise TypeError(f"compare() needs data for the input {bundle.name!r}")
            data |= {name: np.array([defaults[name]], object) for name in bundle.ports}
            continue
        with explained(f"The input {bundle.name!r}"):
            parts = [
                select(given[bundle.name], leaf.path, bundle.dims + leaf.dims)[cast(Any, (..., *leaf.place))]
                for leaf in leaves(replace(bundle, dims=()).layout(ieee.binary64))
            ]
        if parts[0].ndim > len(bundle.dims):
            counts[bundle.name] = len(parts[0])
        rows = [part.reshape(-1, len(bundle.ports) // len(parts)).T for part in parts]
        data |= zip(
            bundle.ports, (column for element in zip(*rows, strict=True) for column in element), strict=True
        )
    if not (count := count_of(counts)):
        raise ValueError("The inputs have no items")
    return data, count


def _shift(op: Op, operands: Sequence[Node]) -> tuple[int, Scale] | None:
    """If an operation only multiplies an operand by a power of two: that operand's place, and the scale."""
    for place in (0, 1) if op is ops.MUL else (0,) if op is ops.DIV else ():
        match operands[1 - place].op:
            case Constant(Fraction() as x) if abs(x.numerator * x.denominator).bit_count() == 1:
                return place, Scale(x if op is ops.MUL else 1 / x)
    return None


def _with_shifts(graph: Graph) -> Graph:
    """In fixed point a power of two is a shift, and need not fit the format."""
    builder = Builder()

    def rule(op: Op, *operands: Node) -> Node:
        if shift := _shift(op, operands):
            return builder.make(shift[1], operands[shift[0]])
        return builder.make(op, *operands)

    return verified(graph.rewritten(builder, rule))


def _with_indices_for(graph: Graph, fraction_bits: int) -> Graph:
    """An index from an integer port is read as a fraction, but of no more bits than fixed point has."""
    builder = Builder()
    make_input = functools.cache(builder.make)

    def rule(op: Op, *operands: Node) -> Node:
        if isinstance(op, Input):
            return make_input(replace(op, point=min(op.point, fraction_bits)))
        if isinstance(op, Lookup):
            axes = (
                axis._replace(point=index.op.point) if axis.point and isinstance(index.op, Input) else axis
                for axis, index in zip(op.axes, operands, strict=False)
            )
            op = replace(op, axes=tuple(axes))
        return builder.make(op, *operands)

    return verified(graph.rewritten(builder, rule))
