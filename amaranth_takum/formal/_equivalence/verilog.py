"""A module in the few forms of Verilog that `generate` writes, as slang reads it. All else is refused."""

from collections import defaultdict
from typing import Any

from ..._support.progress import counted
from .._errors import ProofError
from .._symbolic import Bits, Rows, constant, gate, known_rows, table, variable
from .._verilog_reader import Parsed
from .expressions import Expressions, Refusal, assignment_in, kind_of, number_of, refuse, width_of
from .machine import Flop, StateMachine, WritableMemory
from .roms import rows_of
from .text import check_comments, check_words


def read_module(text: str, file: str) -> tuple[str, StateMachine]:
    """Return the module's name and its circuit."""
    check_comments(text, file)
    parsed = Parsed(text, file)
    try:
        machine = _Module(parsed).machine()
    except Refusal as refusal:
        raise ProofError(f"{parsed.place(refusal.node)}: {refusal.words}") from None
    check_words(text, file)  # Last, since a refusal above says more.
    return parsed.top.name, machine


class _Missing(Exception):
    def __init__(self, name: str) -> None:
        self.name = name


class _Module:
    def __init__(self, parsed: Parsed) -> None:
        self._parsed, self._machine = parsed, StateMachine()
        self._values: dict[str, Bits] = {}
        self._assigned: dict[str, Any] = {}  # each wire's expression
        self._variables: dict[str, Any] = {}
        self._loads: dict[str, tuple[Any, Any]] = {}  # each variable's condition, if any, and its assignment
        self._initial = defaultdict[str, dict[int, int]](dict)  # by the row; a register has just row 0
        self._contents: dict[str, Rows] = {}
        self._evaluate = Expressions(self._value, self._row).of
        self._ports = list(parsed.top.body.portList)
        for member in counted("Reading the file", list(parsed.top.body)):
            self._add(member)

    def _add(self, member: Any) -> None:
        match kind_of(member):
            case "Port":
                pass
            case "Net" if (
                not member.isImplicit
                and member.netType.name == "wire"
                and not member.delay
                and not getattr(member.syntax.parent, "strength", None)
            ):
                width_of(member, member.type)
                if member.initializer:
                    self._once(self._assigned, member, member.name, member.initializer)
            case "Variable" if not member.initializer:
                self._variables[member.name] = member
            case "Subroutine":
                self._contents[member.name] = known_rows(rows_of(member))
            case "ContinuousAssign" if not member.delay and not member.syntax.parent.strength:
                target = member.assignment.left
                if kind_of(target) != "NamedValue" or kind_of(target.symbol) != "Net":
                    refuse(member, "only a whole wire may be assigned")
                self._once(self._assigned, member, target.symbol.name, member.assignment.right)
            case "ProceduralBlock" if member.procedureKind.name == "Initial":
                name, row = self._target(assignment := assignment_in(member.body, is_clocked=False))
                self._once(
                    self._initial[name],
                    member,
                    0 if row is None else number_of(row),
                    number_of(assignment.right),
                )
            case "ProceduralBlock" if member.procedureKind.name == "Always":
                self._clocked(member.body)
            case _:
                refuse(member, "`generate` writes nothing of this kind")

    def _once(self, things: dict[Any, Any], node: Any, key: object, value: object) -> None:
        if key in things:
            refuse(node, "this has a second driver, or a second initial value")
        things[key] = value

    def _target(self, assignment: Any) -> tuple[str, Any]:
        """The name of the assigned register or memory, and the row of a memory."""
        left = assignment.left
        whole, row = (left.value, left.selector) if kind_of(left) == "ElementSelect" else (left, None)
        if (
            kind_of(whole) != "NamedValue"
            or kind_of(whole.symbol) != "Variable"
            or whole.type.isUnpackedArray == (row is None)
        ):
            refuse(assignment, "only a whole register, or a row of a memory, may be assigned")
        return whole.symbol.name, row

    def _clocked(self, block: Any) -> None:
        event = block.timing if kind_of(block) == "Timed" else block
        is_edge = kind_of(event) == "SignalEvent" and event.edge.name == "PosEdge" and not event.iffCondition
        if (
            not is_edge
            or kind_of(event.expr) != "NamedValue"
            or self._machine.clock not in (None, event.expr.symbol.name)
        ):
            refuse(block, "every register must load on the rising edge of one clock")
        self._machine.clock, statement, condition = event.expr.symbol.name, block.stmt, None
        if kind_of(statement) == "Conditional" and not statement.ifFalse and len(statement.conditions) == 1:
            statement, condition = statement.ifTrue, statement.conditions[0].expr
        assignment = assignment_in(statement, is_clocked=True)
        self._once(self._loads, block, self._target(assignment)[0], (condition, assignment))

    def _value(self, node: Any) -> Bits:
        if (name := node.symbol.name) in self._values:
            return self._values[name]
        if name not in self._assigned:
            refuse(node, f"{name} has no driver, or is the clock")
        raise _Missing(name)

    def _row(self, symbol: Any, address: Bits) -> Bits:
        kind = symbol.returnType if kind_of(symbol) == "Subroutine" else symbol.type.elementType
        return table(self._contents[symbol.name], kind.bitWidth, address)

    def _of(self, expression: Any) -> Bits:
        """Evaluate an expression on an explicit stack, since chains of wires exceed the recursion limit."""
        stack: dict[str | None, Any] = {None: expression}
        while True:
            name = next(reversed(stack))
            try:
                bits = self._evaluate(stack[name])
            except _Missing as missing:
                if missing.name in stack:
                    refuse(stack[name], f"{missing.name} depends on itself")
                stack[missing.name] = self._assigned[missing.name]
                continue
            if name is None:
                return bits
            self._values[name] = bits
            del stack[name]

    def machine(self) -> StateMachine:
        machine, outputs = self._machine, []
        for port in self._ports:
            if (
                kind_of(port) != "Port"
                or port.direction.name not in ("In", "Out")
                or kind_of(port.internalSymbol) != "Net"
                or port.internalSymbol.name != port.name
            ):
                refuse(port, "a port must be a plain input or output wire")
            width = width_of(port, port.type)
            if port.type.isSigned:
                machine.signed.add(port.name)
            if (port.direction.name == "Out") != (port.name in self._assigned):
                refuse(port, f"{port.name} is an output with no driver, or an input with one")
            if port.direction.name == "Out":
                outputs.append(port.name)
            elif (port.name, width) != (machine.clock, 1):
                machine.inputs[port.name] = self._values[port.name] = variable(width)
        if machine.clock in machine.inputs or machine.clock not in (
            None,
            *(x.name for x in self._ports if x.name not in outputs),
        ):
            refuse(self._ports[0], "the clock must be an input of one bit")
        for name, symbol in self._variables.items():
            self._declare(name, symbol)
        for name, expression in counted("Reading the logic", self._assigned.items()):
            if name not in self._values:
                self._values[name] = self._of(expression)
        machine.outputs = {name: self._of(self._assigned[name]) for name in outputs}
        for name, (condition, assignment) in self._loads.items():
            self._load(name, condition, assignment)
        return machine

    def _declare(self, name: str, symbol: Any) -> None:
        if name not in self._loads:
            refuse(symbol, f"{name} is never loaded")
        if not symbol.type.isUnpackedArray:
            self._values[name] = variable(width_of(symbol, symbol.type))
            return
        width_of(symbol, symbol.type.elementType)
        rows, span = self._initial[name], symbol.type.fixedRange
        if (
            span.left != 0
            or sorted(rows) != list(range(min(span.right, len(rows)) + 1))
            or span.right != len(rows) - 1
        ):
            refuse(symbol, f"each row of {name}, from 0 on, must have an initial value")
        self._contents[name] = Rows()

    def _load(self, name: str, condition: Any, assignment: Any) -> None:
        enable = constant(1, 1) if condition is None else self._of(condition)
        data, (_, row), initial = self._of(assignment.right), self._target(assignment), self._initial[name]
        if len(enable) != 1 or (row is not None and row.type.isSigned):
            refuse(assignment, "a condition must have one bit, and a row no sign")
        if row is None:
            held = self._values[name]
            self._machine.registers[name] = Flop(
                held, initial.get(0), gate("mux", len(held), enable, data, held)
            )
            return
        rows, is_hinted = (
            tuple(initial[at] for at in range(len(initial))),
            len(self._variables[name].syntax.parent.attributes) > 0,
        )
        self._machine.memories[name] = WritableMemory(
            self._contents[name], rows, len(data), is_hinted, (enable, self._of(row), data)
        )
