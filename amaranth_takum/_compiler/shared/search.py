"""Finding the least hardware that takes an item every so many cycles.

Candidates are tried from the fewest operators to the most, and the first that can be scheduled is used.
"""

import bisect
import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ..._pipeline import Device
from ..._support.progress import step
from ..program import Program
from .allocation import Allocation
from .candidates import Candidate, Candidates
from .dependences import DependenceGraph
from .plan import HANDSHAKE_CYCLES, Plan
from .scheduling import earliest_starts, modulo_schedule
from .tasks import MachineOp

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
        can_be_scheduled = functools.partial(self._can_be_scheduled, interval=interval)
        for candidate in self._candidates(self._sizes(interval), can_be_scheduled):
            plan = self._best(self._problem(candidate, read_latency=1), interval)
            # Block RAM takes a longer read, which may also be what the clock needs.
            misses_the_clock = not plan and can_be_scheduled(candidate)
            if misses_the_clock or (plan and self._is_deep(plan)):
                plan = self._best(self._problem(candidate, read_latency=2), interval) or plan
            if plan:
                return plan
        return None

    def best_interval(self, slower_than: int, faster_than: int | None = None) -> int | None:
        intervals = range(slower_than + 1, faster_than or 2 * self._unconstrained.serial)
        if not intervals or not self.cheapest(intervals[-1]):
            return None
        return intervals[bisect.bisect_left(intervals, True, key=lambda each: bool(self.cheapest(each)))]

    @step("Shortening the latency")
    def within(self, interval: int, latency: int) -> Plan | None:
        """The least hardware that also meets a latency. None if no machine is so quick."""
        meeting = functools.cache(functools.partial(self._meeting, interval=interval, latency=latency))
        sizes = (x for x in self._all.sizes(interval) if meeting(self._all.fastest(x)))
        for candidate in self._candidates(sizes, lambda each: bool(meeting(each))):
            if plans := meeting(candidate):
                plan = plans[-1] if self._is_deep(plans[0]) else plans[0]
                usual = self._best(self._problem(candidate, read_latency=plan.read_latency), interval)
                return usual if usual and usual.latency <= latency else plan
        return None

    @step("Finding the best latency")
    def best_latency(self, interval: int, known: int) -> int:
        """The least that `within` can meet, if that is below one that is `known`."""
        best = known
        for candidate in map(self._all.fastest, self._all.sizes(interval)):
            best = min([best, *(plan.latency for plan in self._meeting(candidate, interval, best - 1))])
        return best

    def _meeting(self, candidate: Candidate, interval: int, latency: int) -> list[Plan]:
        """Its plans that meet a latency, without and with the time for block RAM."""
        plans = []
        for read_latency in (1, 2):
            problem = self._problem(candidate, read_latency=read_latency)
            if problem.min_interval > interval or _least_latency(problem.dependences, interval) > latency:
                break
            if (plan := self._quickest(problem, interval)) and plan.latency <= latency:
                plans.append(plan)
        return plans

    def _quickest(self, problem: _Problem, interval: int) -> Plan | None:
        """An item finishes soonest if it has the operators to itself."""
        longest = max(problem.min_interval, min(interval, problem.dependences.serial))
        return self._plan(problem, longest) or self._best(problem, interval)

    def _is_deep(self, plan: Plan) -> bool:
        """Whether it has a memory that belongs in block RAM."""
        return max(plan.depths) > self._device.target.rows_in_logic

    @functools.cached_property
    def _unconstrained(self) -> DependenceGraph:
        return self._problem(self._all.unconstrained, read_latency=1).dependences

    def _candidates(self, sizes: Iterable[int], may_do: Callable[[Candidate], bool]) -> Iterator[Candidate]:
        """To fail is slow. So after a family's first, its fastest says if the others are worth a try."""
        seen = set[Candidate]()
        for family in itertools.chain.from_iterable(map(self._all.families, sizes)):
            for place, candidate in enumerate(dict.fromkeys(x for x in family if x not in seen)):
                if place == 1 and not may_do(family[-1]):
                    break
                yield candidate
            seen.update(family)

    def _sizes(self, interval: int) -> Iterator[int]:
        """More operators are of no use if a loop through the state is too slow."""
        for cycles in self._all.sizes(interval):
            yield cycles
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


def _least_latency(dependences: DependenceGraph, interval: int) -> float:
    """What a plan would have if no task had to wait for an operator."""
    if (starts := earliest_starts(dependences, interval)) is None:
        return math.inf
    stores = (task for task in starts if task.op is MachineOp.STORE)
    return max(starts[task] + dependences.latency[task] for task in stores) + HANDSHAKE_CYCLES


def _upward(start: int) -> Iterator[int]:
    interval = start
    while True:
        yield interval
        interval += max((interval - start) // _CLOSE_TRIES * 3, 1)
