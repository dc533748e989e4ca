"""Which units a machine has, and which of them share a lane.

A lane starts at most one task a cycle, and ends at most one. So its units share their operands' ports and one
rounder.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..._pipeline import FreeRunning
from ..frontend import Port, Program, in_table_order
from .operators import Catalogue, Kind, duty_of
from .tasks import Task

_ByShape = defaultdict[Port, list[Task]]
Packing = tuple[tuple[int, ...], ...]  # for each lane, the crews that have a unit in it


class Crew(NamedTuple):
    """Alike units, of which any can do any of these tasks."""

    kind: Kind
    size: int
    tasks: tuple[Task, ...]

    @property
    def turns(self) -> int:
        """The most tasks that fall to one unit."""
        return math.ceil(len(self.tasks) / self.size)


@dataclass(frozen=True, eq=False)
class Unit:
    name: str
    crew: Crew
    lane: int
    latency: int  # from the cycle that has its operands to the one in which its result is written

    @property
    def kind(self) -> Kind:
        return self.crew.kind


def crews_for(
    program: Program, tasks: Sequence[Task], catalogue: Catalogue, cycles: int, iterating: Collection[str]
) -> tuple[Crew, ...]:
    """The fewest units that could do the tasks in so many cycles.

    Those named iterate, if that takes no more.
    """
    operating, loads, stores = defaultdict[object, list[Task]](list), _ByShape(list), _ByShape(list)
    for task in tasks:
        if task.operation == "load":
            loads[program.inputs[task.name]].append(task)
        elif task.operation == "store":
            stores[program.outputs[task.name]].append(task)
        else:
            operating[duty_of(task, catalogue.fmt).doer].append(task)

    def crew(kind: Kind, tasks: Sequence[Task]) -> Crew:
        return Crew(kind, math.ceil(len(tasks) / cycles), tuple(tasks))

    def operators(tasks: Sequence[Task]) -> Crew:
        duties = frozenset(duty_of(task, catalogue.fmt) for task in tasks)
        if any(duty.name in iterating for duty in duties):
            slow = crew(catalogue.operator(duties, True), tasks)
            if slow.turns * slow.kind.circuit.occupancy <= cycles:
                return slow
        return crew(catalogue.operator(duties, False), tasks)

    def loaders(shape: Port, tasks: Sequence[Task]) -> Iterator[Crew]:
        """Each has its own inputs, or it would need a multiplexer for them all."""
        count = math.ceil(len(tasks) / cycles)
        return (crew(catalogue.loader(shape, len(own := tasks[at::count])), own) for at in range(count))

    return (
        *map(operators, operating.values()),
        *(loader for shape, each in loads.items() for loader in loaders(shape, each)),
        *(crew(catalogue.storer(shape), each) for shape, each in stores.items()),
    )


def count_operators(crews: Sequence[Crew]) -> dict[str, int]:
    """As the command line names them. Light units are left out, as they are for a pipeline.

    A unit that does a sine and a cosine counts as one of each.
    """
    counts = Counter[str]()
    for kind, size, tasks in crews:
        counts["converter"] += size * kind.converts
        for name, count in Counter(task.declared.operator.name for task in tasks if task.declared).items():
            counts[name] += min(size, count)
    return in_table_order(counts)


def pack(crews: Sequence[Crew], cycles: int | None) -> Packing:
    """Into few lanes that have so many turns. With no `cycles`, each unit has a lane to itself."""
    lanes: list[list[int]] = []

    def has_room(lane: Sequence[int], index: int) -> bool:
        members = [crews[each] for each in (*lane, index)]
        starts = sum(crew.turns for crew in members if crew.kind.reads)
        ends = sum(crew.turns for crew in members if crew.kind.writes)
        return cycles is not None and index not in lane and max(starts, ends) <= cycles

    for index in sorted(range(len(crews)), key=lambda index: -crews[index].turns):
        for _ in range(crews[index].size):
            if not (lane := next((lane for lane in lanes if has_room(lane, index)), [])):
                lanes.append(lane)
            lane.append(index)
    return tuple(tuple(sorted(lane)) for lane in lanes)


class Lanes:
    """`enders` has, for each lane, what turns an exact result into a value: its rounder, if it needs one."""

    def __init__(self, crews: Sequence[Crew], packing: Packing, catalogue: Catalogue) -> None:
        self.crews = crews
        self.units: list[Unit] = []
        self.enders: list[FreeRunning] = []
        seen = Counter[str]()
        for lane, members in enumerate(packing):
            rounds = any(crews[index].kind.rounds for index in members)
            self.enders.append(ender := catalogue.rounder if rounds else catalogue.narrower)
            for crew in (crews[index] for index in members):
                name = f"{crew.kind.name.replace('-', '_')}{seen[crew.kind.name]}"
                seen[crew.kind.name] += 1
                latency = crew.kind.circuit.latency + (1 + ender.latency) * crew.kind.writes
                self.units.append(Unit(name, crew, lane, latency))
        by_crew = defaultdict[int, list[Unit]](list)
        for unit in self.units:
            by_crew[id(unit.crew)].append(unit)
        self.able = {task: by_crew[id(crew)] for crew in crews for task in crew.tasks}

    @property
    def circuits(self) -> list[FreeRunning]:
        return [*(unit.kind.circuit for unit in self.units), *self.enders]

    @property
    def fewest_cycles(self) -> int:
        """What no schedule can beat, for want of units or of turns in a lane."""
        starts, ends = Counter[int](), Counter[int]()
        for unit in self.units:
            if unit.crew.size == 1:
                starts[unit.lane] += unit.crew.turns * unit.kind.reads
                ends[unit.lane] += unit.crew.turns * unit.kind.writes
        busy = (crew.turns * crew.kind.circuit.occupancy for crew in self.crews)
        return max(2, *busy, *starts.values(), *ends.values())
