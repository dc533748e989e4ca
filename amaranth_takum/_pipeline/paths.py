"""When each value of a circuit is ready, on one device. Times are whole picoseconds."""

import bisect
import functools
import sys
from collections.abc import Collection, Iterable, Mapping

from .._support.garbage import few_collections
from .._support.progress import counted
from .circuit import Circuit
from .devices import Device, is_hard
from .wire import Node

Moment = tuple[int, int]  # a stage, and the time since its clock edge
_Step = tuple[int, tuple[tuple[int, int], ...]]
_STAGE = 1 << 40  # longer than any path, so that a moment fits in one number
_SPECIAL = _STAGE // 4  # in place of a delay, for nodes that more than their delay decides about


def _picoseconds(nanoseconds: float) -> int:
    return round(1000 * nanoseconds)


def _moment(number: int) -> Moment:
    return _stage(number), number - _stage(number) * _STAGE


def _stage(number: int) -> int:
    return (number + _STAGE // 2) // _STAGE  # By an overlap, a time can be negative.


class Paths:
    """`clocked` nodes end their stage: they are a register, or block RAM, which has one inside."""

    @few_collections()
    def __init__(self, circuit: Circuit, device: Device, clocked: Collection[Node]) -> None:
        self.clocked = clocked
        # Not the circuit itself, which would then never leave the cache of its paths.
        self._nodes, self._states, self._loop = circuit.nodes, circuit.states, circuit.loop
        self._device = device
        self._carry_bit, self._hop = _picoseconds(device.delays.carry_bit), _picoseconds(device.delays.hop)
        self._cuts_needed: dict[int, int] = {}
        widths = {node: circuit.live_width(node) for node in circuit.nodes}
        self.size = sum(_size(node, width, device) for node, width in widths.items())
        self._delays = {node: _picoseconds(device.delay(node, width)) for node, width in widths.items()}
        # An inverter is part of a LUT beside it, if there is one.
        for node in circuit.nodes:
            if node.kind == "not" and any(
                n and is_hard(n) for n in (*circuit.readers[node], node.operands[0].bits[0][0])
            ):
                self._delays[node] = _picoseconds(device.delays.gate)
        around = {node: device.around_register(node) for node in clocked}
        self._delays |= {node: _picoseconds(before) for node, (before, _) in around.items()}
        self._launches = {node: _picoseconds(after) for node, (_, after) in around.items()}
        # For each node its operands, and by how much it can overlap each.
        self.operands = {node: self._overlaps(node, widths) for node in counted("Timing", circuit.nodes)}
        # How long it takes to go once round each state's feedback.
        self._laps = {state: self._lap(state) for state in circuit.states if state.detail.feedback}
        self._uncut = {
            node for state in self._laps if not state.detail.divisible for node in state.detail.feedback
        }

    def _lap(self, state: Node) -> int:
        done: dict[Node, int] = {}
        for node in state.detail.feedback:
            starts = [done[source] - overlap for source, overlap in self.operands[node] if source in done]
            done[node] = max([0, *starts]) + self._delays[node]
        return done[state.detail.store]

    def _overlaps(self, node: Node, widths: Mapping[Node, int]) -> tuple[tuple[Node, int], ...]:
        """A carry chain gives its low bits early, and needs its high bits late."""
        spare: dict[Node, int] = {}
        is_chain = node.kind == "carry"
        for wire in node.operands:
            for at, (source, place) in enumerate(wire.bits):
                if source is not None:
                    bits = at * is_chain + (widths[source] - 1 - place if source.kind == "carry" else 0)
                    if source not in spare or bits < spare[source]:
                        spare[source] = bits
        overlaps = []
        for source, bits in spare.items():
            shorter = min(self._delays[source], self._delays[node])
            hops = (
                shorter
                and source not in self.clocked
                and node.kind != "held"
                and (is_hard(source) or is_hard(node))
            )
            overlaps.append((source, min(bits * self._carry_bit, 9 * shorter // 10) - self._hop * bool(hops)))
        return tuple(overlaps)

    def start(self, node: Node, ready: Mapping[Node, Moment], stage: int = 0) -> Moment:
        """When a node has all its operands, in `stage` at the earliest."""
        moment = (stage, 0)
        for source, overlap in self.operands[node]:
            source_stage, time = ready[source]
            if (arrival := (source_stage, time - overlap)) > moment:
                moment = arrival
        return moment

    def fit(self, node: Node, start: Moment, limit: int) -> Moment:
        """Move on to the next stage if the node would pass the limit, unless it is first in this one."""
        stage, time = start
        delay = self._delays[node]
        if node in self._laps:  # Feedback has a stage to itself, unless all of it fits in this one.
            delay = self._laps[node] * (limit < self.whole)
        elif node in self._uncut:
            return start
        return (stage + 1, 0) if time and delay and time + delay > limit else start

    def finish(self, node: Node, start: Moment) -> Moment:
        stage, time = start
        if node in self.clocked:
            return stage + 1, self._launches[node]
        return stage, 0 if node.kind == "state" else time + self._delays[node]

    @functools.cached_property
    def _steps(self) -> list[_Step]:
        """For each node, its delay and how far back its operands are. Equal steps are one object."""
        places = {node: place for place, node in enumerate(self._nodes)}
        special = {*self.clocked, *self._states}
        known: dict[_Step, _Step] = {}
        steps = []
        for node, place in places.items():
            operands = tuple([(places[source] - place, overlap) for source, overlap in self.operands[node]])
            step = (_SPECIAL if node in special else self._delays[node]), operands
            steps.append(known.setdefault(step, step))
        return steps

    def _earliest(self, limit: int) -> list[int]:
        """When each node is done, if none waits without need. Searches spend their time here."""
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
                node = self._nodes[len(ready)]
                stage, time = self.finish(node, self.fit(node, _moment(start), limit))
                ready.append(stage * _STAGE + time)
        return ready

    def _first_stages(self, limit: int) -> dict[Node, int]:
        """The earliest stage of each state that has feedback, and of its store."""
        ends = {*self._laps, *(state.detail.store for state in self._laps)}
        moments = zip(self._nodes, self._earliest(limit), strict=True) if ends else ()
        return {node: _stage(moment) for node, moment in moments if node in ends}

    def cuts_needed(self, limit: int) -> int:
        """The fewest registers in a row that keep every stage within the limit."""
        if limit not in self._cuts_needed:
            self._cuts_needed[limit] = _stage(max(self._earliest(limit), default=0))
        return self._cuts_needed[limit]

    def longest_wait(self, limit: int) -> int:
        """The most registers that fall between reading a state and writing it."""
        first = self._first_stages(limit)
        return max((first[state.detail.store] - first[state] for state in self._laps), default=0)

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

    def last_stages(self, limit: int, cuts: int) -> dict[Node, int]:
        """The latest stage that each node may be in: `cuts_needed`, run backwards."""
        behind: dict[Node, Moment] = dict.fromkeys(self._nodes, (0, 0))
        first = self._first_stages(limit)
        for state in self._laps:  # A store cannot wait, since the next item waits for it.
            behind[state.detail.store] = cuts - first[state.detail.store], 0
        stages = {}
        for node in reversed(self._nodes):
            stage, time = behind[node]
            if node in self.clocked:
                launch = self._launches[node]
                stage, time = stage + 1 + bool(time and launch and time + launch > limit), 0
            if node in self._laps:
                stage, time = cuts - first[node], min(self._laps[node], limit)
            elif node.kind == "state":
                time = 0
            else:
                stage, time = self.fit(node, (stage, time), limit)
            stages[node] = cuts - stage
            for source, overlap in self.operands[node]:
                behind[source] = max(behind[source], (stage, time + self._delays[node] - overlap))
        return stages

    def ends(self, stages: Mapping[Node, int]) -> Iterable[tuple[Node, Moment]]:
        """Each node with the moment that it is done, if it lies in these stages."""
        ready: dict[Node, Moment] = {}
        for node in self._nodes:
            stage, time = start = self.start(node, ready, stages.get(node, 0))
            ready[node] = self.finish(node, start)
            yield node, (stage, time + self._delays[node])
            if node in self.clocked:
                yield node, ready[node]

    def slowest(self, stages: Mapping[Node, int]) -> int:
        return max((time for _, (_, time) in self.ends(stages)), default=0)

    @functools.cached_property
    def fewest_cuts(self) -> int:
        """Those that the clocked nodes bring with them."""
        return self.cuts_needed(sys.maxsize) if self.clocked else 0

    @functools.cached_property
    def floor(self) -> int:
        """What no register can shorten: the slowest node, or once round a loop."""
        times = [0, *self._delays.values(), *self._launches.values()]
        times += [lap for state, lap in self._laps.items() if not state.detail.divisible]
        if loop := self._loop:
            times.append(Paths(loop.detail.body, self._device, ()).slowest({}) + self._delays[loop])
        return max(times)


def _size(node: Node, live_width: int, device: Device) -> int:
    """Roughly the LUTs of a node."""
    if node.kind == "multiplier" and not device.target.has_dsp:
        return 2 * len(node.operands[0]) * len(node.operands[1])
    return 0 if node.kind in ("input", "not", "state", "held", "screen") else live_width
