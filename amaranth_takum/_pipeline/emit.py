"""A circuit as Amaranth statements, with a register wherever a value crosses from one stage to the next."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from amaranth.hdl import Cat, Const, Elaboratable, Fragment, Module, Mux, Signal, Value

from .._support.garbage import few_collections
from .._support.progress import counted
from .circuit import Circuit, LoopCell, trace
from .handshake import Control
from .landmarks import Marker, landmark
from .state import ChannelCounter, by_channel
from .wire import CallCell, Cell, Kind, StateCell, Wire

_FEWEST_COPIES = 4  # A top bit that repeats this often is left to sign extension.


class Level(Elaboratable):
    """One level of combinational logic, as a submodule that adds nothing to the names of a flat design.

    Amaranth's simulator reruns all of a module's logic whenever one of its signals changes. A level never
    reads its own signals, so it runs only when an earlier one has changed.
    """

    def __init__(self) -> None:
        self.assignments: list[tuple[Signal, Value]] = []

    def elaborate(self, platform: object) -> Fragment:
        fragment = Fragment()  # A `Module` would take much more time and memory.
        fragment.add_statements("comb", [signal.eq(value) for signal, value in self.assignments])
        return fragment


def _add_level(m: Module, name: str) -> Level:
    """A module may hold several circuits, whose levels are then numbered."""
    names = itertools.chain([name], (f"{name}_{number}" for number in itertools.count(2)))
    m.submodules[next(name for name in names if not hasattr(m.submodules, name))] = level = Level()
    return level


class StateRegister(Marker[Signal]):
    state: StateCell


@few_collections()
def emit(
    m: Module,
    circuit: Circuit,
    inputs: Mapping[str, Value],
    stages: Mapping[Cell, int] | None = None,
    control: Control | None = None,
) -> Value:
    """Returns the result, as it is after the last row of registers."""
    return _Emitter(m, circuit, stages or {}, control or Control()).run(inputs)


def instantiate(m: Module, function: Callable[..., Wire], **arguments: Any) -> Value:
    """A function's result on Amaranth values, with no register in it."""
    values = {name: Value.cast(argument) for name, argument in arguments.items()}
    circuit = trace(function, {name: value.shape() for name, value in values.items()})
    return emit(m, circuit, values)


def _runs(wire: Wire) -> Iterator[tuple[Cell | None, int, int, int]]:
    """Slices of cells, as the cell, the start, the stop, and how often the slice stands in a row."""
    bits, at = wire.bits, 0
    while at < len(bits):
        cell, start = bits[at]
        step = int(cell is not None and bits[at + 1 : at + 2] != (bits[at],))
        count = 1
        while at + count < len(bits) and bits[at + count] == (cell, start + step * count):
            count += 1
        yield (cell, start, start + count, 1) if step else (cell, start, start + 1, count)
        at += count


def _operands(cell: Cell) -> Sequence[Wire]:
    """A gate extends a signed operand itself. Copies of a bit are the same hardware, but simulate slowly."""
    if cell.kind not in (Kind.GATE, Kind.MUX):
        return cell.operands
    *select, left, right = cell.operands
    on_left, on_right = _copies_on_top(left), _copies_on_top(right)
    if max(on_left, on_right) < _FEWEST_COPIES:
        return cell.operands
    if on_left > on_right:
        return *select, left[:-on_left].as_signed(), right.as_signed()
    return *select, left.as_signed(), right[:-on_right].as_signed()


def _copies_on_top(wire: Wire) -> int:
    """How often the highest bits repeat one below them, unless they are constant."""
    bits, count = wire.bits, 0
    while count + 1 < len(bits) and bits[-1][0] and bits[-2 - count] == bits[-1]:
        count += 1
    return count


def _unique_names(cells: Sequence[Cell]) -> dict[Cell, str]:
    """Where cells share a name, the last one keeps it and the others are numbered."""
    names = {cell: cell.name or cell.kind.name.lower() for cell in cells}
    last, seen = {name: cell for cell, name in names.items()}, Counter[str]()
    for cell, name in names.items():
        if last[name] is not cell:
            seen[name] += 1
            names[cell] = f"{name}_{seen[name]}"
    return names


def _behind_skid(m: Module, loads: list[tuple[Signal, Value]], waiting: Value) -> list[tuple[Signal, Value]]:
    """Put a skid buffer before a row: it catches the item that arrives during a stall."""
    spares = [Signal.like(register, name_suffix="_spare") for register, _ in loads]
    with m.If(~waiting):
        m.d.sync += [spare.eq(value) for spare, (_, value) in zip(spares, loads, strict=True)]
    return [
        (register, Mux(waiting, spare, value)) for spare, (register, value) in zip(spares, loads, strict=True)
    ]


class _Emitter:
    def __init__(self, m: Module, circuit: Circuit, stages: Mapping[Cell, int], control: Control) -> None:
        self._m, self._circuit, self._stages, self._control = m, circuit, stages, control
        self._enables = control.enables
        self._copies: dict[Cell, list[Value]] = {}  # of each cell, from its own stage on
        self._loads: list[list[tuple[Signal, Value]]] = [[] for _ in control.enables]
        self._depths: dict[Cell, int] = {}  # how many signals in a row lead up to each, within its stage
        self._levels: dict[tuple[int, int], Level] = {}
        self._counters: dict[
            int, ChannelCounter
        ] = {}  # of each stage that reads or writes the channels' state
        self._uses: Counter[Cell | None] = Counter()
        for wire in (circuit.result, *(wire for cell in circuit.cells for wire in cell.operands)):
            for cell, _, _, times in _runs(wire):
                self._uses[cell] += times
        self._names = _unique_names([cell for cell in circuit.cells if not self._is_temporary(cell)])

    def run(self, inputs: Mapping[str, Value]) -> Value:
        m = self._m
        for cell in counted("Elaborating", self._circuit.cells):
            if cell.kind is Kind.INPUT:
                self._copies[cell] = [inputs[cell.name]]
            elif isinstance(cell, StateCell):
                self._copies[cell] = [Signal(cell.shape, name=self._names[cell], init=cell.initial)]
            elif isinstance(cell, CallCell):
                self._call(cell)
            elif cell.kind is not Kind.STORE:
                self._copies[cell] = [self._build(cell)]
        result = self._read(self._circuit.result, len(self._enables))
        for state in self._circuit.states:
            self._keep(state)
        if self._circuit.loop is not None:
            self._build_loop(self._circuit.loop)

        for row, loads in enumerate(self._loads):
            if row in self._control.skids:
                loads = _behind_skid(m, loads, self._control.skids[row])
            with m.If(self._enables[row]):
                m.d.sync += [register.eq(value) for register, value in loads]
        return result

    @landmark(StateRegister)
    def _keep(self, state: StateCell) -> Signal:
        """Write the next value to the state's signal, and return that signal."""
        m, control, (held, *_) = self._m, self._control, self._copies[state]
        assert isinstance(held, Signal)
        stage = self._stage(store := state.store)
        following = self._read(store.operands[0], stage)
        if control.channels == 1:
            with m.If(control.departures[stage]):
                m.d.sync += held.eq(following)
            return held
        for each in {self._stage(state), stage} - self._counters.keys():
            self._counters[each] = ChannelCounter(m, f"s{each}", control.departures[each], control.channels)
        reader, writer = self._counters[self._stage(state)], self._counters[stage]
        by_channel(m, held, following, reader, writer, clocked=control.has_block_ram)
        return held

    def _build(self, cell: Cell) -> Value:
        stage = self._stage(cell)
        value = cell.build(self._m, [self._read(wire, stage) for wire in _operands(cell)])
        sources = {source for wire in cell.operands for source, _ in wire.bits if source}
        depth = max((self._depths.get(x, 0) for x in sources if self._stage(x) == stage), default=0)
        self._depths[cell] = depth + (cell in self._names)
        if cell not in self._names:
            return value
        if (stage, depth) not in self._levels:
            name = f"level{depth}_s{stage}" if self._enables else f"level{depth}"
            self._levels[stage, depth] = _add_level(self._m, name)
        signal = Signal(cell.shape, name=self._name(cell, stage))
        self._levels[stage, depth].assignments.append((signal, value))
        return signal

    def _call(self, cell: CallCell) -> None:
        assert self._control.call
        requests = [self._read(wire, stage) for stage, wire in enumerate(cell.requests, self._stage(cell))]
        self._copies[cell] = [self._control.call(cell, requests)]

    def _build_loop(self, cell: LoopCell) -> None:
        row, running = self._stage(cell), self._control.running
        state = self._copy(cell, row + 1)
        values, at = [], 0
        for wire in cell.operands[: cell.updates]:
            part = state[at : at + len(wire)]
            values.append(part.as_signed() if wire.signed else part)
            at += len(wire)
        values += [self._read(wire, row + 1) for wire in cell.operands[cell.updates :]]
        following = emit(self._m, cell.body, dict(zip(cell.body.inputs, values, strict=True)))
        # With the choice inside the enable, a bit that starts as a constant takes a reset in place of a LUT.
        self._loads[row] = [load for load in self._loads[row] if load[0] is not state]
        assert running is not None
        with self._m.If(running | self._enables[row]):
            self._m.d.sync += state.eq(Mux(running, following, self._copy(cell, row)))

    def _stage(self, cell: Cell) -> int:
        return self._stages.get(cell, 0)

    def _is_temporary(self, cell: Cell) -> bool:
        """Whether it is part of a longer expression in the source, and so needs no signal of its own."""
        readers = self._circuit.readers[cell]
        if cell.kind in (Kind.INPUT, Kind.STATE) or any(
            not r or r.kind in (Kind.LOOP, Kind.CALL) or self._stage(r) != self._stage(cell) for r in readers
        ):
            return False
        return cell.kind is Kind.NOT or (
            self._uses[cell] == 1 and all(r and r.name == cell.name for r in readers)
        )

    def _name(self, cell: Cell, stage: int) -> str:
        return f"{self._names[cell]}_s{stage}" if self._enables else self._names[cell]

    def _copy(self, cell: Cell, stage: int) -> Value:
        copies, spacing = self._copies[cell], self._control.spacing
        born = self._stage(cell) + (cell.cycles if isinstance(cell, CallCell) else 0)
        if cell.kind is Kind.INPUT and cell.name in self._control.steady:
            return copies[0]
        for crossed in range(born, stage, spacing)[len(copies) - 1 :]:
            register = Signal(cell.shape, name=self._name(cell, crossed + 1), reset_less=True)
            self._loads[crossed].append((register, copies[-1]))
            copies.append(register)
        return copies[len(range(born, stage, spacing))]

    def _read(self, wire: Wire, stage: int) -> Value:
        parts: list[Value] = []
        for cell, start, stop, times in _runs(wire):
            if cell is None:
                parts.append(Const((start << times) - start, times))
                continue
            part = self._copy(cell, stage)
            if stop - start < len(part):
                part = part[start:stop]
            parts += [part] * times
        value = parts[0] if len(parts) == 1 else Cat(*parts)
        if value.shape().signed == wire.signed:
            return value
        return value.as_signed() if wire.signed else value.as_unsigned()
