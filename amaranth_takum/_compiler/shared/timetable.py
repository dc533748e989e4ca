"""Which unit does each task, and in which cycle.

Items overlap, so cycles clash if they agree modulo the interval.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from .lanes import Lanes, Unit
from .precedence import Precedence
from .tasks import Task

ADDRESSING = 2  # cycles to find the row of an operand
_ATTEMPTS = 8
_LOOK_BACK = 64  # cycles before the last in which a task could start, among which it looks for a free one
_NEW_LINK = 2  # How many cycles a task would rather wait than have one more lane feed one of its ports.


class Turn(NamedTuple):
    """The unit has the operands in the cycle `start`, counted from the one after the item is taken."""

    unit: Unit
    start: int

    @property
    def end(self) -> int:
        """The cycle in which the result is written."""
        return self.start + self.unit.latency


def schedule(lanes: Lanes, precedence: Precedence, interval: int) -> dict[Task, Turn] | None:
    """None if no way is found.

    The source's own order keeps values for the shortest time, so it is tried first.
    """
    first = ADDRESSING + precedence.reading
    earliest = precedence.earliest(interval, {task: first * bool(task.operands) for task in precedence.tasks})
    if earliest is None:
        return None
    iterates = any(unit.kind.circuit.occupancy > 1 for unit in lanes.units)
    found = (
        _attempt(_Timetable(lanes, precedence, interval, in_step), order, earliest)
        for in_step in (False, True)[: 1 + iterates]
        for order in (precedence.tasks, precedence.by_urgency(interval))
    )
    # Of those that end in the same interval, the first.
    return min(
        filter(None, found), key=lambda turns: max(x.end for x in turns.values()) // interval, default=None
    )


def _attempt(
    table: "_Timetable", order: Sequence[Task], earliest: Mapping[Task, int]
) -> dict[Task, Turn] | None:
    """Give each task its first free turn.

    If state then comes too late, let its reader wait, and begin anew.
    """
    for _ in range(_ATTEMPTS):
        table.clear()
        if not all(table.place(task, earliest[task]) for task in order):
            return None
        if not (late := table.too_early()):
            table.postpone()
            return table.turns
        if not (later := table.precedence.earliest(table.interval, {**earliest, **late})):
            return None
        earliest = later
    return None


class _Timetable:
    """Sets of cycles modulo the interval are the bits of integers.

    If `in_step`, a unit that iterates starts each task where another could have ended, which wastes no cycle.
    """

    def __init__(self, lanes: Lanes, precedence: Precedence, interval: int, in_step: bool) -> None:
        self.precedence, self.interval, self._lanes, self._in_step = precedence, interval, lanes, in_step
        self._all = (1 << interval) - 1
        self.clear()

    def clear(self) -> None:
        self.turns: dict[Task, Turn] = {}
        self._starts, self._ends = defaultdict[int, int](int), defaultdict[int, int](int)  # of each lane
        self._begun = defaultdict[Unit, int](int)
        self._links: set[tuple[int, int, int]] = set()

    def place(self, task: Task, earliest: int) -> bool:
        for source, _, distance, _ in self.precedence.into[task]:
            if source in self.turns:
                earliest = max(earliest, self._readable(source, distance))
        options = []
        for unit in self._lanes.able[task]:
            # The next item overwrites the inputs.
            stop = self.interval if task.operation == "load" else earliest + 2 * self.interval
            starts = (start for start in self._free(unit, earliest, stop) if self._has_operands(task, start))
            if (start := next(starts, None)) is not None:
                options.append(
                    (start + _NEW_LINK * len(self._links_for(task, unit) - self._links), Turn(unit, start))
                )
        if options:
            _, turn = min(options, key=lambda option: option[0])
            self._links |= self._links_for(task, turn.unit)
            self._flip(task, turn)
        return bool(options)

    def too_early(self) -> dict[Task, int]:
        """The tasks that read state before it is written, and when they could."""
        late: dict[Task, int] = {}
        for task, edges in self.precedence.into.items():
            due = max((self._readable(edge.source, edge.distance) for edge in edges), default=0)
            if due > self.turns[task].start:
                late[task] = due
        return late

    def postpone(self) -> None:
        """Start a task as late as its readers allow, unless two operands would wait in place of a result."""
        for task in sorted(self.turns, key=lambda task: -self.turns[task].start):
            (unit, start), readers = self.turns[task], self.precedence.out_of[task]
            waiting = {edge.source for edge in self.precedence.into[task] if not edge.distance}
            if len(waiting) > 1 or all(edge.distance for edge in readers):
                continue
            slack = min(self.turns[x.reader].start - self._readable(task, x.distance) for x in readers)
            latest = min(start + slack, self.interval - 1) if task.operation == "load" else start + slack
            self._flip(task, self.turns[task])
            for later in reversed([*self._free(unit, max(start + 1, latest - _LOOK_BACK), latest + 1)]):
                self.turns[task] = Turn(unit, later)
                if all(
                    self._has_operands(x, self.turns[x].start) for x in (task, *(y.reader for y in readers))
                ):
                    start = later
                    break
            self._flip(task, Turn(unit, start))

    def _readable(self, source: Task, distance: int) -> int:
        return (
            self.turns[source].end
            + 1
            + (self.precedence.reading - distance * self.interval if distance else 0)
        )

    def _has_operands(self, task: Task, start: int) -> bool:
        """There may be a gap between the cycle that forwards a result and the first in which RAM has it."""
        waits = (start - self._readable(x.source, 0) for x in self.precedence.into[task] if not x.distance)
        return not any(0 < wait < self.precedence.reading for wait in waits)

    def _links_for(self, task: Task, unit: Unit) -> set[tuple[int, int, int]]:
        sources = enumerate(read.source for read in task.operands)
        return {(self.turns[x].unit.lane, unit.lane, port) for port, x in sources if x in self.turns}

    def _flip(self, task: Task, turn: Turn) -> None:
        """Take a turn, or give it back."""
        unit, self.turns[task] = turn.unit, turn
        self._begun[unit] ^= 1 << turn.start % self.interval
        self._starts[unit.lane] ^= unit.kind.reads << turn.start % self.interval
        self._ends[unit.lane] ^= unit.kind.writes << turn.end % self.interval

    def _free(self, unit: Unit, start: int, stop: int) -> Iterator[int]:
        """The cycles of this range in which the unit could start a task."""
        taken = self._starts[unit.lane] * unit.kind.reads
        taken |= self._earlier(self._ends[unit.lane], unit.latency) * unit.kind.writes
        begun, occupancy = self._begun[unit], unit.kind.circuit.occupancy
        for cycles in range(1 - occupancy, occupancy):
            taken |= self._earlier(begun, cycles)
        if self._in_step and occupancy > 1:
            taken |= self._all ^ sum(1 << turn * occupancy for turn in range(self.interval // occupancy))
        while (free := self._earlier(self._all ^ taken, start)) and start < stop:
            if (start := start + (free & -free).bit_length()) <= stop:
                yield start - 1

    def _earlier(self, cycles: int, by: int) -> int:
        by %= self.interval
        return (cycles >> by | cycles << self.interval - by) & self._all
