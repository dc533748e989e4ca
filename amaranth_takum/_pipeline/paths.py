"""When each value of a circuit is ready, on one device. Times are whole picoseconds."""

import bisect
import functools
import sys
from collections.abc import Collection, Iterable, Mapping

from .._support.garbage import few_collections
from .._support.progress import counted
from .circuit import Circuit
from .devices import Device, is_hard
from .wire import CallCell, Cell, Kind, StateCell

Moment = tuple[int, int]  # a stage, and the time since its clock edge
_Arcs = tuple[int, tuple[tuple[int, int], ...]]
_STAGE = 1 << 40  # longer than any path, so that a moment fits in one number
_SPECIAL = _STAGE // 4  # stands for the delay of a register or a state, which the fast path skips
_FREE = (Kind.INPUT, Kind.NOT, Kind.STATE, Kind.HELD, Kind.SCREEN, Kind.CALL)  # They take no LUTs.


def _picoseconds(nanoseconds: float) -> int:
    return round(1000 * nanoseconds)


def _moment(number: int) -> Moment:
    return _stage(number), number - _stage(number) * _STAGE


def _stage(number: int) -> int:
    return (number + _STAGE // 2) // _STAGE  # An overlap can make a time negative.


def _cycles(clocked: Cell) -> int:
    return clocked.cycles if isinstance(clocked, CallCell) else 1


class Paths:
    """`clocked` cells end their stage: they are a register, or block RAM, which has one inside.

    A product counts as `stretch` times as long where it shares a stage, to allow for long wires to its block.
    """

    @few_collections()
    def __init__(
        self, circuit: Circuit, device: Device, clocked: Collection[Cell], stretch: float = 1
    ) -> None:
        self.clocked = clocked
        # Not the circuit itself, which would then never leave the cache of its paths.
        self._cells, self._states, self._loop = circuit.cells, circuit.states, circuit.loop
        self._fed_back = [state for state in circuit.states if state.feedback]
        self._device = device
        self._carry_bit, self._hop = _picoseconds(device.delays.carry_bit), _picoseconds(device.delays.hop)
        self._cuts_needed: dict[int, int] = {}
        widths = {cell: circuit.live_width(cell) for cell in circuit.cells}
        self.size = sum(_size(cell, width, device) for cell, width in widths.items())
        self._delays = {cell: _picoseconds(device.delay(cell, width)) for cell, width in widths.items()}
        # An inverter is part of a LUT beside it, if there is one.
        for cell in circuit.cells:
            if cell.kind is Kind.NOT and any(
                n and is_hard(n) for n in (*circuit.readers[cell], cell.operands[0].bits[0][0])
            ):
                self._delays[cell] = _picoseconds(device.delays.gate)
        around = {cell: device.around_register(cell) for cell in clocked}
        self._delays |= {cell: _picoseconds(before) for cell, (before, _) in around.items()}
        self._launches = {cell: _picoseconds(after) for cell, (_, after) in around.items()}
        self._slowest_cell = max([0, *self._delays.values(), *self._launches.values()])
        products = (cell for cell in circuit.cells if cell.kind is Kind.MULTIPLIER)
        self._delays |= {cell: round(stretch * self._delays[cell]) for cell in products}
        # For each cell its operands, and by how much it can overlap each.
        self.operands = {cell: self._overlaps(cell, widths) for cell in counted("Timing", circuit.cells)}
        self._feedback_delays: dict[Cell, int] = {
            state: self._feedback_delay(state) for state in self._fed_back
        }
        self._uncut = {cell for state in self._fed_back if not state.divisible for cell in state.feedback}

    def _feedback_delay(self, state: StateCell) -> int:
        done: dict[Cell, int] = {}
        for cell in state.feedback:
            starts = [done[source] - overlap for source, overlap in self.operands[cell] if source in done]
            done[cell] = max([0, *starts]) + self._delays[cell]
        return done[state.store]

    def _overlaps(self, cell: Cell, widths: Mapping[Cell, int]) -> tuple[tuple[Cell, int], ...]:
        """A carry chain gives its low bits early, and needs its high bits late."""
        spare: dict[Cell, int] = {}
        carry = Kind.CARRY  # An enum's members are slow to look up.
        is_chain = cell.kind is carry
        for wire in cell.operands:
            for at, (source, place) in enumerate(wire.bits):
                if source is not None:
                    bits = at if is_chain else 0
                    if source.kind is carry:
                        bits += widths[source] - 1 - place
                    if source not in spare or bits < spare[source]:
                        spare[source] = bits
        overlaps = []
        for source, bits in spare.items():
            shorter = min(self._delays[source], self._delays[cell])
            hops = (
                shorter
                and source not in self.clocked
                and cell.kind is not Kind.HELD
                and (is_hard(source) or is_hard(cell))
            )
            overlaps.append(
                (source, min(bits * self._carry_bit, 9 * shorter // 10) - (self._hop if hops else 0))
            )
        return tuple(overlaps)

    def start(self, cell: Cell, ready: Mapping[Cell, Moment], stage: int = 0) -> Moment:
        """When a cell has all its operands, in `stage` at the earliest."""
        moment = (stage, 0)
        for source, overlap in self.operands[cell]:
            source_stage, time = ready[source]
            if (arrival := (source_stage, time - overlap)) > moment:
                moment = arrival
        return moment

    def fit(self, cell: Cell, start: Moment, limit: int) -> Moment:
        """Move on to the next stage if the cell would pass the limit, unless it is first in this one."""
        stage, time = start
        delay = self._delays[cell]
        if (
            cell in self._feedback_delays
        ):  # Feedback has a stage to itself, unless all of it fits in this one.
            delay = self._feedback_delays[cell] if limit < self.whole else 0
        elif cell in self._uncut:
            return start
        return (stage + 1, 0) if time and delay and time + delay > limit else start

    def finish(self, cell: Cell, start: Moment) -> Moment:
        stage, time = start
        if cell in self.clocked:
            return stage + _cycles(cell), self._launches[cell]
        return stage, 0 if cell.kind is Kind.STATE else time + self._delays[cell]

    @functools.cached_property
    def _steps(self) -> list[_Arcs]:
        """For each cell, its delay and how far back its operands are. Equal steps are one object."""
        places = {cell: place for place, cell in enumerate(self._cells)}
        special = {*self.clocked, *self._states}
        known: dict[_Arcs, _Arcs] = {}
        steps = []
        for cell, place in places.items():
            operands = tuple([(places[source] - place, overlap) for source, overlap in self.operands[cell]])
            step = (_SPECIAL if cell in special else self._delays[cell]), operands
            steps.append(known.setdefault(step, step))
        return steps

    def _earliest(self, limit: int) -> list[int]:
        """When each cell is done in an as-soon-as-possible schedule. This is the inner loop of searches."""
        ready: list[int] = []
        limit = min(limit, _SPECIAL - 1)
        for delay, operands in self._steps:
            start = 0
            for back, overlap in operands:
                if (arrival := ready[back] - overlap) > start:
                    start = arrival
            if start % _STAGE + delay <= limit:
                ready.append(start + delay)
            else:
                cell = self._cells[len(ready)]
                stage, time = self.finish(cell, self.fit(cell, _moment(start), limit))
                ready.append(stage * _STAGE + time)
        return ready

    def _first_stages(self, limit: int) -> dict[Cell, int]:
        """The earliest stage of each state that has feedback, and of its store."""
        ends = {*self._feedback_delays, *(state.store for state in self._fed_back)}
        moments = zip(self._cells, self._earliest(limit), strict=True) if ends else ()
        return {cell: _stage(moment) for cell, moment in moments if cell in ends}

    def cuts_needed(self, limit: int) -> int:
        """The fewest registers in a row that keep every stage within the limit."""
        if limit not in self._cuts_needed:
            self._cuts_needed[limit] = _stage(max(self._earliest(limit), default=0))
        return self._cuts_needed[limit]

    def longest_wait(self, limit: int) -> int:
        """The most registers that fall between reading a state and writing it."""
        first = self._first_stages(limit)
        return max((first[state.store] - first[state] for state in self._fed_back), default=0)

    def lowest_limit(self, cuts: int) -> int:
        low, high = self._bounds(cuts)
        return bisect.bisect_left(range(high), True, low, key=lambda limit: self.cuts_needed(limit) <= cuts)

    def needs_at_least(self, limit: int, cuts: int) -> bool:
        """`lowest_limit(cuts) >= limit`, without the search."""
        low, high = self._bounds(cuts)
        return limit <= low or (limit <= high and self.cuts_needed(limit - 1) > cuts)

    def _bounds(self, cuts: int) -> tuple[int, int]:
        """What earlier searches tell of the lowest limit, since a higher one never needs more cuts."""
        if not cuts:
            return self.whole, self.whole
        known = self._cuts_needed.items()
        high = min([self.whole, *(limit for limit, needed in known if needed <= cuts)])
        low = max([0, *(limit + 1 for limit, needed in known if needed > cuts and limit < high)])
        return low, high

    @functools.cached_property
    def whole(self) -> int:
        """The longest path, with no registers put in."""
        return self.slowest({})

    def last_stages(self, limit: int, cuts: int) -> dict[Cell, int]:
        """The latest stage that each cell may be in: `cuts_needed`, run backwards."""
        behind: dict[Cell, Moment] = dict.fromkeys(self._cells, (0, 0))
        first = self._first_stages(limit)
        for state in self._fed_back:  # A store cannot wait, since the next item waits for it.
            behind[state.store] = cuts - first[state.store], 0
        stages = {}
        for cell in reversed(self._cells):
            stage, time = behind[cell]
            if cell in self.clocked:
                launch = self._launches[cell]
                stage, time = stage + _cycles(cell) + bool(time and launch and time + launch > limit), 0
            if cell in self._feedback_delays:
                stage, time = cuts - first[cell], min(self._feedback_delays[cell], limit)
            elif cell.kind is Kind.STATE:
                time = 0
            else:
                stage, time = self.fit(cell, (stage, time), limit)
            stages[cell] = cuts - stage
            for source, overlap in self.operands[cell]:
                behind[source] = max(behind[source], (stage, time + self._delays[cell] - overlap))
        return stages

    def ends(self, stages: Mapping[Cell, int]) -> Iterable[tuple[Cell, Moment]]:
        """Each cell with the moment that it is done, if it lies in these stages."""
        ready: dict[Cell, Moment] = {}
        for cell in self._cells:
            stage, time = start = self.start(cell, ready, stages.get(cell, 0))
            ready[cell] = self.finish(cell, start)
            yield cell, (stage, time + self._delays[cell])
            if cell in self.clocked:
                yield cell, ready[cell]

    def slowest(self, stages: Mapping[Cell, int]) -> int:
        return max((time for _, (_, time) in self.ends(stages)), default=0)

    @functools.cached_property
    def fewest_cuts(self) -> int:
        """The rows of registers that the clocked cells need in any case."""
        return self.cuts_needed(sys.maxsize) if self.clocked else 0

    @functools.cached_property
    def floor(self) -> int:
        """What no register can shorten: the slowest cell, or once round a loop."""
        times = [self._slowest_cell]
        times += [self._feedback_delays[state] for state in self._fed_back if not state.divisible]
        if loop := self._loop:
            times.append(Paths(loop.body, self._device, ()).slowest({}) + self._delays[loop])
        return max(times)


def _size(cell: Cell, live_width: int, device: Device) -> int:
    """Roughly the LUTs of a cell."""
    if cell.kind is Kind.MULTIPLIER and not device.target.has_dsp:
        return 2 * len(cell.operands[0]) * len(cell.operands[1])
    return 0 if cell.kind in _FREE else live_width
