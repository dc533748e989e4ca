"""The microcode, and where each item is in it.

Time runs in frames of one interval. An item may enter between two frames, and is then one frame older with
each. The microcode has a word for each cycle of a frame, which serves the items of all ages. With no item, it
waits.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from ..._pipeline import read_only, register
from .plan import Plan


@dataclass
class _MicrocodeBit:
    """One bit of the microcode's word. Both masks have a bit for each cycle of a frame."""

    ones: int
    matter: int


class Sequencer:
    """Cycles are counted as an `IssueSlot` counts them.

    `finish` builds the microcode, once all its fields are known.
    """

    def __init__(self, m: Module, plan: Plan) -> None:
        self._m, self._plan, self._interval = m, plan, plan.interval
        self._columns: list[_MicrocodeBit] = []
        self._fields: list[tuple[Signal, list[Const | int]]] = []
        self.between_frames, self.takes = Signal(name="between_frames", init=1), Signal(name="takes")
        # An item's number since reset wraps round, but its top bit then stays set.
        self.next_number = Signal(plan.count_width + 1, name="next_number")
        ages = range(plan.frames)
        self._has_item = [Signal(name=f"has_item_f{age}") for age in ages]
        self._numbers = [
            Signal.like(self.next_number, name=f"number_f{age}", reset_less=True) for age in ages
        ]

    @property
    def reads_parameters(self) -> Value:
        """An item's first frame has all its loads, but a table may be read in any."""
        return Cat(self._has_item).any() if self._plan.program.has_parameter_tables else self._has_item[0]

    def field(self, name: str, values: Mapping[int, int], otherwise: int | None = None) -> Value:
        """What has these values in these cycles. In the others it is `otherwise`, or anything."""
        by_phase = {cycle % self._interval: value for cycle, value in values.items()}
        if otherwise is not None:
            by_phase = dict.fromkeys(range(self._interval), otherwise) | by_phase
        matter = sum(1 << phase for phase in by_phase)
        places = range(max(by_phase.values(), default=0).bit_length())
        bits = [
            self._column(sum((value >> place & 1) << phase for phase, value in by_phase.items()), matter)
            for place in places
        ]
        if all(isinstance(bit, Const) for bit in bits):
            return Const(max(by_phase.values(), default=0), max(len(bits), 1))
        self._fields.append((signal := Signal(len(bits), name=name), bits))
        return signal

    def _column(self, ones: int, matter: int) -> Const | int:
        """A constant, or a place in the word. Bits that never disagree share one."""
        if ones in (0, matter):
            return Const(bool(ones), 1)
        for place, column in enumerate(self._columns):
            if not (column.ones ^ ones) & column.matter & matter:
                column.ones, column.matter = column.ones | ones, column.matter | matter
                return place
        self._columns.append(_MicrocodeBit(ones, matter))
        return len(self._columns) - 1

    def when(self, name: str, cycles: Sequence[int]) -> Value:
        """High in these cycles of every frame, even of one with no item."""
        return self.field(name, dict.fromkeys(cycles, 1), otherwise=0)

    def for_an_item(self, name: str, cycles: Sequence[int], also: Sequence[int] = ()) -> Value:
        """High in these cycles of each item, and in the cycles `also` of every frame."""
        ages = {cycle: cycle // self._interval for cycle in cycles}
        has_item = self._choose(f"{name}_age", ages, self._has_item) if ages else Const(0)
        return self.when(f"{name}_turn", [*cycles, *also]) & (
            has_item | self.field(f"{name}_always", dict.fromkeys(cycles, 0) | dict.fromkeys(also, 1))
        )

    def number(self, name: str, cycles: Sequence[int]) -> Value:
        """In each of these cycles, the number of the item that it is a cycle of."""
        ages = {cycle: cycle // self._interval for cycle in cycles}
        return self._choose(name, ages, self._numbers) if ages else Const(0, len(self.next_number))

    def _choose(self, name: str, ages: Mapping[int, int], by_age: Sequence[Value]) -> Value:
        codes = {age: code for code, age in enumerate(sorted(set(ages.values())))}
        choices = [by_age[age] for age in codes]
        for bit in self.field(name, {cycle: codes[age] for cycle, age in ages.items()}):
            pairs = zip(choices[::2], choices[1::2], strict=False)
            choices = [*(Mux(bit, odd, even) for even, odd in pairs), *choices[len(choices) // 2 * 2 :]]
        return choices[0]

    def finish(self) -> None:
        m, phase = self._m, Signal(range(self._interval), name="phase")
        with m.If(self.between_frames):
            goes_on = Cat(self.takes, *self._has_item[:-1]).any()
            m.d.sync += [phase.eq(goes_on), self.between_frames.eq(~goes_on)]
            for newest, by_age in ((self.takes, self._has_item), (self.next_number, self._numbers)):
                m.d.sync += [older.eq(younger) for younger, older in pairwise([newest, *by_age])]
        with m.Else():
            is_last = phase == self._interval - 1
            m.d.sync += [phase.eq(Mux(is_last, 0, phase + 1)), self.between_frames.eq(is_last)]
        with m.If(self.takes):
            following = self.next_number[:-1] + 1
            m.d.sync += self.next_number.eq(Cat(following[:-1], following[-1] | self.next_number[-1]))

        # The word is fetched a cycle ahead, but the first has to be there at once.
        first, *rest = (
            sum((column.ones >> cycle & 1) << place for place, column in enumerate(self._columns))
            for cycle in range(self._interval)
        )
        fetched = read_only(m, "program", rest, len(self._columns), phase, clocked=True)
        word = register(m, "instruction", Mux(self.between_frames, Const(first, len(fetched)), fetched))
        for signal, bits in self._fields:
            m.d.comb += signal.eq(Cat(bit if isinstance(bit, Const) else word[bit] for bit in bits))
