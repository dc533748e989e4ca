"""Allocation: which operators a machine has, and which of them share a lane.

A lane issues at most one task a cycle, and completes at most one. Its operators therefore share their operand
ports and one rounder. Operators of any lanes may also share one multiplier for their products.
"""

import enum
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..._formats import TakumFormat
from ..._pipeline import FreeRunning, SharedUnit
from ...model import Operation
from ..ports import Port
from ..program import Program, in_table_order
from .operators import OperatorLibrary, OperatorType, opcode_of
from .tasks import MachineOp, Task

_ByShape = defaultdict[Port, list[Task]]
Packing = tuple[tuple[int, ...], ...]  # for each lane, the groups that have an instance in it


class Callers(enum.Enum):
    """Which operators take their products to the shared multiplier."""

    ALL = enum.auto()
    FAITHFUL = enum.auto()  # They evaluate polynomials, and so have the most products.
    NONE = enum.auto()

    def includes(self, task: Task, fmt: TakumFormat) -> bool:
        if not isinstance(task.op, Operation) or self is Callers.NONE:
            return False
        return self is Callers.ALL or not task.op.operator.rounds_correctly(fmt._model)


class OperatorGroup(NamedTuple):
    """Operators of one type, of which any can do any of these tasks."""

    type: OperatorType
    size: int
    tasks: tuple[Task, ...]

    @property
    def tasks_each(self) -> int:
        """The most tasks that fall to one instance."""
        return math.ceil(len(self.tasks) / self.size)


def loader_inputs(tasks: Sequence[Task]) -> dict[Task, int]:
    """Which of its loader's inputs each task takes. The last is the RAM of parameters, if it reads that."""
    fields = {task: at for at, task in enumerate(task for task in tasks if task.address is None)}
    return {task: fields.get(task, len(fields)) for task in tasks}


@dataclass(frozen=True, eq=False)
class OperatorInstance:
    name: str
    group: OperatorGroup
    lane: int
    latency: int  # from the cycle that has its operands to the one in which its result is written

    @property
    def type(self) -> OperatorType:
        return self.group.type


def groups_for(
    program: Program,
    tasks: Sequence[Task],
    library: OperatorLibrary,
    cycles: int,
    iterating: Collection[str] = (),
    callers: Callers = Callers.NONE,
) -> tuple[OperatorGroup, ...]:
    """The fewest operators that could do the tasks in so many cycles.

    Those named in `iterating` are iterative, if that takes no more of them.
    """
    operating, loads, stores = defaultdict[object, list[Task]](list), _ByShape(list), _ByShape(list)
    for task in tasks:
        if task.op is MachineOp.LOAD:
            loads[program.loads[task.name].shape].append(task)
        elif task.op is MachineOp.STORE:
            stores[program.outputs[task.name]].append(task)
        else:
            operating[opcode_of(task, library.fmt).operator].append(task)

    def group(operator_type: OperatorType, tasks: Sequence[Task]) -> OperatorGroup:
        return OperatorGroup(operator_type, math.ceil(len(tasks) / cycles), tuple(tasks))

    def operators(tasks: Sequence[Task]) -> OperatorGroup:
        opcodes = frozenset(opcode_of(task, library.fmt) for task in tasks)
        if any(opcode.name in iterating for opcode in opcodes):
            slow = group(library.operator(opcodes, True, False), tasks)
            if slow.tasks_each * slow.type.circuit.occupancy <= cycles:
                return slow
        own = library.operator(opcodes, False, False)
        calls = own.circuit.schedule.multipliers and callers.includes(tasks[0], library.fmt)
        return group(library.operator(opcodes, False, True) if calls else own, tasks)

    def loaders(shape: Port, tasks: Sequence[Task]) -> Iterator[OperatorGroup]:
        """Each has its own inputs, or it would need a multiplexer for them all."""
        count = math.ceil(len(tasks) / cycles)
        for own in (tasks[at::count] for at in range(count)):
            yield group(library.loader(shape, max(loader_inputs(own).values()) + 1), own)

    return (
        *map(operators, operating.values()),
        *(loader for shape, each in loads.items() for loader in loaders(shape, each)),
        *(group(library.storer(shape), each) for shape, each in stores.items()),
    )


def count_operators(groups: Sequence[OperatorGroup]) -> dict[str, int]:
    """As the command line names them. Light operators are left out, as they are for a pipeline.

    An instance that does a sine and a cosine counts as one of each.
    """
    counts = Counter[str]()
    for operator_type, size, tasks in groups:
        counts["converter"] += size * operator_type.converts
        for name, count in Counter(task.operator_name for task in tasks if task.operator_name).items():
            counts[name] += min(size, count)
    return in_table_order(counts)


def pack(groups: Sequence[OperatorGroup], cycles: int | None) -> Packing:
    """Pack the operators into few lanes of so many issue slots. With no `cycles`, each has its own lane."""
    lanes: list[list[int]] = []

    def has_room(lane: Sequence[int], index: int) -> bool:
        members = [groups[each] for each in (*lane, index)]
        starts = sum(group.tasks_each for group in members if group.type.reads)
        ends = sum(group.tasks_each for group in members if group.type.writes)
        return cycles is not None and index not in lane and max(starts, ends) <= cycles

    for index in sorted(range(len(groups)), key=lambda index: -groups[index].tasks_each):
        for _ in range(groups[index].size):
            if not (lane := next((lane for lane in lanes if has_room(lane, index)), [])):
                lanes.append(lane)
            lane.append(index)
    return tuple(tuple(sorted(lane)) for lane in lanes)


class Allocation:
    """The operators in their lanes. Each lane has one of the `rounders`, which turn a result into a takum."""

    def __init__(self, groups: Sequence[OperatorGroup], packing: Packing, library: OperatorLibrary) -> None:
        self.groups = groups
        self.instances: list[OperatorInstance] = []
        self.rounders: list[FreeRunning] = []
        seen = Counter[str]()
        for lane, members in enumerate(packing):
            rounds = any(groups[index].type.rounds for index in members)
            self.rounders.append(rounder := library.rounder if rounds else library.narrower)
            for group in (groups[index] for index in members):
                name = f"{group.type.name.replace('-', '_')}{seen[group.type.name]}"
                seen[group.type.name] += 1
                latency = group.type.circuit.latency + (1 + rounder.latency) * group.type.writes
                self.instances.append(OperatorInstance(name, group, lane, latency))
        by_group = defaultdict[int, list[OperatorInstance]](list)
        for instance in self.instances:
            by_group[id(instance.group)].append(instance)
        self.instances_for = {task: by_group[id(group)] for group in groups for task in group.tasks}
        callers = tuple(group.type for group in groups if group.type.circuit.calls)
        self.multiplier: SharedUnit | None = library.multiplier(callers) if callers else None

    @property
    def circuits(self) -> list[FreeRunning]:
        shared = [self.multiplier.circuit] if self.multiplier else []
        return [*(instance.type.circuit for instance in self.instances), *self.rounders, *shared]

    @property
    def requests(self) -> int:
        """How many an item makes of the shared multiplier."""
        return sum(len(group.tasks) * len(group.type.circuit.request_stages) for group in self.groups)

    @property
    def multipliers(self) -> int:
        return sum(circuit.schedule.multipliers for circuit in self.circuits)

    @property
    def min_interval(self) -> int:
        """The lower bound on the initiation interval that the operators, the lanes and the multiplier set."""
        starts, ends = Counter[int](), Counter[int]()
        for instance in self.instances:
            if instance.group.size == 1:
                starts[instance.lane] += instance.group.tasks_each * instance.type.reads
                ends[instance.lane] += instance.group.tasks_each * instance.type.writes
        busy = (group.tasks_each * group.type.circuit.occupancy for group in self.groups)
        return max(2, self.requests, *busy, *starts.values(), *ends.values())
