"""What Amaranth's netlist of a design computes, as gates."""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from amaranth.hdl import Module, Shape, Signal, Value

from ..._support.amaranth_internals import assigned_by, fragments, nir, to_netlist
from .._amaranth_reader import elaborate
from .._errors import ProofError
from .cells import result_of
from .gates import Bit, Bits, Rows, gate, known_rows, table, upstream, variable
from .terms import Term, Truth, unsigned


class Register(NamedTuple):
    """A register, or a memory's clocked read port, which has no `initial` value."""

    cell: int
    width: int
    name: str
    initial: int | None
    resets: bool


class Ram(NamedTuple):
    """A memory with one port of each kind. `register` is that of a clocked read port."""

    cell: int
    name: str
    width: int
    initial: tuple[int, ...]
    never_clashes: bool  # If so, synthesis may spoil a read in the cycle that writes its row.
    reader: int
    writer: int
    register: Register | None


class Write(NamedTuple):
    enable: Truth
    row: Term
    data: Term


class Netlist:
    """A design with one clock. `inputs` are its only inputs, beside the reset. What is unknown is refused."""

    def __init__(self, design: Any, inputs: Mapping[str, Any]) -> None:
        top = elaborate(design)
        ports = {name: Value.cast(port) for name, port in inputs.items()}
        if "sync" in top.domains:
            ports |= {"clk": top.domains["sync"].clk, "rst": top.domains["sync"].rst}
        self._netlist = to_netlist(top, [(name, port, None) for name, port in ports.items()])
        self._cells, self._pins = self._netlist.cells, self._netlist.top.ports_i
        if driven := sorted(ports.keys() - self._pins.keys()):
            raise ProofError(f"The design drives its own input {driven[0]!r}")
        self._clock = nir.Net.from_cell(0, self._pins["clk"][0]) if "clk" in self._pins else None
        clocked = (part.statements.get("sync", ()) for part in fragments(top))
        written = (signal for body in clocked for statement in body for signal in assigned_by(statement))
        owners = {self.cell_of(signal): signal for signal in written if len(signal)}
        self.registers = [
            self._register(index, cell, owners.get(index))
            for index, cell in enumerate(self._cells)
            if isinstance(cell, nir.FlipFlop | nir.SyncReadPort) and cell.output_nets(index)
        ]
        self._roms: dict[int, Rows] = {}
        self.rams: list[Ram] = []
        self._find_memories()
        for name in top.domains.keys() - {"sync"}:
            raise ProofError(f"The design reads the clock or the reset of the domain {name!r}")

    def _register(self, index: int, cell: Any, signal: Any) -> Register:
        is_port = isinstance(cell, nir.SyncReadPort)
        if (cell.clk, cell.clk_edge) != (self._clock, "pos") or not (
            is_port or (signal is not None and cell.arst == 0)
        ):
            raise ProofError("The design has a register outside the domain 'sync'")
        if is_port:
            return Register(index, cell.width, f"{self._cells[cell.memory].name}:read", None, False)
        return Register(index, len(cell.data), signal.name, cell.init, not signal.reset_less)

    def _find_memories(self) -> None:
        ports = defaultdict[tuple[int, bool], list[int]](list)
        for index, cell in enumerate(self._cells):
            if hasattr(cell, "memory"):
                ports[cell.memory, isinstance(cell, nir.SyncWritePort)].append(index)
        for index, cell in enumerate(self._cells):
            if isinstance(cell, nir.Memory) and not ports[index, True]:
                self._roms[index] = known_rows(row % (1 << cell.width) for row in cell.init)
            elif isinstance(cell, nir.Memory):
                self.rams.append(self._ram(index, ports[index, False], ports[index, True]))

    def _ram(self, index: int, readers: Sequence[int], writers: Sequence[int]) -> Ram:
        cell, writer = self._cells[index], self._cells[writers[0]]
        is_plain = len(readers) == len(writers) == len(set(writer.en)) == 1
        if (
            not is_plain
            or (writer.clk, writer.clk_edge) != (self._clock, "pos")
            or getattr(self._cells[readers[0]], "transparent_for", None)
        ):
            raise ProofError(f"The memory {cell.name!r} has ports that these proofs cannot model")
        register = next((each for each in self.registers if each.cell == readers[0]), None)
        rows = tuple(row % (1 << cell.width) for row in cell.init)
        return Ram(
            index,
            cell.name,
            cell.width,
            rows,
            "no_rw_check" in cell.attributes,
            readers[0],
            writers[0],
            register,
        )

    def cell_of(self, signal: Value, place: int = 0) -> int:
        """The cell that drives one of a signal's bits."""
        return int(self._netlist.signals[signal][place].cell)

    def is_whole_cell(self, signal: Value) -> bool:
        nets = self._netlist.signals[signal]
        return (
            nets[0].is_cell
            and set(nets) == set(self._cells[nets[0].cell].output_nets(nets[0].cell))
            and all(net.bit == place for place, net in enumerate(nets))
        )

    @functools.cached_property
    def _named(self) -> dict[str, Signal]:
        return {signal.name: signal for signal in reversed(list(self._netlist.signals))}

    @functools.cached_property
    def _registers(self) -> dict[str, Register]:
        return {register.name: register for register in reversed(self.registers)}

    def signal(self, name: str) -> Signal:
        """Find a signal by name. The name is only a hint: a proof checks what it assumes of the signal."""
        return _found(self._named, name)

    def register(self, name: str) -> Register:
        return _found(self._registers, name)

    def has_register(self, name: str) -> bool:
        return name in self._registers

    def any_state(self) -> dict[Register, Bits]:
        return {each: variable(each.width) for each in self.registers}

    def settle(
        self,
        inputs: Mapping[str, Bits],
        state: Mapping[Register, Bits],
        contents: Mapping[int, Rows] | None = None,
    ) -> Cycle:
        """Evaluate one cycle. A RAM's contents are unknown, unless `contents` has its cell."""
        pins: list[Bit | None] = [None] * (2 + sum(width for _, width in self._pins.values()))
        for name, (start, width) in self._pins.items():
            if name != "clk":
                pins[start : start + width] = inputs[name]
        known = {0: pins} | {register.cell: bits for register, bits in state.items()}
        return Cycle(self._netlist, known, defaultdict(Rows, self._roms | dict(contents or {})))


def _found[T](things: Mapping[str, T], name: str) -> T:
    if name not in things:
        raise ProofError(f"The design has no signal {name!r}, where its proof expects one")
    return things[name]


class Cycle:
    """The values in one cycle, worked out as they are asked for."""

    def __init__(self, netlist: Any, known: dict[int, Any], contents: Mapping[int, Rows]) -> None:
        self._netlist, self._cells, self._known, self._contents = netlist, netlist.cells, known, contents

    def read(self, signal: Any) -> Bits:
        return self._demand(self._netlist.signals[Value.cast(signal)])

    def following(self, register: Register) -> Bits:
        cell = self._cells[register.cell]
        if register.initial is not None:
            return self._demand(cell.data)
        enable, _ = self._demand([cell.en]), self._demand(cell.addr)
        return gate("mux", register.width, enable, self._row(cell), self._known[register.cell])

    def written(self, ram: Ram) -> Write:
        port = self._cells[ram.writer]
        (enable,), row, data = map(self._demand, (port.en[:1], port.addr, port.data))
        return Write(Truth(enable), unsigned(row), unsigned(data))

    def addressed(self, ram: Ram) -> tuple[Term, Term]:
        """The row at its read port, and what that row holds before this cycle's write."""
        port = self._cells[ram.reader]
        return unsigned(self._demand(port.addr)), unsigned(self._row(port))

    def _row(self, port: Any) -> Bits:
        return table(self._contents[port.memory], port.width, self._bits(port.addr))

    def _demand(self, nets: Sequence[Any]) -> Bits:
        cells = self._cells

        def missing(nets: Iterable[Any]) -> set[int]:
            return {index for index in {net.cell for net in nets if net.is_cell} if index not in self._known}

        for index in upstream(missing(nets), lambda index: missing(cells[index].input_nets())):
            is_port = isinstance(cells[index], nir.AsyncReadPort)
            self._known[index] = self._row(cells[index]) if is_port else result_of(cells[index], self._bits)
        return self._bits(nets)

    def _bits(self, nets: Iterable[Any]) -> Bits:
        bits = tuple(self._known[net.cell][net.bit] if net.is_cell else (None, net.const) for net in nets)
        if None in bits:
            raise ProofError("The design reads its clock as data")
        return bits


Build = Callable[[Module, Sequence[Value]], Value]


def apply(build: Build, *operands: tuple[Term, Shape]) -> Term:
    """Apply some Amaranth logic to terms, each of which is given a shape."""
    netlist, result = _logic(build, tuple((shape.width, shape.signed) for _, shape in operands))
    inputs = {f"i{index}": term.low(shape.width) for index, (term, shape) in enumerate(operands)}
    bits = netlist.settle(inputs, {}).read(result)
    return Term(bits) if result.shape().signed else unsigned(bits)


@functools.lru_cache(maxsize=2048)
def _logic(build: Build, shapes: tuple[tuple[int, bool], ...]) -> tuple[Netlist, Signal]:
    m, inputs = Module(), [Signal(Shape(*shape), name="") for shape in shapes]
    value = Value.cast(build(m, inputs))
    result = Signal(value.shape())
    m.d.comb += result.eq(value)
    return Netlist(m, {f"i{index}": signal for index, signal in enumerate(inputs)}), result
