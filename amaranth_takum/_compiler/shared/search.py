"""Finding the least hardware that takes an item every so many cycles.

Candidates are tried from the fewest operators to the most, and the first that can be scheduled is used.
"""

import bisect
import functools
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from ..._pipeline import Device
from ..._support.progress import step
from ..program import Program
from .allocation import Allocation
from .candidates import Candidate, Candidates
from .dependences import DependenceGraph
from .plan import Plan
from .scheduling import modulo_schedule

_CLOSE_TRIES = 12  # intervals that are tried one by one, before the steps grow


class _Problem(NamedTuple):
    allocation: Allocation
    dependences: DependenceGraph
    min_interval: int


class Search:
    def __init__(self, program: Program, channels: int, device: Device, mhz: float | None) -> None:
        self._program, self._device, self._mhz = program, device, mhz
        self._all = Candidates(program, channels, device, mhz)
        self._problem, self._scheduled = functools.cache(self._prepare), functools.cache(self._try)

    @step("Scheduling the operators")
    def cheapest(self, interval: int) -> Plan | None:
        """None if no machine is so fast."""
        for candidate in self._candidates(interval):
            plan = self._best(self._problem(candidate, read_latency=1), interval)
            # Block RAM takes a longer read, which may also be what the clock needs.
            is_deep = plan and max(plan.depths) > self._device.target.rows_in_logic
            if is_deep or (not plan and self._can_be_scheduled(candidate, interval)):
                plan = self._best(self._problem(candidate, read_latency=2), interval) or plan
            if plan:
                return plan
        return None

    def plans(self, interval: int) -> Iterator[Plan]:
        """From the least hardware to the most. With its operators to itself, an item may finish sooner."""
        for candidate in self._candidates(interval):
            for read_latency in (2, 1):  # Block RAM takes the longer time.
                problem = self._problem(candidate, read_latency=read_latency)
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
        return self._problem(self._all.unconstrained, read_latency=1).dependences

    def _candidates(self, interval: int) -> Iterator[Candidate]:
        """To fail is slow. So after a family's first, its fastest says if the others are worth a try."""
        seen = set[Candidate]()
        for cycles in self._all.sizes(interval):
            for family in self._all.families(cycles):
                for place, candidate in enumerate(dict.fromkeys(x for x in family if x not in seen)):
                    if place == 1 and not self._can_be_scheduled(family[-1], interval):
                        break
                    yield candidate
                seen.update(family)
            if self._unconstrained.min_interval(interval) > interval:
                return

    def _can_be_scheduled(self, candidate: Candidate, interval: int) -> bool:
        problem = self._problem(candidate, read_latency=1)
        return any(self._scheduled(problem, each) for each in self._tries(problem, interval))

    def _tries(self, problem: _Problem, interval: int) -> Iterator[int]:
        """In growing steps; and one by one within the last step, if its end beyond `interval` would do.

        So what is found for one interval is also found for every longer one.
        """
        for each, following in itertools.pairwise(_upward(problem.min_interval)):
            if each > interval:
                return
            yield each
            if each < interval < following and self._scheduled(problem, following):
                yield from range(each + 1, interval + 1)

    def _prepare(self, candidate: Candidate, read_latency: int) -> _Problem:
        tasks, groups, packing, library = candidate
        allocation = Allocation(groups, packing, library)
        latency = {
            task: min(instance.latency for instance in instances)
            for task, instances in allocation.instances_for.items()
        }
        dependences = DependenceGraph(tasks, latency, read_latency)
        return _Problem(allocation, dependences, dependences.min_interval(allocation.min_interval))

    def _try(self, problem: _Problem, interval: int) -> Plan | None:
        allocation, dependences, _ = problem
        slots = modulo_schedule(allocation, dependences, interval)
        return (
            Plan(self._program, self._device, allocation, slots, interval, dependences.read_latency)
            if slots
            else None
        )

    def _plan(self, problem: _Problem, interval: int) -> Plan | None:
        plan = self._scheduled(problem, interval)
        return plan if plan and (self._mhz is None or plan.mhz(self._device) >= self._mhz) else None

    def _best(self, problem: _Problem, interval: int) -> Plan | None:
        """Items that overlap less need less storage. Of the plans that overlap least, about the fastest."""
        tries = self._tries(problem, interval)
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
