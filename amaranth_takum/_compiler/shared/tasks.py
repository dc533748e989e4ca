"""A graph as the tasks of one item: to load its inputs, to operate, and to store its results.

State needs no task. It is an operand that an earlier item has made, so a delay line moves no data, and
channels only make that item an older one.
"""

import enum
from dataclasses import dataclass, field
from typing import NamedTuple

from ..._formats import TakumConst, TakumFormat
from ...model import ExactOperation, Operation, ops
from ..ir import Constant, Input, Literal, Lookup, Node, Scale, State, Truth
from ..program import Program


class MachineOp(enum.Enum):
    """What a task may do beside the operations of the table."""

    LOAD = "load"
    STORE = "store"
    COPY = "copy"
    MIN = "min"
    MAX = "max"
    SCALE = "scale"  # by its second operand, which is a constant power of two


TaskOp = Operation | ExactOperation | Lookup | MachineOp


@dataclass(eq=False, repr=False)
class Task:
    """The condition of a `where` is its last operand, so that its numbers use the usual two ports."""

    name: str  # For a load or a store, that of its port.
    op: TaskOp
    rank: float  # The tasks whose results it needs from the same item have lower ones.
    operands: list[Read] = field(default_factory=list)
    delays: dict[str, Read] = field(default_factory=dict)  # the states that are its earlier results
    address: int | None = None  # of the parameter that it loads

    @property
    def operator_name(self) -> str | None:
        """As the command line has it, if the task takes an operator of the table or a lookup."""
        if isinstance(self.op, Lookup):
            return self.op.name
        return self.op.operator.name if isinstance(self.op, Operation) else None


class Read(NamedTuple):
    """What `source` gave `distance` items ago. With no source, or no such item since reset, it is `value`."""

    source: Task | None
    distance: int
    value: TakumConst


def tasks_of(program: Program, channels: int, *, reuses_operators: bool) -> tuple[Task, ...]:
    """In order of rank. If it `reuses_operators`, a multiplier also scales, and an adder also negates."""
    return tuple(_Translation(program, channels, reuses_operators).tasks())


def _stored(value: Literal | bool, fmt: TakumFormat) -> TakumConst:
    """The machine holds only numbers, so a condition is the sign of one: NaR for true, and zero for false."""
    if isinstance(value, bool):
        return fmt.nar if value else fmt.const(0)
    return fmt.const(value)


class _Translation:
    def __init__(self, program: Program, channels: int, reuses_operators: bool) -> None:
        self._graph, self._format, self._channels = program.graph, program.fmt, channels
        loads = program.loads.items()
        self._addresses = {name: program.addresses[x] for name, (x, _) in loads if x in program.addresses}
        self._reusable = {node.op for node in self._graph.nodes} if reuses_operators else set()
        # A parameter is loaded just before its first reader, or the items' own inputs would wait behind it.
        stored = set(self._graph.outputs.values())
        self._ranks = {
            operand: node.index - 0.25
            for node in reversed(self._graph.nodes)
            for operand in node.operands
            if isinstance(operand.op, Input) and operand.name in self._addresses and operand not in stored
        }
        self._reads: dict[Node, Read] = {}
        self._pending: list[tuple[Task, tuple[Node | Literal, ...]]] = []

    def tasks(self) -> list[Task]:
        for name, result in self._graph.outputs.items():
            self._add(name, MachineOp.STORE, result.index + 0.5, result)
        for task, operands in self._pending:  # Reading an operand may append to this list.
            task.operands = list(map(self._read, operands))
        return sorted((task for task, _ in self._pending), key=lambda task: task.rank)

    def _add(self, name: str, op: TaskOp, rank: float, *operands: Node | Literal) -> Task:
        address = self._addresses.get(name) if op is MachineOp.LOAD else None
        self._pending.append((task := Task(name, op, rank, address=address), operands))
        return task

    def _read(self, node: Node | Literal) -> Read:
        if not isinstance(node, Node):
            return Read(None, 0, self._format.const(node))
        if isinstance(node.op, Constant | Truth):
            return Read(None, 0, _stored(node.op.value, self._format))
        if node not in self._reads and isinstance(node.op, State):
            self._follow_delay_line(node)
        elif node not in self._reads:
            op, *operands = self._select(node)
            self._reads[node] = Read(
                self._add(node.name, op, self._ranks.get(node, node.index), *operands),
                0,
                self._format.const(0),
            )
        return self._reads[node]

    def _select(self, node: Node) -> tuple[TaskOp, *tuple[Node | Literal, ...]]:
        """Instruction selection."""
        match node.op:
            case Input():
                return (MachineOp.LOAD,)
            case ops.WHERE:
                return _choice(*node.operands)
            case Scale(factor):
                return ops.MUL if ops.MUL in self._reusable else MachineOp.SCALE, node.operands[0], factor
            case ops.NEG if self._reusable & {ops.ADD, ops.SUB}:
                return ops.SUB, 0, node.operands[0]
        assert isinstance(node.op, Operation | ExactOperation | Lookup)
        return node.op, *node.operands

    def _follow_delay_line(self, state: Node) -> None:
        """Find the task that feeds a line of states. A line has one value at reset, and is no ring."""
        states, line = self._graph.states, {state: None}
        initial = _stored(states[state].initial, self._format)

        def is_in_line(node: Node) -> bool:
            return (
                node in states and _stored(states[node].initial, self._format) == initial and node not in line
            )

        while is_in_line(fed := self._graph.updates[next(reversed(line)).name]) and fed not in self._reads:
            line[fed] = None
        if is_in_line(fed) or not isinstance(fed.op, State | Constant | Truth):
            source, distance, _ = self._read(fed)
        else:
            source, distance = self._add(next(reversed(line)).name, MachineOp.COPY, fed.index + 0.5, fed), 0
        assert source
        for age, node in enumerate(reversed(line), 1):
            self._reads[node] = source.delays[node.name] = Read(
                source, distance + age * self._channels, initial
            )


def _choice(condition: Node, x: Node, y: Node) -> tuple[TaskOp, *tuple[Node, ...]]:
    """A comparison that chooses between its own operands is one task with that choice."""
    if condition.op is ops.XOR and condition.operands[1].op == Truth(True):
        condition, x, y = condition.operands[0], y, x
    if condition.op is ops.LESS and {*condition.operands} == {x, y}:
        pair = sorted((x, y), key=lambda node: isinstance(node.op, Constant))
        return MachineOp.MIN if condition.operands[0] is x else MachineOp.MAX, *pair
    return ops.WHERE, x, y, condition
