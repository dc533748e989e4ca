"""Bringing each operand to its lane: from a bank, from the ROM of constants, or straight from the rounder.

Each source ends in a register that is clear unless it is meant, so one OR gathers them all. To that end a
value is kept as its difference from zero, and zero then needs no source.
"""

import functools
import operator
from collections.abc import Mapping, Sequence

from amaranth.hdl import Const, Module, Mux, Signal, Value

from ..._formats import TakumConst
from ..._pipeline import Write, cat, read_only, register, stored
from ..datapath import Number
from .plan import Plan
from .registers import Bank, OperandPort
from .sequencer import Sequencer


def unpacked_bits(value: TakumConst) -> int:
    return cat(Number.of_constant(value).unpacked).constant or 0


def any_of(values: Sequence[Value]) -> Value:
    return functools.reduce(operator.or_, values)


class Operands:
    """`results` has what each lane writes in this cycle."""

    def __init__(self, m: Module, plan: Plan, sequencer: Sequencer, results: Mapping[int, Value]) -> None:
        self._m, self._plan, self._sequencer = m, plan, sequencer
        self._zero = unpacked_bits(plan.program.fmt.const(0))
        self._results = {lane: bits ^ self._zero for lane, bits in results.items()}
        self._latest = functools.cache(lambda lane: register(m, f"lane{lane}_latest", self._results[lane]))

    def fetch(self, name: str, port: OperandPort) -> Signal:
        """The operand, in each cycle in which a task starts with it."""
        m, sequencer, early = self._m, self._sequencer, self._plan.read_latency + 1
        row, is_fresh = self._locate(name, port)
        sources = [self._constant(name, port, is_fresh)]
        for lane, bank in port.banks.items():
            own = f"{name}_from{lane}"
            is_meant = sequencer.when(f"{own}_turn", [t - early for t, x in port.banked.items() if x == lane])
            is_meant = self._delayed(f"{own}_read", is_meant & ~is_fresh, self._plan.read_latency)
            write, is_block = self._write(own, lane, bank, port.width), self._plan.is_block(bank.depth)
            address = self._delayed(f"{own}_row", row, self._plan.read_latency - is_block)
            found = stored(m, f"{own}_bank", bank.depth, write, address, clocked=is_block)
            sources.append(register(m, own, Mux(is_meant, found, 0)))
        for lane in sorted(set(port.forwarded.values())):
            is_meant = sequencer.when(
                f"{name}_after{lane}", [t for t, x in port.forwarded.items() if x == lane]
            )
            sources.append(Mux(is_meant, self._latest(lane)[: port.width], 0))
        operand = Signal(port.width, name=name)
        m.d.comb += operand.eq(any_of(sources) ^ self._zero)
        return operand

    def _locate(self, name: str, port: OperandPort) -> tuple[Value, Value]:
        """The row to read, and whether the item that should have written it would lie before the reset."""
        sequencer, early = self._sequencer, self._plan.read_latency + 1
        reads = {start - early: (port.reads[start], port.banks[lane]) for start, lane in port.banked.items()}
        rows = {cycle: bank.rows[read.source] for cycle, (read, bank) in reads.items() if read.source}
        distances = {cycle: read.distance for cycle, (read, _) in reads.items()}
        counted = [cycle - 1 for cycle in reads if distances[cycle] or rows[cycle].length > 1]
        number = register(self._m, f"{name}_number", sequencer.number(f"{name}_age", counted))
        writer = number - sequencer.field(f"{name}_distance", distances)
        first = sequencer.field(f"{name}_first", {cycle: x.first for cycle, x in rows.items()})
        ring = sequencer.field(f"{name}_ring", {cycle: x.length - 1 for cycle, x in rows.items()})
        return first | writer[: len(ring)] & ring, writer[-1] if any(distances.values()) else Const(0)

    def _constant(self, name: str, port: OperandPort, is_fresh: Value) -> Value:
        """A constant; or, in place of state that no item has written yet, its value at reset."""
        sequencer, early = self._sequencer, self._plan.read_latency + 1
        constants = {value.as_bits(): (row, value) for row, value in enumerate(port.constants)}
        rows = {start - early: constants[read.value.as_bits()][0] for start, read in port.reads.items()}
        row = sequencer.field(f"{name}_constant", rows)
        is_state = {cycle: port.reads[cycle + early].source is not None for cycle in rows if rows[cycle]}
        row = Mux(sequencer.field(f"{name}_is_state", is_state) & ~is_fresh, 0, row)
        is_block = self._plan.is_block(len(constants))
        row = self._delayed(f"{name}_constant_row", row, self._plan.read_latency - is_block)
        content = [(unpacked_bits(value) ^ self._zero) % (1 << port.width) for _, value in constants.values()]
        found = read_only(self._m, f"{name}_constants", content, port.width, row, clocked=is_block)
        return found if isinstance(found, Const) else register(self._m, f"{name}_fixed", found)

    def _write(self, name: str, lane: int, bank: Bank, width: int) -> Write:
        m, sequencer = self._m, self._sequencer
        rows = {self._plan.slots[task].end - 1: each for task, each in bank.rows.items()}
        lasting, others = ([t for t, x in rows.items() if x.is_lasting == wanted] for wanted in (True, False))
        enable = sequencer.for_an_item(f"{name}_write", lasting, also=others)
        number = sequencer.number(f"{name}_write_number", [t for t, x in rows.items() if x.length > 1])
        first = sequencer.field(f"{name}_write_first", {cycle: x.first for cycle, x in rows.items()})
        ring = sequencer.field(f"{name}_write_ring", {cycle: x.length - 1 for cycle, x in rows.items()})
        row = register(m, f"{name}_written", first | number[: len(ring)] & ring)
        return Write(register(m, f"{name}_writes", enable), row, self._results[lane][:width])

    def _delayed(self, name: str, value: Value, cycles: int) -> Value:
        for cycle in range(1, cycles + 1):
            value = register(self._m, f"{name}_d{cycle}", value)
        return value
