"""A formula as the tasks that each item sets: to load its inputs, to operate, and to store its results.

State is no task. It is an operand that an earlier item has made, so a delay line moves nothing, and channels
only make that item an older one.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..._formats import TakumConst
from ...model import OPERATIONS, Operation
from ..frontend import Program, Term


@dataclass(eq=False, repr=False)
class Task:
    """`operation` is one of the graph's, or "load", "store", "copy", "min" or "max"."""

    name: str  # For a load or a store, that of its port.
    operation: str
    rank: float  # The tasks whose results it needs from the same item have lower ones.
    declared: Operation | None = None
    operands: list["Read"] = field(default_factory=list)
    delays: dict[str, "Read"] = field(default_factory=dict)  # the states that are its earlier results


class Read(NamedTuple):
    """What `source` gave `distance` items ago. With no source, or no such item since reset, it is `value`."""

    source: Task | None
    distance: int
    value: TakumConst


def tasks_of(program: Program, channels: int, *, borrows: bool) -> tuple[Task, ...]:
    """In order of rank. If it `borrows`, an operator that is there anyway also scales and negates."""
    return tuple(_Translation(program, channels, borrows).tasks())


class _Translation:
    def __init__(self, program: Program, channels: int, borrows: bool) -> None:
        self._program, self._channels, self._graph = program, channels, program.graph
        self._lenders = {term.operation for term in program.terms} if borrows else set()
        self._reads: dict[Term, Read] = {}
        self._pending: list[tuple[Task, tuple[Term, ...]]] = []

    def tasks(self) -> list[Task]:
        for name in self._program.outputs:
            self._add(name, "store", (result := self._program.results[name]).index + 0.5, result)
        for task, operands in self._pending:  # which grows meanwhile
            task.operands = list(map(self._read, operands))
        return sorted((task for task, _ in self._pending), key=lambda task: task.rank)

    def _add(self, name: str, operation: str, rank: float, *operands: Term) -> Task:
        self._pending.append((task := Task(name, operation, rank), operands))
        return task

    def _read(self, term: Term) -> Read:
        fmt = self._graph.fmt
        if term.operation == "constant":
            return Read(None, 0, term.value)
        if term.operation == "truth":
            return Read(None, 0, self._graph.as_sign(term.value))
        if term not in self._reads and self._program.is_state(term):
            self._trace_back(term)
        elif term not in self._reads:
            operation, *operands = self._simplest(term)
            task = self._add(term.name, operation, term.index, *operands)
            task.declared = term.declared or OPERATIONS.get(operation)
            self._reads[term] = Read(task, 0, fmt.const(0))
        return self._reads[term]

    def _simplest(self, term: Term) -> tuple[str, *tuple[Term, ...]]:
        if term.operation == "parameter":
            return ("load",)
        if term.operation == "where":
            return _choice(*term.operands)
        if term.operation == "scale" and "mul" in self._lenders:
            return "mul", *term.operands
        if term.operation == "neg" and self._lenders & {"add", "sub"}:
            return "sub", self._graph.constant(0), term.operands[0]
        return term.operation, *term.operands

    def _trace_back(self, state: Term) -> None:
        """Follow a delay line to the task that feeds it. A line has one value at reset, and is no ring."""
        program, line = self._program, {state: None}
        initial = program.initial[state.name]

        def is_in_line(term: Term) -> bool:
            return program.is_state(term) and program.initial[term.name] == initial and term not in line

        while is_in_line(fed := program.results[next(reversed(line)).name]) and fed not in self._reads:
            line[fed] = None
        if is_in_line(fed) or not (program.is_state(fed) or fed.operation in ("constant", "truth")):
            source, distance, _ = self._read(fed)
        else:
            source, distance = self._add(next(reversed(line)).name, "copy", fed.index + 0.5, fed), 0
        for age, term in enumerate(reversed(line), 1):
            assert source
            self._reads[term] = source.delays[term.name] = Read(
                source, distance + age * self._channels, initial
            )


def _choice(condition: Term, x: Term, y: Term) -> tuple[str, *tuple[Term, ...]]:
    """A comparison that chooses between its own operands is one task with that choice."""
    if condition.operation == "xor" and condition.operands[1].value is True:
        condition, x, y = condition.operands[0], y, x
    if condition.operation == "less" and {*condition.operands} == {x, y}:
        pair = sorted((x, y), key=lambda term: term.operation == "constant")
        return "min" if condition.operands[0] is x else "max", *pair
    return "where", x, y, condition
