"""Modulo scheduling and binding: the cycle in which each task starts, and the operator that does it.

Items overlap, so two cycles conflict if they are equal modulo the initiation interval.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ..parameters import FETCH_CYCLES
from .allocation import Allocation, OperatorInstance
from .dependences import DependenceGraph
from .tasks import MachineOp, Task

ADDRESSING = 2  # cycles to find the row of an operand
_ATTEMPTS = 8
_LOOK_BACK = 64  # cycles before the last in which a task could start, among which it looks for a free one
_NEW_LINK = 2  # How many cycles a task would rather wait than have one more lane feed one of its ports.


class IssueSlot(NamedTuple):
    """The instance has the operands in the cycle `start`, counted from the one after the item is taken."""

    instance: OperatorInstance
    start: int

    @property
    def end(self) -> int:
        """The cycle in which the result is written."""
        return self.start + self.instance.latency


def earliest_starts(dependences: DependenceGraph, interval: int) -> dict[Task, int] | None:
    """With an operator for every task. None if a loop through the state takes longer than the interval."""
    first = ADDRESSING + dependences.read_latency
    least = {x: first * bool(x.operands) if x.address is None else FETCH_CYCLES for x in dependences.tasks}
    return dependences.earliest(interval, least)


def modulo_schedule(
    allocation: Allocation, dependences: DependenceGraph, interval: int
) -> dict[Task, IssueSlot] | None:
    """None if no way is found.

    The source's own order keeps values for the shortest time, so it is tried first.
    """
    if (earliest := earliest_starts(dependences, interval)) is None:
        return None
    iterates = any(instance.type.circuit.occupancy > 1 for instance in allocation.instances)
    found = (
        _attempt(_ReservationTable(allocation, dependences, interval, in_step), order, earliest)
        for in_step in (False, True)[: 1 + iterates]
        for order in (dependences.tasks, dependences.by_urgency(interval))
    )
    # Of those that end in the same interval, the first.
    return min(
        filter(None, found), key=lambda slots: max(x.end for x in slots.values()) // interval, default=None
    )


def _attempt(
    table: _ReservationTable, order: Sequence[Task], earliest: Mapping[Task, int]
) -> dict[Task, IssueSlot] | None:
    """Give each task its first free slot.

    If state then comes too late, let its reader wait, and begin anew.
    """
    for _ in range(_ATTEMPTS):
        table.clear()
        if not all(table.place(task, earliest[task]) for task in order):
            return None
        if not (late := table.too_early()):
            table.postpone()
            return table.slots
        if not (later := table.dependences.earliest(table.interval, {**earliest, **late})):
            return None
        earliest = later
    return None


class _ReservationTable:
    """Sets of cycles modulo the interval are the bits of integers.

    If `in_step`, an iterative operator starts a task where another could have ended, which wastes no cycle.
    """

    def __init__(
        self, allocation: Allocation, dependences: DependenceGraph, interval: int, in_step: bool
    ) -> None:
        self.dependences, self.interval, self._allocation, self._in_step = (
            dependences,
            interval,
            allocation,
            in_step,
        )
        self._all = (1 << interval) - 1
        self.clear()

    def clear(self) -> None:
        self.slots: dict[Task, IssueSlot] = {}
        self._starts, self._ends = defaultdict[int, int](int), defaultdict[int, int](int)  # of each lane
        self._begun = defaultdict[OperatorInstance, int](int)
        self._requests = 0  # to the shared multiplier
        self._links: set[tuple[int, int, int]] = set()

    def place(self, task: Task, earliest: int) -> bool:
        for source, _, distance, _ in self.dependences.into[task]:
            if source in self.slots:
                earliest = max(earliest, self._readable(source, distance))
        options = []
        for instance in self._allocation.instances_for[task]:
            # The next item overwrites the inputs, and a commit the parameters.
            stop = self.interval if task.op is MachineOp.LOAD else earliest + 2 * self.interval
            starts = (
                start for start in self._free(instance, earliest, stop) if self._has_operands(task, start)
            )
            if (start := next(starts, None)) is not None:
                options.append(
                    (
                        start + _NEW_LINK * len(self._links_for(task, instance) - self._links),
                        IssueSlot(instance, start),
                    )
                )
        if options:
            _, slot = min(options, key=lambda option: option[0])
            self._links |= self._links_for(task, slot.instance)
            self._toggle(task, slot)
        return bool(options)

    def too_early(self) -> dict[Task, int]:
        """The tasks that read state before it is written, and when they could."""
        late: dict[Task, int] = {}
        for task, edges in self.dependences.into.items():
            due = max((self._readable(edge.source, edge.distance) for edge in edges), default=0)
            if due > self.slots[task].start:
                late[task] = due
        return late

    def postpone(self) -> None:
        """Start a task as late as its readers allow, unless two operands would wait in place of a result."""
        for task in sorted(self.slots, key=lambda task: -self.slots[task].start):
            (instance, start), readers = self.slots[task], self.dependences.out_of[task]
            waiting = {edge.source for edge in self.dependences.into[task] if not edge.distance}
            if len(waiting) > 1 or all(edge.distance for edge in readers):
                continue
            slack = min(self.slots[x.reader].start - self._readable(task, x.distance) for x in readers)
            latest = min(start + slack, self.interval - 1) if task.op is MachineOp.LOAD else start + slack
            self._toggle(task, self.slots[task])
            for later in reversed([*self._free(instance, max(start + 1, latest - _LOOK_BACK), latest + 1)]):
                self.slots[task] = IssueSlot(instance, later)
                if all(
                    self._has_operands(x, self.slots[x].start) for x in (task, *(y.reader for y in readers))
                ):
                    start = later
                    break
            self._toggle(task, IssueSlot(instance, start))

    def _readable(self, source: Task, distance: int) -> int:
        return (
            self.slots[source].end
            + 1
            + (self.dependences.read_latency - distance * self.interval if distance else 0)
        )

    def _has_operands(self, task: Task, start: int) -> bool:
        """There may be a gap between the cycle that forwards a result and the first in which RAM has it."""
        waits = (start - self._readable(x.source, 0) for x in self.dependences.into[task] if not x.distance)
        return not any(0 < wait < self.dependences.read_latency for wait in waits)

    def _links_for(self, task: Task, instance: OperatorInstance) -> set[tuple[int, int, int]]:
        sources = enumerate(read.source for read in task.operands)
        return {(self.slots[x].instance.lane, instance.lane, port) for port, x in sources if x in self.slots}

    def _toggle(self, task: Task, slot: IssueSlot) -> None:
        """Reserve a slot, or release it."""
        instance, self.slots[task] = slot.instance, slot
        self._begun[instance] ^= 1 << slot.start % self.interval
        self._starts[instance.lane] ^= instance.type.reads << slot.start % self.interval
        self._ends[instance.lane] ^= instance.type.writes << slot.end % self.interval
        for stage in instance.type.circuit.request_stages:
            self._requests ^= 1 << (slot.start + stage) % self.interval

    def _free(self, instance: OperatorInstance, start: int, stop: int) -> Iterator[int]:
        """The cycles of this range in which the instance could start a task."""
        taken = self._starts[instance.lane] * instance.type.reads
        taken |= self._earlier(self._ends[instance.lane], instance.latency) * instance.type.writes
        if stages := instance.type.circuit.request_stages:
            if len({stage % self.interval for stage in stages}) < len(stages):
                return  # Its own requests for two items would meet.
            for stage in stages:
                taken |= self._earlier(self._requests, stage)
        begun, occupancy = self._begun[instance], instance.type.circuit.occupancy
        for cycles in range(1 - occupancy, occupancy):
            taken |= self._earlier(begun, cycles)
        if self._in_step and occupancy > 1:
            taken |= self._all ^ sum(1 << slot * occupancy for slot in range(self.interval // occupancy))
        while (free := self._earlier(self._all ^ taken, start)) and start < stop:
            if (start := start + (free & -free).bit_length()) <= stop:
                yield start - 1

    def _earlier(self, cycles: int, by: int) -> int:
        by %= self.interval
        return (cycles >> by | cycles << self.interval - by) & self._all
