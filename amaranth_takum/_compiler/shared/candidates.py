"""The machines that could run a program, from the least hardware to the most.

Their order does not depend on the interval, so more cycles to spare never give more operators.
"""

import functools
import itertools
from collections.abc import Collection, Iterator
from typing import NamedTuple

from ..._formats import LinearTakum
from ..._pipeline import Device
from ...model import OPERATORS
from ..program import Program
from .allocation import Allocation, Callers, OperatorGroup, Packing, count_operators, groups_for, pack
from .operators import Clocks, OperatorLibrary
from .tasks import Task, tasks_of

MAX_UNITS = 512
_HEADROOMS = (1.2, 1.1)  # If there is time, operators are pipelined for so many times the clock.


class Candidate(NamedTuple):
    tasks: tuple[Task, ...]
    groups: tuple[OperatorGroup, ...]
    packing: Packing
    library: OperatorLibrary


def _clocks(device: Device, mhz: float | None) -> Iterator[Clocks]:
    """From the deepest pipelines to the shortest, since spare cycles are best spent on more stages.

    Short stages allow for the longer wires of a whole machine. Where LUTs join into wider ones, they are
    smaller too.
    """
    if mhz is not None:
        faster = [mhz * each for each in _HEADROOMS]
        is_smaller = device.target.joins_luts and device.shallow_mhz > faster[0]
        fastest = device.shallow_mhz if is_smaller else faster[0]
        # No feedback passes the ports, and they may lie far away. So they are the last to be shortened.
        for each in dict.fromkeys([fastest, *faster]):
            yield Clocks(adders=each, ports=fastest, others=each)
        if is_smaller:  # An adder's shifters gain most from a stage, and only sums wait for it.
            yield Clocks(adders=fastest, ports=mhz, others=mhz)
    yield Clocks(mhz, mhz, mhz)


class Candidates:
    def __init__(self, program: Program, channels: int, device: Device, mhz: float | None) -> None:
        self._program = program
        self._libraries = [OperatorLibrary(program, device, each) for each in _clocks(device, mhz)]
        self._own, reusing = (tasks_of(program, channels, reuses_operators=each) for each in (False, True))
        differs = any(x.op is not y.op for x, y in zip(self._own, reusing, strict=True))
        self._task_lists = [reusing, self._own] if differs else [self._own]
        is_linear = isinstance(program.fmt, LinearTakum)
        iterative = [name for name, operator in OPERATORS.items() if operator.iterates and is_linear]
        self._iterating = [
            x for count in range(len(iterative), -1, -1) for x in itertools.combinations(iterative, count)
        ]

    @property
    def unconstrained(self) -> Candidate:
        """One operator of each type, with the fewest stages and a lane to itself."""
        return self.fastest(len(self._own))

    def sizes(self, interval: int) -> Iterator[int]:
        """Ever fewer cycles that the operators may be sized for."""
        # Beyond as many cycles as there are tasks, more of them change only which instances may iterate.
        sizes = (interval, *range(min(interval - 1, len(self._own)), 1, -1))
        return itertools.takewhile(lambda x: x >= 2 and len(self._own) <= x * MAX_UNITS, sizes)

    def fastest(self, cycles: int, callers: Callers = Callers.NONE) -> Candidate:
        """With no callers, the last member of the last family."""
        return self._candidate(self._own, self._libraries[-1], cycles, (), callers, None)

    def families(self, cycles: int) -> Iterator[list[Candidate]]:
        """Those with the fewest operators that could do the tasks in so many cycles.

        A family differs only in small things, which add a few cycles. Its last member is the fastest.
        """
        operators = count_operators(groups_for(self._program, self._own, self._libraries[-1], cycles))
        # DSP blocks are what a chip has fewest of, so sharing them comes first.
        for sharing, iterating, room in itertools.product(self._sharing, self._iterating, (cycles, None)):
            choices = itertools.product(self._task_lists, self._libraries, sharing)
            family = (
                self._candidate(tasks, library, cycles, iterating, callers, room)
                for tasks, library, callers in choices
            )
            # Reuse must not add an operator.
            yield [each for each in family if count_operators(each.groups) == operators]

    def _candidate(
        self,
        tasks: tuple[Task, ...],
        library: OperatorLibrary,
        cycles: int,
        iterating: Collection[str],
        callers: Callers,
        room: int | None,
    ) -> Candidate:
        groups = groups_for(self._program, tasks, library, cycles, iterating, callers)
        return Candidate(tasks, groups, pack(groups, room), library)

    @functools.cached_property
    def _sharing(self) -> list[list[Callers]]:
        """The ways to share a multiplier that save DSP blocks, if there are any; and then not to share.

        Correctly rounded operators have few products, so a machine with only those shares none.
        """

        @functools.cache
        def multipliers(callers: Callers) -> int:
            _, groups, packing, library = self.fastest(len(self._own), callers)
            return Allocation(groups, packing, library).multipliers

        if not any(Callers.FAITHFUL.includes(task, self._program.fmt) for task in self._own):
            return [[Callers.NONE]]
        saving = [x for x in (Callers.ALL, Callers.FAITHFUL) if multipliers(x) < multipliers(Callers.NONE)]
        return [saving, [Callers.NONE]] if saving else [[Callers.NONE]]
