"""A flat design as cells.

Amaranth's own way there, by its netlist and RTLIL and then through Yosys, takes several times as long, and
gigabytes for a large formula.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any

from amaranth.hdl import Signal

from .._support.amaranth_internals import MemoryCell, MemoryPort, as_memory, fields_of, kind_of
from .._support.progress import counted
from .cells import Cell, Cells, Label, MemoryContents, Nets, Unsupported, constant_bits, resized
from .hierarchy import assigned_signals, targets
from .ports import Flat
from .values import Extendable, ValueLowering

_MANY_PIECES = 64  # A signal of more is read as a vector, and not spelled out by each reader.

# Signals go by their `duid`, since `==` on them builds hardware. A change is a signal and its new bits.
_Changes = dict[int, tuple[Any, Nets]]
_Masks = dict[int, tuple[Any, int]]
_Scope = Callable[[Any], Nets]  # what a signal gets, unless a later statement assigns it


class Lowered:
    """`ports` has the inputs and then the outputs. `roots` are the cells that count though none reads them.

    A signal that is read before it is assigned is one of the `stand_ins`: an alias, with no name.
    """

    def __init__(self, flat: Flat) -> None:
        """This empties the design, so that the memory of its statements can serve for the cells."""
        self.cells, self.clock_name = Cells(), flat.domain.clk.name
        self.labels: list[Label] = []
        self.stand_ins: list[Cell] = []
        self.sources: dict[
            Cell, tuple[Signal, int]
        ] = {}  # of each register and read port: a signal, and a bit
        self._domain, self._names = flat.domain, {key: name for key, (_, name) in flat.names.items()}
        self._values = ValueLowering(self.cells, self._read)
        self._known: dict[int, Nets] = {}
        self._so_far: dict[int, Nets] = {}  # of the signals that more statements are yet to assign
        statements = flat.fragment.statements
        self._is_clocked = flat.has_own_clocking or "sync" in statements
        comb, sync = statements.pop("comb", []), statements.pop("sync", [])
        self._to_drive, self._to_load = _count_assignments(comb), _count_assignments(sync)
        self._names |= {pin.duid: "" for pin in flat.outputs}
        if divided := self._to_drive.keys() & self._to_load.keys():
            self._divide(_assigned_masks(comb, divided), _assigned_masks(sync, divided))

        inputs = list(map(self._input, flat.inputs))
        clocking = (
            [] if flat.has_own_clocking else [self._input(flat.domain.clk), self._input(flat.domain.rst)]
        )
        memories = {self._memory(part, name): part for part, name in _memories(flat)}
        for statement in _emptying("Lowering the logic", comb):
            self._finish(statement, self._to_drive, _initial, self._drive)
        for statement in _emptying("Lowering the registers", sync):
            self._finish(statement, self._to_load, self._bits, self._load)
        writes = [write for memory, part in memories.items() for write in self._connect(memory, part)]
        outputs = [Cell("output", (self._bits(x),), (), x.shape().signed, x.name) for x in flat.outputs]
        self.ports = [*inputs, *clocking * self._is_clocked, *outputs]
        self.roots = [*memories, *writes, *outputs]
        del self._known, self._values

    def _bits(self, value: Any) -> Nets:
        return self._values.lower(value)[0]

    def _input(self, pin: Any) -> Cell:
        cell = self.cells.add("input", (), len(pin), pin.shape().signed)
        cell.name, self._known[pin.duid] = pin.name, cell.result
        return cell

    def _read(self, signal: Any) -> Extendable:
        if (kind := kind_of(signal)) != "Signal":
            signal = self._clocking(signal.domain, "clk" if kind == "ClockSignal" else "rst")
        shape, key = signal.shape(), signal.duid
        if key not in self._known:
            if key not in self._to_load and key not in self._to_drive:
                return _initial(signal), shape.signed
            self._meet(signal, self._placeholder(signal, 0, shape.width, is_register=key in self._to_load))
        return self._known[key], shape.signed

    def _placeholder(self, signal: Any, start: int, width: int, is_register: bool) -> Nets:
        """A cell that stands for some bits of a signal, and gets its operands later."""
        cell = self.cells.add("dff" if is_register else "alias", (), width)
        cell.initial = signal.init >> start
        if is_register:
            self.sources[cell] = signal, start
        self.stand_ins += [cell] if width and not is_register else []
        return cell.result

    def _divide(self, driven: _Masks, loaded: _Masks) -> None:
        """Split the signals of which only some bits are registers."""
        for key, (signal, mask) in loaded.items():
            if mask & driven[key][1]:
                raise Unsupported
            bits: Nets = ()
            for is_register, run in itertools.groupby(constant_bits(mask, len(signal))):
                bits += self._placeholder(signal, len(bits), len(list(run)), bool(is_register))
            self._meet(signal, bits)

    def _clocking(self, domain: str, pin: str) -> Any:
        if domain != "sync":
            raise Unsupported
        self._is_clocked = True
        return getattr(self._domain, pin)

    def _meet(self, signal: Any, bits: Nets) -> None:
        self._known[signal.duid] = bits
        if name := self._names.get(signal.duid, signal.name):
            self.labels.append(Label(name, bits))
            self.labels += [Label(name + path, self._bits(field)) for path, field in fields_of(signal)]

    def _finish(
        self, statement: Any, to_come: Counter[int], default: _Scope, finish: Callable[[Any, Nets], None]
    ) -> None:
        """Run a statement, and finish each signal that no later one assigns."""

        def before(signal: Any) -> Nets:
            return self._so_far.get(signal.duid) or default(signal)

        for key, (signal, bits) in self._run([statement], before).items():
            if to_come[key] > 1:
                to_come[key] -= 1
                self._so_far[key] = bits
            else:
                finish(signal, bits)
                to_come.pop(key)
                self._so_far.pop(key, None)

    def _drive(self, signal: Any, bits: Nets) -> None:
        if signal.duid not in self._known:
            if len(bits) > _MANY_PIECES and len(list(self.cells.drivers(bits))) > _MANY_PIECES:
                bits = self.cells.add("alias", (bits,), len(bits)).result
            self._meet(signal, bits)
            return
        for cell, value in self._pieces(signal, bits, "alias"):
            cell.operands = (value,)

    def _load(self, signal: Any, bits: Nets) -> None:
        for cell, value in self._pieces(signal, bits, "dff"):
            if not signal.reset_less:
                initial = constant_bits(cell.initial, len(value))
                value = self._values.mux(self._bits(self._domain.rst), initial, value)
            cell.operands = self._known[self._domain.clk.duid], value

    def _pieces(self, signal: Any, bits: Nets, kind: str) -> Iterator[tuple[Cell, Nets]]:
        """The placeholders of a signal that are of one kind, each with its share of some bits."""
        for cell in self.cells.drivers(self._read(signal)[0]):
            if cell.kind not in ("alias", "dff"):  # An input, or a memory, drives it already.
                raise Unsupported
            value, bits = bits[: len(cell.result)], bits[len(cell.result) :]
            if cell.kind == kind:
                yield cell, value

    def _run(self, statements: Iterable[Any], before: _Scope) -> _Changes:
        changes: _Changes = {}

        def now(signal: Any) -> Nets:
            return changes[signal.duid][1] if signal.duid in changes else before(signal)

        for statement in statements:
            match kind_of(statement):
                case "Assign":
                    bits, is_signed = self._values.lower(statement.rhs)
                    bits = resized(bits, len(statement.lhs), is_signed)
                    for signal, start, stop in _slices(statement.lhs):
                        new, bits = bits[: stop - start], bits[stop - start :]
                        if signal is not statement.lhs:
                            new = now(signal)[:start] + new + now(signal)[stop:]
                        changes[signal.duid] = signal, new
                case "Switch":
                    changes |= self._switch(statement, now)
                case "Print" | "Property":
                    pass
                case _:
                    raise Unsupported
        return changes

    def _switch(self, switch: Any, before: _Scope) -> _Changes:
        choose = self._values.switch(self._bits(switch.test), [patterns for patterns, *_ in switch.cases])
        cases = [self._run(body, before) for _, body, *_ in switch.cases]
        changes: _Changes = {}
        for key, (signal, _) in {key: change for case in cases for key, change in case.items()}.items():
            old = before(signal)
            changes[key] = signal, choose([case[key][1] if key in case else old for case in cases], old)
        return changes

    def _memory(self, part: MemoryCell, name: str) -> Cell:
        """Its read ports drive their signals from now on, but get their operands from `_connect`."""
        never_clashes = bool(part.attrs.get("no_rw_check"))
        table = MemoryContents(
            name or "memory",
            part.width,
            part.rows,
            never_clashes,
            bool(part.write_ports),
            part.attrs.get("ram_style") == "block",
        )
        if not (table.rows and table.width):
            raise Unsupported
        for port in part.read_ports:
            signal: Any = port.data
            if port.transparent_for or kind_of(signal) != "Signal" or signal.duid in self._known:
                raise Unsupported
            read = self.cells.add("read", (), table.width)
            read.table, self.sources[read] = table, (signal, 0)
            self._meet(signal, read.result)
        return Cell("memory", (), (), table=table)

    def _connect(self, memory: Cell, part: MemoryCell) -> Iterator[Cell]:
        """Give a memory's ports their operands, and return its write ports."""

        def operands(port: MemoryPort) -> tuple[Nets, ...]:
            if port.domain == "comb":
                return (self._bits(port.addr),)
            if len(set(enable := self._bits(port.en))) != 1:
                raise Unsupported
            return self._bits(port.addr), self._bits(self._clocking(port.domain, "clk")), enable[:1]

        for port in part.read_ports:
            (read,) = self.cells.drivers(self._bits(port.data))
            read.operands = operands(port)
        for port in part.write_ports:
            yield Cell("write", (*operands(port), self._bits(port.data)), (), table=memory.table)


def _memories(flat: Flat) -> Iterator[tuple[MemoryCell, str]]:
    for part, name, *_ in flat.fragment.subfragments:
        if (memory := as_memory(part)) is None:
            raise Unsupported
        yield memory, name


def _initial(signal: Any) -> Nets:
    return constant_bits(signal.init, len(signal))


def _assigned_masks(statements: Iterable[Any], keys: Collection[int]) -> _Masks:
    masks: _Masks = {}
    for target in targets(statements):
        for signal, start, stop in _slices(target):
            if (key := signal.duid) in keys:
                masks[key] = signal, masks.get(key, (signal, 0))[1] | (1 << stop) - (1 << start)
    return masks


def _count_assignments(statements: Iterable[Any]) -> Counter[int]:
    """How many of the statements assign each signal."""
    return Counter(key for each in statements for key in {signal.duid for signal in assigned_signals([each])})


def _emptying(label: str, statements: list[Any]) -> Iterator[Any]:
    statements.reverse()
    for _ in counted(label, range(len(statements))):
        yield statements.pop()


def _slices(target: Any) -> list[tuple[Any, int, int]]:
    """What an assignment writes, from its lowest bit on: signals, each with a start and a stop."""
    match kind_of(target):
        case "Signal":
            return [(target, 0, len(target))]
        case "Concat":
            return [piece for part in target.parts for piece in _slices(part)]
        case "Operator":  # a cast
            return _slices(target.operands[0])
        case "Slice":
            pieces, at = [], 0
            for signal, start, stop in _slices(target.value):
                low, high = (min(max(start + end - at, start), stop) for end in (target.start, target.stop))
                pieces.append((signal, low, high))
                at += stop - start
            return pieces
    raise Unsupported
