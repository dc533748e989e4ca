"""The back end that gives each operation its own operator. Numbers stay unpacked between the ports."""

from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

from .. import _cores as cores
from .._pipeline import Device, Marker, Target, Wire, cat, const, embed, keep, landmark, named
from ..codec import Unpacked
from ..model import ExactOperation, Operation, ops
from .datapath import Number, entry_of, exact_circuit, joined_width, scaled
from .ir import Constant, Input, Lookup, Node, ParameterLookup, Scale, State, Truth
from .parameters import table_entry
from .passes import NonNegative
from .ports import bits_of
from .program import Program


class Lowered(Marker[Number | Wire]):
    """The wires of a node. The prover cuts the circuit at these."""

    node: Node


def steady_name(parameter: str) -> str:
    """The circuit's input for an element of the parameters. No field can have this name."""
    return f"_{parameter}"


def lower(program: Program, channels: int, target: Target, /, **inputs: Wire) -> Wire:
    """The bits of every output, side by side."""
    elements = {name: inputs.pop(steady_name(name)) for name in program.parameters_read}
    bits = iter(cat(inputs.values()))
    elements |= {name: cat(islice(bits, bits_of(port).width)) for name, port in program.fields.items()}
    return _Lowering(program, channels, target, elements).outputs()


class _Lowering:
    def __init__(self, program: Program, channels: int, target: Target, inputs: Mapping[str, Wire]) -> None:
        self._program, self._graph, self._format = program, program.graph, program.fmt
        self._channels, self._target, self._inputs = channels, target, inputs
        self._site, self._non_negative = cores.Site(program.fmt, target), NonNegative()
        self._values: dict[Node, Any] = {}  # a `Number`, or the `Wire` of a condition

    def outputs(self) -> Wire:
        for component in self._graph.components:
            if any(node in self._graph.states for node in component):
                self._build_state(component)
            else:
                self._lower(*component)
        return cat(self._output(name, self._graph.outputs[name]) for name in self._program.outputs)

    def _output(self, name: str, node: Node) -> Wire:
        if node.is_condition:
            return self._values[node]
        return self._values[node].to_port(name, bits_of(self._program.outputs[name]), self._target)

    def _wires(self, node: Node) -> Any:
        return self._values[node] if node.is_condition else self._values[node].unpacked

    def _build_state(self, component: Sequence[Node]) -> None:
        """One register holds all the states of a loop, since an item must read them together."""
        fmt, width = self._format, joined_width(self._format)
        states = {node: node.op for node in component if isinstance(node.op, State)}

        def initial(state: State) -> Wire:
            if isinstance(state.initial, bool):
                return const(state.initial, 1)
            return cat(Number.of_constant(fmt.const(state.initial)).unpacked)

        def step(kept: Wire) -> Wire:
            bits = iter(
                embed(lambda m, value: value, kept, len(kept), self._reading) if self._channels > 1 else kept
            )
            for node in states:
                if node.is_condition:
                    self._values[node] = next(bits)
                else:
                    number = Unpacked.from_bits(cat(islice(bits, width)))
                    self._values[node] = Number.of_unpacked(fmt, node.name, number)
            for node in component:
                self._lower(node)
            return cat(*(self._wires(self._graph.updates[state.port]) for state in states.values()))

        keep(
            "_".join(node.name for node in islice(states, 4)),
            step,
            cat(map(initial, states.values())),
            divisible=any(node.rounds or isinstance(node.op, Lookup) for node in component),
        )

    def _reading(self, device: Device) -> float:
        """The delay of the channels' state: a RAM, and then the choice of the value at reset."""
        is_block = self._channels > device.target.rows_in_logic
        return device.delays.level + (device.delays.ram if is_block else device.table(self._channels))

    @landmark(Lowered)
    def _lower(self, node: Node) -> Number | Wire:
        self._values[node] = self._build(node)
        return self._values[node]

    def _build(self, node: Node) -> Number | Wire:
        fmt, name = self._format, node.name
        match node.op:
            case State():
                return self._values[node]
            case Input(port) if node.is_condition:
                return self._inputs[port]
            case Input(port):
                shape = bits_of(self._program.loads[name].shape)
                return Number.of_port(fmt, name, self._inputs[port], shape, self._target)
            case Constant(value):
                return Number.of_constant(fmt.const(value))
            case Truth(holds):
                return const(holds)
            case Operation(operator=operator) if operator.is_word_table(fmt._model):
                word = self._values[node.operands[0]].word
                return Number.of_word(fmt, name, named(name, cores.looked_up, operator, self._site, word))
        operands = list(map(self._wires, node.operands))
        if isinstance(node.op, ParameterLookup):
            entry = named(name, table_entry, self._program, node.op, self._target, *operands)
            return Number.of_unpacked(fmt, name, entry)
        if isinstance(node.op, Lookup):
            return Number.of_word(fmt, name, named(name, entry_of, node.op, fmt, *operands))
        if not isinstance(node.op, ExactOperation):
            return Number.nearest(fmt, name, named(name, self._unrounded, node, *operands))
        if node.is_condition:
            return named(name, exact_circuit, node.op, fmt, *operands)
        return Number.of_unpacked(fmt, name, named(name, exact_circuit, node.op, fmt, *operands))

    def _unrounded(self, node: Node, *operands: Unpacked) -> Unpacked:
        if isinstance(node.op, Scale):
            return scaled(operands[0], Number.of_constant(self._format.const(node.op.factor)).unpacked)
        if node.op is ops.ADD and node in self._non_negative and self._site.is_linear:
            return cores.add_non_negative(*operands)
        assert isinstance(node.op, Operation)
        flags = (const(flag in node.op.flags) for flag in node.op.operator.flags)
        return cores.core_of(node.op.operator)(self._site, *operands, *flags)
