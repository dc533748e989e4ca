"""A circuit as Amaranth statements, with a register wherever a value crosses from one stage to the next."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from .._support.garbage import few_collections
from .._support.progress import counted
from .channels import Turns, by_channel
from .circuit import Circuit, trace
from .handshake import Control
from .landmarks import landmark
from .levels import Level, add_level
from .wire import Node, Wire

_FEWEST_COPIES = 4  # of a bit, that are worth leaving to sign extension


@few_collections()
def emit(
    m: Module,
    circuit: Circuit,
    inputs: Mapping[str, Value],
    stages: Mapping[Node, int] | None = None,
    control: Control | None = None,
) -> Value:
    """Returns the result, as it is after the last row of registers."""
    return _Emitter(m, circuit, stages or {}, control or Control()).run(inputs)


def instantiate(m: Module, function: Callable[..., Wire], **arguments: Any) -> Value:
    """A function's result on Amaranth values, with no register in it."""
    values = {name: Value.cast(argument) for name, argument in arguments.items()}
    circuit = trace(function, {name: value.shape() for name, value in values.items()})
    return emit(m, circuit, values)


def _runs(wire: Wire) -> Iterator[tuple[Node | None, int, int, int]]:
    """Slices of nodes, as the node, the start, the stop, and how often the slice stands in a row."""
    bits, at = wire.bits, 0
    while at < len(bits):
        node, start = bits[at]
        step = int(node is not None and bits[at + 1 : at + 2] != (bits[at],))
        count = 1
        while at + count < len(bits) and bits[at + count] == (node, start + step * count):
            count += 1
        yield (node, start, start + count, 1) if step else (node, start, start + 1, count)
        at += count


def _operands(node: Node) -> Sequence[Wire]:
    """A gate extends a signed operand itself. Copies of a bit are the same hardware, but simulate slowly."""
    if node.kind not in ("gate", "mux"):
        return node.operands
    *select, left, right = node.operands
    on_left, on_right = _copies_on_top(left), _copies_on_top(right)
    if max(on_left, on_right) < _FEWEST_COPIES:
        return node.operands
    if on_left > on_right:
        return *select, left[:-on_left].as_signed(), right.as_signed()
    return *select, left.as_signed(), right[:-on_right].as_signed()


def _copies_on_top(wire: Wire) -> int:
    """How often the highest bits repeat one below them, unless they are constant."""
    bits, count = wire.bits, 0
    while count + 1 < len(bits) and bits[-1][0] and bits[-2 - count] == bits[-1]:
        count += 1
    return count


def _unique_names(nodes: Sequence[Node]) -> dict[Node, str]:
    """Of nodes with one name the last keeps it, and those that lead up to it are numbered."""
    names = {node: node.name or node.kind.replace(" ", "_") for node in nodes}
    last, seen = {name: node for node, name in names.items()}, Counter[str]()
    for node, name in names.items():
        if last[name] is not node:
            seen[name] += 1
            names[node] = f"{name}_{seen[name]}"
    return names


def _behind_skid(m: Module, loads: list[tuple[Signal, Value]], waiting: Value) -> list[tuple[Signal, Value]]:
    """Catch what a row could not take, and let the row take that first."""
    spares = [Signal.like(register, name_suffix="_spare") for register, _ in loads]
    with m.If(~waiting):
        m.d.sync += [spare.eq(value) for spare, (_, value) in zip(spares, loads, strict=True)]
    return [
        (register, Mux(waiting, spare, value)) for spare, (register, value) in zip(spares, loads, strict=True)
    ]


class _Emitter:
    def __init__(self, m: Module, circuit: Circuit, stages: Mapping[Node, int], control: Control) -> None:
        self._m, self._circuit, self._stages, self._control = m, circuit, stages, control
        self._enables = control.enables
        self._copies: dict[Node, list[Value]] = {}  # of each node, from its own stage on
        self._loads: list[list[tuple[Signal, Value]]] = [[] for _ in control.enables]
        self._depths: dict[Node, int] = {}  # how many signals in a row lead up to each, within its stage
        self._levels: dict[tuple[int, int], Level] = {}
        self._turns: dict[int, Turns] = {}  # of each stage that reads or writes the channels' state
        self._uses: Counter[Node | None] = Counter()
        for wire in (circuit.result, *(wire for node in circuit.nodes for wire in node.operands)):
            for node, _, _, times in _runs(wire):
                self._uses[node] += times
        self._names = _unique_names([node for node in circuit.nodes if not self._is_temporary(node)])

    def run(self, inputs: Mapping[str, Value]) -> Value:
        m = self._m
        for node in counted("Elaborating", self._circuit.nodes):
            if node.kind == "input":
                self._copies[node] = [inputs[node.name]]
                continue
            if node.kind == "state":
                self._copies[node] = [Signal(node.shape, name=self._names[node], init=node.detail.initial)]
                continue
            if node.kind != "store":
                self._copies[node] = [self._build(node)]
        result = self._read(self._circuit.result, len(self._enables))
        for state in self._circuit.states:
            self._keep(state)
        if self._circuit.loop is not None:
            self._go_round(self._circuit.loop)

        for row, loads in enumerate(self._loads):
            if row in self._control.skids:
                loads = _behind_skid(m, loads, self._control.skids[row])
            with m.If(self._enables[row]):
                m.d.sync += [register.eq(value) for register, value in loads]
        return result

    @landmark
    def _keep(self, state: Node) -> Value:
        """Returns the state's signal."""
        m, control, (held, *_) = self._m, self._control, self._copies[state]
        stage = self._stage(store := state.detail.store)
        following = self._read(store.operands[0], stage)
        if control.channels == 1:
            with m.If(control.departures[stage]):
                m.d.sync += held.eq(following)
            return held
        for each in {self._stage(state), stage} - self._turns.keys():
            self._turns[each] = Turns(m, f"s{each}", control.departures[each], control.channels)
        assert isinstance(held, Signal)
        reader, writer = self._turns[self._stage(state)], self._turns[stage]
        by_channel(m, held, following, reader, writer, clocked=control.has_block_ram)
        return held

    def _build(self, node: Node) -> Value:
        stage = self._stage(node)
        value = node.build(self._m, [self._read(wire, stage) for wire in _operands(node)])
        sources = {source for wire in node.operands for source, _ in wire.bits if source}
        depth = max((self._depths.get(x, 0) for x in sources if self._stage(x) == stage), default=0)
        self._depths[node] = depth + (node in self._names)
        if node not in self._names:
            return value
        if (stage, depth) not in self._levels:
            name = f"level{depth}_s{stage}" if self._enables else f"level{depth}"
            self._levels[stage, depth] = add_level(self._m, name)
        signal = Signal(node.shape, name=self._name(node, stage))
        self._levels[stage, depth].assignments.append((signal, value))
        return signal

    def _go_round(self, node: Node) -> None:
        loop, row, running = node.detail, self._stage(node), self._control.running
        state = self._copy(node, row + 1)
        values, at = [], 0
        for wire in node.operands[: loop.updates]:
            part = state[at : at + len(wire)]
            values.append(part.as_signed() if wire.signed else part)
            at += len(wire)
        values += [self._read(wire, row + 1) for wire in node.operands[loop.updates :]]
        following = emit(self._m, loop.body, dict(zip(loop.body.inputs, values, strict=True)))
        # With the choice inside the enable, a bit that starts as a constant takes a reset in place of a LUT.
        self._loads[row] = [load for load in self._loads[row] if load[0] is not state]
        assert running is not None
        with self._m.If(running | self._enables[row]):
            self._m.d.sync += state.eq(Mux(running, following, self._copy(node, row)))

    def _stage(self, node: Node) -> int:
        return self._stages.get(node, 0)

    def _is_temporary(self, node: Node) -> bool:
        """Part of a longer expression in the source, and so here."""
        readers = self._circuit.readers[node]
        if node.kind in ("input", "state") or any(
            not r or r.kind == "loop" or self._stage(r) != self._stage(node) for r in readers
        ):
            return False
        return node.kind == "not" or (
            self._uses[node] == 1 and all(r and r.name == node.name for r in readers)
        )

    def _name(self, node: Node, stage: int) -> str:
        return f"{self._names[node]}_s{stage}" if self._enables else self._names[node]

    def _copy(self, node: Node, stage: int) -> Value:
        copies, born = self._copies[node], self._stage(node)
        for crossed in range(born + len(copies) - 1, stage):
            register = Signal(node.shape, name=self._name(node, crossed + 1), reset_less=True)
            self._loads[crossed].append((register, copies[-1]))
            copies.append(register)
        return copies[stage - born]

    def _read(self, wire: Wire, stage: int) -> Value:
        parts: list[Value] = []
        for node, start, stop, times in _runs(wire):
            if node is None:
                parts.append(Const((start << times) - start, times))
                continue
            part = self._copy(node, stage)
            if stop - start < len(part):
                part = part[start:stop]
            parts += [part] * times
        value = parts[0] if len(parts) == 1 else Cat(*parts)
        if value.shape().signed == wire.signed:
            return value
        return value.as_signed() if wire.signed else value.as_unsigned()
