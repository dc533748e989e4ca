"""Finding the least hardware that takes an item every so many cycles.

Candidates are tried from the fewest operators to the most, and the first that can be scheduled is used. Their
order does not depend on the interval, so more cycles to spare never give more operators.
"""

import bisect
import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..._formats import LinearTakum
from ..._pipeline import Device
from ..._support.progress import step
from ...model import OPERATORS
from ..program import Program
from .allocation import Allocation, OperatorGroup, Packing, count_operators, groups_for, pack
from .dependences import DependenceGraph
from .operators import OperatorLibrary
from .plan import Plan
from .scheduling import modulo_schedule
from .tasks import Task, tasks_of

MAX_UNITS = 512
_CLOSE_TRIES = 12  # intervals that are tried one by one, before the steps grow

_HEADROOM = 1.2


class _Candidate(NamedTuple):
    tasks: tuple[Task, ...]
    groups: tuple[OperatorGroup, ...]
    packing: Packing
    library: OperatorLibrary


class _Problem(NamedTuple):
    allocation: Allocation
    dependences: DependenceGraph
    min_interval: int


class Search:
    def __init__(self, program: Program, channels: int, device: Device, mhz: float | None) -> None:
        self._program, self._device, self._mhz = program, device, mhz
        self._library = OperatorLibrary(program, device, mhz)
        # Spare cycles are best spent on more stages: for the longer wires of a whole machine, and because
        # where LUTs join into wider ones, short stages are smaller.
        deeper = [max(mhz * _HEADROOM, device.shallow_mhz * device.target.joins_luts)] if mhz else []
        self._libraries = [*(OperatorLibrary(program, device, each) for each in deeper), self._library]
        self._own, reusing = (tasks_of(program, channels, reuses_operators=each) for each in (False, True))
        differs = any(x.op is not y.op for x, y in zip(self._own, reusing, strict=True))
        self._task_lists = [reusing, self._own] if differs else [self._own]
        is_linear = isinstance(program.fmt, LinearTakum)
        iterative = [name for name, operator in OPERATORS.items() if operator.iterates and is_linear]
        self._iterating = [
            x for count in range(len(iterative), -1, -1) for x in itertools.combinations(iterative, count)
        ]
        self._problem, self._plan = functools.cache(self._prepare), functools.cache(self._try)

    @step("Scheduling the operators")
    def cheapest(self, interval: int) -> Plan | None:
        """None if no machine is so fast."""
        for candidate in self._candidates(interval):
            plan = self._best(self._problem(*candidate, read_latency=1), interval)
            if not plan or max(plan.depths) > self._device.target.rows_in_logic:
                plan = self._best(self._problem(*candidate, read_latency=2), interval) or plan
            if plan:
                return plan
        return None

    def plans(self, interval: int) -> Iterator[Plan]:
        """From the least hardware to the most. With its operators to itself, an item may finish sooner."""
        for candidate in self._candidates(interval):
            for read_latency in (2, 1):  # Block RAM takes the longer time.
                problem = self._problem(*candidate, read_latency=read_latency)
                if problem.min_interval <= interval:
                    alone = self._plan(
                        problem, max(problem.min_interval, min(interval, problem.dependences.serial))
                    )
                    yield from filter(None, (self._best(problem, interval), alone))

    def best_interval(self, slower_than: int, faster_than: int | None = None) -> int | None:
        intervals = range(slower_than + 1, faster_than or 2 * self._unconstrained.serial)
        if not intervals or not self.cheapest(intervals[-1]):
            return None
        return intervals[bisect.bisect_left(intervals, True, key=lambda each: bool(self.cheapest(each)))]

    @functools.cached_property
    def _unconstrained(self) -> DependenceGraph:
        """With an instance for each task that wants one."""
        groups = groups_for(self._program, self._own, self._library, len(self._own), ())
        return self._problem(self._own, groups, pack(groups, None), self._library, read_latency=1).dependences

    def _candidates(self, interval: int) -> Iterator[_Candidate]:
        """Sized for ever fewer cycles; and of those with the same operators, the smallest first."""
        seen = set()
        # Beyond as many cycles as there are tasks, more of them change only which instances may iterate.
        for cycles in (interval, *range(min(interval - 1, len(self._own)), 1, -1)):
            if cycles < 2 or len(self._own) > cycles * MAX_UNITS:
                return
            operators = count_operators(groups_for(self._program, self._own, self._library, cycles, ()))
            for iterating, room, tasks, library in itertools.product(
                self._iterating, (cycles, None), self._task_lists, self._libraries
            ):
                groups = groups_for(self._program, tasks, library, cycles, iterating)
                candidate = _Candidate(tasks, groups, pack(groups, room), library)
                # Reuse must not add an operator.
                if candidate not in seen and count_operators(groups) == operators:
                    seen.add(candidate)
                    yield candidate
            if self._unconstrained.min_interval(interval) > interval:
                return

    def _prepare(
        self,
        tasks: Sequence[Task],
        groups: Sequence[OperatorGroup],
        packing: Packing,
        library: OperatorLibrary,
        read_latency: int,
    ) -> _Problem:
        allocation = Allocation(groups, packing, library)
        latency = {
            task: min(instance.latency for instance in instances)
            for task, instances in allocation.instances_for.items()
        }
        dependences = DependenceGraph(tasks, latency, read_latency)
        return _Problem(allocation, dependences, dependences.min_interval(allocation.min_interval))

    def _try(self, problem: _Problem, interval: int) -> Plan | None:
        allocation, dependences, _ = problem
        if not (slots := modulo_schedule(allocation, dependences, interval)):
            return None
        plan = Plan(self._program, self._device, allocation, slots, interval, dependences.read_latency)
        return plan if self._mhz is None or plan.mhz(self._device) >= self._mhz else None

    def _best(self, problem: _Problem, interval: int) -> Plan | None:
        """Items that overlap less need less storage. Of the plans that overlap least, about the fastest."""
        tries = itertools.takewhile(interval.__ge__, _upward(problem.min_interval))
        if not (fastest := next(filter(None, (self._plan(problem, each) for each in tries)), None)):
            return None
        slowest = self._plan(problem, min(interval, problem.dependences.serial))
        if not slowest or slowest.capacity >= fastest.capacity:
            return fastest
        start = max(fastest.interval, math.ceil((slowest.latency + 1) / slowest.capacity))
        plans = (self._plan(problem, x) for x in itertools.takewhile(slowest.interval.__gt__, _upward(start)))
        return next((plan for plan in plans if plan and plan.capacity <= slowest.capacity), slowest)


def _upward(start: int) -> Iterator[int]:
    interval = start
    while True:
        yield interval
        interval += max((interval - start) // _CLOSE_TRIES * 3, 1)
