"""Finding the least hardware that takes an item every so many cycles.

The candidates form one ladder, whatever interval is asked for, and each rung has at least the operators of
the one before. So more cycles to spare never give more operators.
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
from ..frontend import Program
from .lanes import Crew, Lanes, Packing, count_operators, crews_for, pack
from .operators import Catalogue
from .plan import Plan
from .precedence import Precedence
from .tasks import Task, tasks_of
from .timetable import schedule

MAX_UNITS = 512
_CLOSE_TRIES = 12  # intervals that are tried one by one, before the steps grow

_HEADROOM = 1.2


class _Rung(NamedTuple):
    tasks: tuple[Task, ...]
    crews: tuple[Crew, ...]
    packing: Packing
    catalogue: Catalogue


class _Candidate(NamedTuple):
    lanes: Lanes
    precedence: Precedence
    fewest_cycles: int


class Search:
    def __init__(self, program: Program, channels: int, device: Device, mhz: float | None) -> None:
        self._program, self._device, self._mhz = program, device, mhz
        self._catalogue = Catalogue(program, device, mhz)
        # Spare cycles are best spent on more stages: for the longer wires of a whole machine, and because
        # where LUTs join into wider ones, short stages are smaller.
        deeper = [max(mhz * _HEADROOM, device.shallow_mhz * device.target.joins_luts)] if mhz else []
        self._catalogues = [*(Catalogue(program, device, each) for each in deeper), self._catalogue]
        self._own, borrowing = (tasks_of(program, channels, borrows=each) for each in (False, True))
        differs = any(x.operation != y.operation for x, y in zip(self._own, borrowing, strict=True))
        self._task_lists = [borrowing] * differs + [self._own]
        able = [name for name, operator in OPERATORS.items() if operator.iterates]
        able *= isinstance(program.graph.fmt, LinearTakum)
        self._iterating = [
            x for count in range(len(able), -1, -1) for x in itertools.combinations(able, count)
        ]
        self._candidate, self._plan = functools.cache(self._prepare), functools.cache(self._try)

    @step("Scheduling the operators")
    def cheapest(self, interval: int) -> Plan | None:
        """None if no machine is so fast."""
        for rung in self._ladder(interval):
            plan = self._best(self._candidate(*rung, reading=1), interval)
            if not plan or max(plan.depths) > self._device.target.rows_in_logic:
                plan = self._best(self._candidate(*rung, reading=2), interval) or plan
            if plan:
                return plan
        return None

    def best_interval(self, slower_than: int, faster_than: int | None = None) -> int | None:
        intervals = range(slower_than + 1, faster_than or 2 * self._unhindered.serial)
        if not intervals or not self.cheapest(intervals[-1]):
            return None
        return intervals[bisect.bisect_left(intervals, True, key=lambda each: bool(self.cheapest(each)))]

    @functools.cached_property
    def _unhindered(self) -> Precedence:
        """With a unit for each task that wants one."""
        crews = crews_for(self._program, self._own, self._catalogue, len(self._own), ())
        return self._candidate(self._own, crews, pack(crews, None), self._catalogue, reading=1).precedence

    def _ladder(self, interval: int) -> Iterator[_Rung]:
        """Sized for ever fewer cycles; and of those with the same operators, the smallest first."""
        seen = set()
        # Beyond as many cycles as there are tasks, more of them change only which units may iterate.
        for cycles in (interval, *range(min(interval - 1, len(self._own)), 1, -1)):
            if cycles < 2 or len(self._own) > cycles * MAX_UNITS:
                return
            operators = count_operators(crews_for(self._program, self._own, self._catalogue, cycles, ()))
            for iterating, room, tasks, catalogue in itertools.product(
                self._iterating, (cycles, None), self._task_lists, self._catalogues
            ):
                crews = crews_for(self._program, tasks, catalogue, cycles, iterating)
                rung = _Rung(tasks, crews, pack(crews, room), catalogue)
                if rung not in seen and count_operators(crews) == operators:  # Borrowing may take no more.
                    seen.add(rung)
                    yield rung
            if self._unhindered.fewest_cycles(interval) > interval:
                return

    def _prepare(
        self,
        tasks: Sequence[Task],
        crews: Sequence[Crew],
        packing: Packing,
        catalogue: Catalogue,
        reading: int,
    ) -> _Candidate:
        lanes = Lanes(crews, packing, catalogue)
        latency = {task: min(unit.latency for unit in units) for task, units in lanes.able.items()}
        precedence = Precedence(tasks, latency, reading)
        return _Candidate(lanes, precedence, precedence.fewest_cycles(lanes.fewest_cycles))

    def _try(self, candidate: _Candidate, interval: int) -> Plan | None:
        lanes, precedence, _ = candidate
        if not (turns := schedule(lanes, precedence, interval)):
            return None
        plan = Plan(self._program, self._device, lanes, turns, interval, precedence.reading)
        return plan if self._mhz is None or plan.mhz(self._device) >= self._mhz else None

    def _best(self, candidate: _Candidate, interval: int) -> Plan | None:
        """Items that overlap less need less storage. Of the plans that overlap least, about the fastest."""
        tries = itertools.takewhile(interval.__ge__, _upward(candidate.fewest_cycles))
        if not (fastest := next(filter(None, (self._plan(candidate, each) for each in tries)), None)):
            return None
        slowest = self._plan(candidate, min(interval, candidate.precedence.serial))
        if not slowest or slowest.capacity >= fastest.capacity:
            return fastest
        start = max(fastest.interval, math.ceil((slowest.latency + 1) / slowest.capacity))
        plans = (
            self._plan(candidate, x) for x in itertools.takewhile(slowest.interval.__gt__, _upward(start))
        )
        return next((plan for plan in plans if plan and plan.capacity <= slowest.capacity), slowest)


def _upward(start: int) -> Iterator[int]:
    interval = start
    while True:
        yield interval
        interval += max((interval - start) // _CLOSE_TRIES * 3, 1)
