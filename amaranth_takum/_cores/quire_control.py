"""Which row of the quire is read and written when, and the quire's handshake.

The RAM has two halves. One holds the middle rows of a run and the other its outer rows, and they change roles
from run to run. So while a run that kept to the middle is added up, the next can begin in the other half.
That takes a port for each half. Unless the quire is eager the next run waits, and one RAM holds both.
"""

from itertools import pairwise
from typing import Any

from amaranth.hdl import Cat, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

ROWS = 32
_READ = data.StructLayout({"half": 1, "is_blank": 1})
_STEP = data.StructLayout({"place": range(2 * ROWS), "is_first": 1, "more": 1, "is_last": 1})


class TermControl(data.StructLayout):
    """A void term, of zero or NaR, names a middle row but leaves it alone."""

    def __init__(self, tag_width: int) -> None:
        super().__init__({"row": range(ROWS), "is_void": 1, "is_nar": 1, "last": 1, "tag": tag_width})


def _flags(names: str) -> list[Signal]:
    return [Signal(name=name) for name in names.split()]


def _is_outer(row: Value) -> Value:
    return row[3] == row[4]


class QuireControl(wiring.Component):
    """Adding up takes a step for each row from a run's lowest to its highest, and `spill` for the carries.

    Unless `eager`, those are all the rows. A term or a step reads the RAM a cycle after it starts (`adding`,
    `visiting`), and reaches its adder in the next (`writes`, `summing`). Everything waits unless it `moves`.
    """

    i: Any
    o: Any
    moves: Signal
    addresses: list[Signal]
    next_addresses: list[Signal]
    adding: Any
    repeats: Signal  # The row that is read is being written.
    written: Signal
    writes: Signal
    visiting: Any
    summing: Any
    scanning: Any

    def __init__(self, spill: int, tag_width: int, *, eager: bool) -> None:
        self._spill, self._eager = spill, eager
        self.banks = banks = 2 if eager else 1
        index, ending = range(ROWS // banks), data.StructLayout({"is_nar": 1, "tag": tag_width})
        streams = {"i": In(stream.Signature(TermControl(tag_width))), "o": Out(stream.Signature(ending))}
        ram = dict.fromkeys(("addresses", "next_addresses"), Out(index).array(banks))
        ram |= {"written": Out(index), "writes": Out(banks), "repeats": Out(1)}
        stages = {"adding": Out(_READ), "visiting": Out(_READ), "summing": Out(_STEP), "scanning": Out(_STEP)}
        super().__init__(streams | ram | stages | {"moves": Out(1)})
        # A run has just ended; it is being added up; and either, unless this is its last step.
        self.ended, self.running, self.busy = (Signal(name=name) for name in ("ended", "running", "busy"))
        self.steps_left = Signal(range(ROWS + spill), name="steps_left")
        self.lowest, self.highest = Signal(range(ROWS), name="lowest"), Signal(range(ROWS), name="highest")
        self.fetching = Signal(_STEP, name="fetching")
        # What a result has beside its sum goes along with the run's last step.
        self.endings: list[Any] = [Signal(ending, name=f"ending_s{stage}") for stage in range(4)]

    @property
    def gap(self) -> int:
        """The most cycles that a term waits for the run before."""
        return ROWS + self._spill

    @property
    def latency(self) -> int:
        """The most cycles from taking the last term to offering the result."""
        return self.gap + 5

    def elaborate(self, platform: object) -> Module:
        top, m, term = Module(), Module(), self.i.payload
        top.submodules.stages = EnableInserter(self.moves)(m)
        top.d.comb += self.moves.eq(~self.o.valid | self.o.ready)

        # Only a row that is marked counts, so a reset empties the RAM by clearing these.
        marked, busy = Signal(ROWS, name="marked"), self.busy
        middle, has_outer, had_outer, taken = _flags("middle has_outer had_outer taken")
        is_outer = _is_outer(term.row) if self._eager else 1
        must_wait = busy & (term.last | is_outer | had_outer)
        m.d.comb += [self.i.ready.eq(self.moves & ~must_wait), taken.eq(self.i.valid & ~must_wait)]
        with m.If(self.running & (self.steps_left == 1)):
            m.d.sync += busy.eq(0)
        m.d.sync += self.ended.eq(taken & term.last)
        with m.If(taken):
            m.d.sync += has_outer.eq(~term.last & (has_outer | is_outer))
            with m.If(term.last):
                m.d.sync += [busy.eq(1), middle.eq(~middle), had_outer.eq(has_outer | is_outer)]

        added, is_added = Cat(term.row[:4], middle ^ _is_outer(term.row)), taken & ~term.is_void
        visited, is_visited = self._visit(m, taken, middle)
        index = slice(len(self.written))

        def is_in(bank: int, where: Value) -> Value | int:
            return where[4] == bank if self.banks > 1 else 1

        for bank, (address, coming) in enumerate(zip(self.addresses, self.next_addresses, strict=True)):
            m.d.comb += coming.eq(Mux(is_visited & is_in(bank, visited), visited[index], added[index]))
            m.d.sync += address.eq(coming)
        for row, mark in enumerate(marked):
            m.d.sync += mark.eq(is_added & (added == row) | mark & ~(is_visited & (visited == row)))
        m.d.sync += [
            self.adding.eq(Cat(added[4], ~marked.bit_select(added, 1))),
            self.visiting.eq(Cat(visited[4], ~(is_visited & marked.bit_select(visited, 1)))),
        ]

        read, is_read = Signal(len(added), name="read"), Signal(name="is_read")
        m.d.sync += [read.eq(added), is_read.eq(is_added), self.repeats.eq(is_read & (read == added))]
        m.d.sync += self.written.eq(read[index])
        m.d.sync += self.writes.eq(Cat(is_read & is_in(bank, read) for bank in range(self.banks)))
        self._finish(m, taken)
        return top

    def _span(self, m: Module, taken: Signal) -> tuple[Value | int, Value | int]:
        """The lowest and the highest row of the run that has just ended."""
        if not self._eager:
            return 0, ROWS - 1
        term, lowest, highest, has_rows = self.i.payload, self.lowest, self.highest, Signal(name="has_rows")
        with m.If(taken):
            m.d.sync += has_rows.eq(~term.last & (has_rows | ~term.is_void))
            for end, is_beyond in ((lowest, term.row < lowest), (highest, term.row > highest)):
                with m.If(~has_rows | is_beyond & ~term.is_void):
                    m.d.sync += end.eq(term.row)
        return lowest, highest

    def _visit(self, m: Module, taken: Signal, middle: Signal) -> tuple[Value, Value]:
        """Step through a run's rows. Returns where in the RAM this step's row is, and whether it has one."""
        lowest, highest = self._span(m, taken)
        place, (half, is_first, is_row) = (
            Signal(range(2 * ROWS), name="place"),
            _flags("half is_first is_row"),
        )
        more = self.running & (self.steps_left != 0)
        m.d.sync += [self.running.eq(self.ended | more), is_first.eq(self.ended)]
        m.d.sync += is_row.eq(self.ended | is_row & (self.steps_left != self._spill))
        with m.If(self.ended):
            m.d.sync += [
                place.eq(lowest),
                self.steps_left.eq(highest - lowest + self._spill),
                half.eq(~middle),
            ]
        with m.Elif(more):
            m.d.sync += [place.eq(place + 1), self.steps_left.eq(self.steps_left - 1)]
        m.d.sync += self.fetching.eq(Cat(place, is_first, more, self.running & ~more))
        m.d.sync += [self.summing.eq(self.fetching), self.scanning.eq(self.summing)]
        return Cat(place[:4], half ^ _is_outer(place)), is_row

    def _finish(self, m: Module, taken: Signal) -> None:
        term, has_nar = self.i.payload, Signal(name="has_nar")
        with m.If(taken):
            m.d.sync += has_nar.eq(~term.last & (has_nar | term.is_nar))
            with m.If(term.last):
                m.d.sync += self.endings[0].eq(Cat(has_nar | term.is_nar, term.tag))
        m.d.sync += [later.eq(earlier) for earlier, later in pairwise([*self.endings, self.o.payload])]
        m.d.sync += self.o.valid.eq(self.scanning.is_last)
