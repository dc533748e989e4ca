"""The hardware that holds a formula's run-time parameters.

Writes go to a shadow copy, which no item reads, so items keep flowing while a group is open. The end of a
group makes a commit *pending*. No item and no write is then taken until the items in the unit have read their
parameters, and the shadow has been copied to the active values.
"""

import functools
import operator
from typing import Any, NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from .._cores import position
from .._formats import StrictLayout
from .._pipeline import (
    Link,
    Marker,
    Target,
    Wire,
    Write,
    cat,
    const,
    landmark,
    look_up_written,
    read_only,
    register,
    stored,
)
from ..codec import Unpacked
from .datapath import Number, choose
from .ir import ParameterLookup
from .ports import bits_of
from .program import Program

FETCH_CYCLES = 2
_NEVER = Const(0)


def write_layout(program: Program) -> StrictLayout:
    """The payload of `p`. There is always an address to spare, with which a write only ends its group."""
    return StrictLayout(
        {"address": len(program.addresses).bit_length(), "word": program.parameter_width, "last": 1}
    )


class ParameterEntry(NamedTuple):
    """The `row` of a table's RAM has the bits `stored`, whose value is `entry`."""

    row: Wire
    is_valid: Wire
    stored: Wire
    entry: Unpacked


class ParameterRead(Marker[ParameterEntry]):
    """A lookup in a table of parameters."""

    table: ParameterLookup


def ram_name(table: ParameterLookup) -> str:
    return f"parameters{table.span[0]}to{table.span[-1]}"


def table_entry(program: Program, table: ParameterLookup, target: Target, *indices: Unpacked) -> Unpacked:
    """Each circuit that reads a table has a RAM with the span of addresses that its entries lie in."""
    found = _read(program, table, target, *indices)
    return choose(found.is_valid, found.entry, Number.of_constant(program.fmt.nar).unpacked)


@landmark(ParameterRead)
def _read(program: Program, table: ParameterLookup, target: Target, *indices: Unpacked) -> ParameterEntry:
    span, shape = table.span, bits_of(program.parameter_ports[table.span[0]])
    positions = [position(index, *axis) for index, axis in zip(indices, table.axes, strict=True)]
    terms = (
        cat(const(0, shift), each.address)
        for each, stride in zip(positions, table.strides, strict=True)
        for shift in range(stride.bit_length())
        if stride >> shift & 1
    )
    row = functools.reduce(operator.add, terms).resize((len(span) - 1).bit_length())
    write = program.sweep._replace(data=program.sweep.data[: shape.width])
    word = look_up_written(ram_name(table), write, span[0], len(span), row)
    entry = Number.of_port(program.fmt, "entry", word, shape, target).unpacked
    return ParameterEntry(row, cat(each.is_valid for each in positions).all(), word, entry)


class ParameterStore:
    """`m` is a module of its own, so that the rest of a unit can be reset without it."""

    def __init__(self, p: Any, must_stay: Value, *, starts_pending: bool) -> None:
        """While `must_stay` is set, no group can end."""
        self.m = Module()
        self.pending = Signal(name="parameters_pending", init=starts_pending)
        self.in_use = Signal(name="parameters_in_use")  # The back end sets it while an item may read them.
        self.m.d.comb += p.ready.eq(~self.pending & ~(must_stay & p.payload.last))
        self._takes = p.valid & p.ready
        with self.m.If(self._takes & p.payload.last):
            self.m.d.sync += self.pending.eq(1)

    def guarded(self, m: Module, source: Link) -> Link:
        """The stream of items, which stops while a commit is pending."""
        ready = Signal(name="has_room")
        m.d.comb += source.ready.eq(ready & ~self.pending)
        return Link(source.valid & ~self.pending, ready)


class ParameterRegisters(ParameterStore):
    """For a pipeline, which reads all its `values` at once. A commit takes one cycle."""

    def __init__(self, program: Program, p: Any, must_stay: Value) -> None:
        ParameterStore.__init__(self, p, must_stay, starts_pending=False)
        m, words = self.m, program.reset_words
        commits = self.pending & ~self.in_use
        with m.If(commits):
            m.d.sync += self.pending.eq(0)
        self.values: dict[str, Value] = {}
        for name in program.parameters_read:
            width, address = bits_of(program.inputs[name]).width, program.addresses[name]
            shadow, self.values[name] = (
                Signal(width, name=f"parameter{address}_{copy}", init=words[address])
                for copy in ("shadow", "active")
            )
            with m.If(self._takes & (p.payload.address == address)):
                m.d.sync += shadow.eq(p.payload.word)
            with m.If(commits):
                m.d.sync += self.values[name].eq(shadow)


class ParameterRam(ParameterStore):
    """For shared operators, and for a pipeline with tables. A commit copies one row in each cycle.

    After a reset there are two such sweeps. The first fills the shadow from a ROM of the values at reset.
    """

    def __init__(self, program: Program, p: Any, *, is_block: bool, must_stay: Value = _NEVER) -> None:
        ParameterStore.__init__(self, p, must_stay, starts_pending=True)
        m, count, self._is_block = self.m, len(program.addresses), is_block
        bits = max((count - 1).bit_length(), 1)
        self._depth, row = 1 << bits, Signal(bits, name="sweep_row")
        restores = Signal(name="sweep_restores", init=1)
        writes, ends = Signal(name="sweep_writes"), Signal(name="sweep_ends")
        reads, is_last = self.pending & ~self.in_use & ~ends, row == count - 1
        written = register(m, "sweep_written", row)
        m.d.sync += [writes.eq(reads), ends.eq(reads & is_last)]
        with m.If(reads):
            m.d.sync += row.eq(Mux(is_last, 0, row + 1))
        with m.If(ends):
            m.d.sync += [self.pending.eq(restores), restores.eq(0)]

        read, width = row if is_block else written, program.parameter_width
        word, words = Signal(width, name="sweep_reset_word"), program.reset_words
        m.d.comb += word.eq(read_only(m, "parameters_at_reset", words, width, read, clocked=is_block))
        address = p.payload.address
        write = Write(
            Mux(restores, writes, self._takes & (address < self._depth)),
            Mux(restores, written, address[:bits]),
            Mux(restores, word, p.payload.word),
        )
        shadow = self._stored("parameters_shadow", write, read)
        self._program, self._copy = program, program.sweep
        m.d.comb += Cat(self._copy).eq(Cat(writes, written, shadow))

    @functools.cached_property
    def values(self) -> dict[str, Value]:
        """For a pipeline: a register for each parameter that it reads outside its tables."""
        program, (enable, row, data), values = self._program, self._copy, dict[str, Value]()
        for name in program.parameters_read:
            width, address = bits_of(program.inputs[name]).width, program.addresses[name]
            values[name] = Signal(width, name=f"parameter{address}_active", reset_less=True)
            with self.m.If(enable & (row == address)):
                self.m.d.sync += values[name].eq(data)
        return values

    def fetch(self, name: str, address: Value) -> Value:
        """A value, `FETCH_CYCLES` after its address. Each caller gets a RAM of its own."""
        row = address if self._is_block else register(self.m, f"{name}_row", address)
        return register(self.m, name, self._stored(f"{name}_active", self._copy, row))

    def _stored(self, name: str, write: Write, row: Value) -> Value:
        return stored(self.m, name, self._depth, write, row, clocked=self._is_block, wants_block=True)
