"""That each item of a pipeline sees the state which the item before it in its channel has left.

An item reads a state as it leaves one stage, and writes it as it leaves the same or a later one. It waits
while a whole round of the channels is between the two. With channels, item n writes row n of a ring, and
reads that of item n - channels. The ring is at least that long, so no later item has written the row yet.
"""

from collections.abc import Iterator
from typing import NamedTuple

from amaranth.hdl import Signal

from ..._pipeline import Cell, StateRegister, recording
from ...arith import Formula
from .._errors import ProofError
from .._operator_proofs import Change, Lemma, Rig, Stream
from .._symbolic import (
    FALSE,
    TRUE,
    Bits,
    Cycle,
    Moment,
    Ram,
    Register,
    State,
    Term,
    Truth,
    cast,
    constant,
    every,
    some,
    unsigned,
    where,
)
from .parameters import RamProof, Readers, active_registers, register_claims
from .sequencer import PENDING
from .tables import contents_of_rams

_EVERY_STAGE = -1


class _Kept(NamedTuple):
    """`held` is a register; or, with channels, the logic that brings the state from its `ram`."""

    cell: Cell
    signal: Signal
    held: Register
    read: int
    write: int
    ram: Ram | None


class StreamWithState(Stream):
    def __init__(self, unit: Formula) -> None:
        with recording() as calls:
            rig = Rig(unit)
        netlist, self._channels, self._states = rig.netlist, unit.channels, list[_Kept]()
        spans = dict(zip(unit._schedule.circuit.states, unit._schedule.spans, strict=True))
        rams = {ram.name: ram for ram in netlist.rams}
        registers = {each.cell: each for each in netlist.registers if each.resets}
        for cell, signal in ((x.state, x.result) for x, _ in calls if isinstance(x, StateRegister)):
            ram = rams.get(f"{signal.name}_channels")
            held = Register(netlist.cell_of(signal), len(signal), "", signal.init, False)
            if not netlist.is_whole_cell(signal) or not (
                ram if self._channels > 1 else held.cell in registers
            ):
                raise ProofError(f"The state {signal.name!r} is not kept as its proof expects")
            self._states.append(_Kept(cell, signal, registers.get(held.cell, held), *spans[cell], ram))
        self._spans = dict(
            sorted((each.read, each.write) for each in self._states)
        )  # the longest of each reader
        self._formula, actives = unit, active_registers(unit, netlist)
        reading = {each.held: each.read for each in self._states} | dict.fromkeys(
            actives.values(), _EVERY_STAGE
        )
        self._rows = contents_of_rams(unit._program, netlist)
        super().__init__(unit, rig, reading)
        self.parameters = {name: unsigned(self.kept[each]) for name, each in actives.items()}
        self.states = {each.cell: self.kept[each.held] for each in self._states}
        self._following = {
            each.held: self._stored(each, self._lone[each.write].cycle) for each in self._states
        }

    def lemmas(self) -> list[Lemma]:
        unit = self._formula
        if not unit._program.has_parameter_tables:
            return super().lemmas()

        def must_stay(now: Moment) -> Truth:
            return FALSE if self._places else now.port(unit.o.valid).bit(0) & ~Truth(now.inputs["ready"][0])

        def is_sane(now: Moment) -> Truth:
            return self._is_consistent(now.state)

        readers = Readers(lambda now: self._has_item(now.state), must_stay, is_sane)
        actives = {
            each.name: range(address := unit._program.addresses[name], address + 1)
            for name, each in active_registers(unit, self._netlist).items()
        }
        return [*super().lemmas(), *RamProof(self._rig, readers, actives).lemmas()]

    def keeps(self, bits: Bits, initial: Bits, following: Bits) -> bool:
        """Whether these bits of a state start so, and then take those.

        Or whether they are of no state that the hardware has. The results cannot depend on those.
        """
        for each in self._states:
            if bits[0] in self.kept[each.held]:
                start = self.kept[each.held].index(bits[0])
                whole = (
                    self.kept[each.held],
                    constant(each.signal.init, each.held.width),
                    self._following[each.held],
                )
                return [x[start : start + len(bits)] for x in whole] == [bits, initial, following]
        return True

    def _at_rest(self, register: Register) -> int:
        """The parameters have been restored."""
        return 0 if register.name in (PENDING, "sweep_restores") else super()._at_rest(register)

    def _has_item(self, state: State) -> Truth:
        return some(place.is_full(state) for place in self._places)

    def _seen_in(self, stage: int | None) -> State:
        """The parameters stay as they are under an item."""
        return {**super()._seen_in(stage), **super()._seen_in(_EVERY_STAGE)}

    def _stored(self, kept: _Kept, cycle: Cycle) -> Bits:
        return cycle.written(kept.ram).data.low(kept.held.width) if kept.ram else cycle.following(kept.held)

    def _contents(self) -> Iterator[Term]:
        yield from super()._contents()
        yield from map(unsigned, self._following.values())

    def _leaves_rightly(self, stage: int, filled: Cycle) -> Truth:
        written = (each for each in self._states if each.write == stage)
        return every(unsigned(self._stored(x, filled)) == unsigned(self._following[x.held]) for x in written)

    def _place_of(self, stage: int) -> int:
        """The number of the crossing by which an item leaves it."""
        return sum(place.row < stage or (place.row == stage and not place.is_spare) for place in self._places)

    def _between(self, read: int, write: int, state: State) -> Term:
        places = self._places[self._place_of(read) : self._place_of(write)]
        return sum((place.is_full(state) for place in places), cast(0))

    def _named(self, name: str, state: State) -> Term | None:
        return next((unsigned(state[each]) for each in self._control if each.name == name), None)

    def _must_wait(self, stage: int, state: State) -> Truth:
        pending = self._named(PENDING, state) if stage == 0 else None
        return self._awaits_state(stage, state) | (FALSE if pending is None else pending.bit(0))

    def _awaits_state(self, stage: int, state: State) -> Truth:
        if stage not in self._spans:
            return FALSE
        recent = self._named(f"recent_s{stage}", state)
        is_full = self._between(stage, self._spans[stage], state) >= self._channels
        return is_full if recent is None else is_full | recent.bit(0)

    def _is_consistent(self, state: State) -> Truth:
        """The counters of the handshake agree with the places."""
        facts = []
        if (items := self._named("items", state)) is not None:
            count = sum((place.is_full(state) for place in self._places), cast(0))
            facts += [items == count, unsigned(state[self._netlist.register("has_items")]) == (count != 0)]
        for read, write in self._spans.items():
            count = self._between(read, write, state)
            wanted = {
                "stale": count,
                "unwritten": count,
                "has_unwritten": count != 0,
                "is_full_unwritten": count == self._channels,
            }
            found = ((self._named(f"{name}_s{read}", state), value) for name, value in wanted.items())
            facts += [count <= self._channels, *(x == y for x, y in found if x is not None)]
        return every(facts)

    def _has_interval(self) -> Truth:
        cycles = max(((write - read) // self._channels + 1 for read, write in self._spans.items()), default=1)
        return TRUE if cycles == self._unit.interval else FALSE

    def _further_claims(self, change: Change) -> Iterator[tuple[str, Truth]]:
        yield "the handshake counts the items that have yet to write", self._is_consistent(change.later)
        for read, write in self._spans.items():
            if (recent := self._named(f"recent_s{read}", change.now)) is not None:
                pause = (write - read) // self._channels
                wanted = where(change.crossings[self._place_of(read)], (1 << pause) - 1, recent >> 1)
                later = self._named(f"recent_s{read}", change.later)
                yield (
                    f"stage {read} pauses only to spread the channels evenly",
                    wanted == (recent if later is None else later),
                )
        if self._formula._program.addresses and not self._formula._program.has_parameter_tables:
            step, has_item = change.step, self._has_item(change.now)
            reset = self._step(change.now, step.inputs._replace(reset=TRUE)).cycle
            must_stay = FALSE if self._places else step.offers & ~step.inputs.ready
            yield from register_claims(self._formula, self._netlist, change, reset, has_item, must_stay)
        for each in self._states:
            yield (
                f"{each.signal.name} is written and read in turn",
                (TRUE if each.read <= each.write else FALSE)
                & (
                    self._by_channel(each, each.ram, change)
                    if each.ram
                    else self._in_a_register(each, change)
                ),
            )

    def _in_a_register(self, kept: _Kept, change: Change) -> Truth:
        held, writes = kept.held, change.crossings[self._place_of(kept.write)]
        stays = unsigned(change.step.cycle.following(held)) == unsigned(change.now[held])
        reset = self._step(change.now, change.step.inputs._replace(reset=TRUE)).cycle.following(held)
        return (
            (writes | stays)
            & (unsigned(reset) == kept.signal.init)
            & (cast(held.initial or 0) == kept.signal.init)
        )

    def _by_channel(self, kept: _Kept, ram: Ram, change: Change) -> Truth:
        """The counters, which a reset sets, number the items. The first round of them reads no row."""
        now, step, later, crossings = change
        bits, (reads, writes) = (
            (len(ram.initial) - 1).bit_length(),
            (crossings[self._place_of(x)] for x in (kept.read, kept.write)),
        )
        row, older, is_first = map(
            self._netlist.register,
            (f"row_s{kept.write}", f"older_row_s{kept.read}", f"first_round_s{kept.read}"),
        )
        write, last = step.cycle.written(ram), len(ram.initial) - 1
        facts = [
            TRUE
            if [(x.initial, x in self._control) for x in (row, older, is_first)]
            == [(0, True), (last + 1 - self._channels, True), (1, True)]
            else FALSE,
            TRUE if self._channels <= len(ram.initial) == 1 << bits else FALSE,
            (write.enable == writes) & (write.row == unsigned(now[row])),
            unsigned(later[row]) == (unsigned(now[row]) + writes)[:bits],
            unsigned(later[older]) == (unsigned(now[older]) + reads)[:bits],
            Truth(later[is_first][0]) == Truth(now[is_first][0]) & ~(reads & (unsigned(now[older]) == last)),
        ]
        state = {each: now[each] for each in (*self._registers, *self._seen_in(_EVERY_STAGE))}
        cycle = self._step(state, step.inputs).cycle
        address, found = cycle.addressed(ram)
        if ram.register:  # It shows in the next cycle, and so has to take up this one's write.
            write = cycle.written(ram)
            found = where(write.enable & (write.row == address), write.data, found)
            state = {each: cycle.following(each) for each in self._registers}
        seen = unsigned(
            self._step(state, self._any_inputs(), is_now=False).cycle.read(kept.signal)
            if ram.register
            else cycle.read(kept.signal)
        )
        facts += [
            address == unsigned(state[older]),
            seen == where(Truth(state[is_first][0]), kept.signal.init, found),
        ]
        return every(facts)
