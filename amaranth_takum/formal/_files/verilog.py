"""A module in the few forms of Verilog that `generate` writes, as slang reads it. All else is refused."""

import re
from collections import defaultdict
from typing import Any, NoReturn

from ..._progress import counted
from .._errors import ProofError
from .._sources import Parsed
from .._symbolic import Bits, Rows, constant, gate, known_rows, table, variable
from .expressions import Expressions, Refusal, kind_of
from .machine import Flop, Machine, Memory

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_DIRECTIVE = re.compile(r"\b(?:translate|synthesis)[_ ]off\b", re.IGNORECASE)
_HINT = "(* no_rw_check *)"


def read_module(text: str, file: str) -> tuple[str, Machine]:
    """Its name, and its circuit."""
    code = _COMMENT.sub(lambda comment: re.sub(r"[^\n]", " ", comment[0]), text)
    # Some tools obey these and others do not. A lone carriage return ends a comment only for some.
    for found in filter(
        None,
        (
            _DIRECTIVE.search(text),
            re.search(r"\r(?!\n)", text),
            re.search(r"[`\"\\]|\(\*", code.replace(_HINT, " " * len(_HINT))),
        ),
    ):
        line = text.count("\n", 0, found.start()) + 1
        raise ProofError(
            f"{file}:{line}: {found[0]!r} may mean one thing to one tool and another to the next"
        )
    parsed = Parsed(text, file)
    try:
        return parsed.top.name, _Module(parsed).machine()
    except Refusal as refusal:
        raise ProofError(f"{parsed.place(refusal.node)}: {refusal.words}") from None


class _Missing(Exception):
    def __init__(self, name: str) -> None:
        self.name = name


def _refuse(node: Any, words: str) -> NoReturn:
    raise Refusal(node, words)


class _Module:
    def __init__(self, parsed: Parsed) -> None:
        self._parsed, self._machine = parsed, Machine()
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
                _width(member, member.type)
                if member.initializer:
                    self._once(self._assigned, member, member.name, member.initializer)
            case "Variable" if not member.initializer:
                self._variables[member.name] = member
            case "ContinuousAssign" if not member.delay and not member.syntax.parent.strength:
                target = member.assignment if member.assignment.bad else member.assignment.left
                if kind_of(target) != "NamedValue" or kind_of(target.symbol) != "Net":
                    _refuse(member, "only a whole wire may be assigned")
                self._once(self._assigned, member, target.symbol.name, member.assignment.right)
            case "ProceduralBlock" if member.procedureKind.name == "Initial":
                name, row = self._target(assignment := self._assignment(member.body, is_clocked=False))
                self._once(
                    self._initial[name],
                    member,
                    0 if row is None else self._number(row),
                    self._number(assignment.right),
                )
            case "ProceduralBlock" if member.procedureKind.name == "Always":
                self._clocked(member.body)
            case _:
                _refuse(member, "`generate` writes nothing of this kind")

    def _once(self, things: dict[Any, Any], node: Any, key: object, value: object) -> None:
        if key in things:
            _refuse(node, "this has a second driver, or a second initial value")
        things[key] = value

    def _assignment(self, statement: Any, *, is_clocked: bool) -> Any:
        found = statement.expr if kind_of(statement) == "ExpressionStatement" else statement
        if (
            kind_of(found) != "Assignment"
            or found.isNonBlocking != is_clocked
            or found.isCompound
            or found.timingControl
        ):
            _refuse(statement, f"a plain assignment with {'<=' if is_clocked else '='} is wanted")
        return found

    def _target(self, assignment: Any) -> tuple[str, Any]:
        """A register; or a memory, and its row."""
        left = assignment.left
        whole, row = (left.value, left.selector) if kind_of(left) == "ElementSelect" else (left, None)
        if (
            kind_of(whole) != "NamedValue"
            or kind_of(whole.symbol) != "Variable"
            or whole.type.isUnpackedArray == (row is None)
        ):
            _refuse(assignment, "only a whole register, or a row of a memory, may be assigned")
        return whole.symbol.name, row

    def _number(self, expression: Any) -> int:
        bits = Expressions(lambda node: _refuse(node, "a constant is wanted"), self._row).of(expression)
        if any(source for source, _ in bits):
            _refuse(expression, "a constant is wanted")
        return sum(bit << place for place, (_, bit) in enumerate(bits))

    def _clocked(self, block: Any) -> None:
        event = block.timing if kind_of(block) == "Timed" else block
        is_edge = kind_of(event) == "SignalEvent" and event.edge.name == "PosEdge" and not event.iffCondition
        if (
            not is_edge
            or kind_of(event.expr) != "NamedValue"
            or self._machine.clock not in (None, event.expr.symbol.name)
        ):
            _refuse(block, "every register must load on the rising edge of one clock")
        self._machine.clock, statement, condition = event.expr.symbol.name, block.stmt, None
        if kind_of(statement) == "Conditional" and not statement.ifFalse and len(statement.conditions) == 1:
            statement, condition = statement.ifTrue, statement.conditions[0].expr
        assignment = self._assignment(statement, is_clocked=True)
        self._once(self._loads, block, self._target(assignment)[0], (condition, assignment))

    def _value(self, node: Any) -> Bits:
        if (name := node.symbol.name) in self._values:
            return self._values[name]
        if name not in self._assigned:
            _refuse(node, f"{name} has no driver, or is the clock")
        raise _Missing(name)

    def _row(self, node: Any, address: Bits) -> Bits:
        return table(self._contents[node.symbol.name], node.type.elementType.bitWidth, address)

    def _of(self, expression: Any) -> Bits:
        """With a stack of its own, since wires lead on further than Python's recursion does."""
        stack: dict[str | None, Any] = {None: expression}
        while True:
            name = next(reversed(stack))
            try:
                bits = self._evaluate(stack[name])
            except _Missing as missing:
                if missing.name in stack:
                    _refuse(stack[name], f"{missing.name} depends on itself")
                stack[missing.name] = self._assigned[missing.name]
                continue
            if name is None:
                return bits
            self._values[name] = bits
            del stack[name]

    def machine(self) -> Machine:
        machine, outputs = self._machine, []
        for port in self._ports:
            if (
                kind_of(port) != "Port"
                or port.direction.name not in ("In", "Out")
                or kind_of(port.internalSymbol) != "Net"
                or port.internalSymbol.name != port.name
            ):
                _refuse(port, "a port must be a plain input or output wire")
            width = _width(port, port.type)
            machine.signed |= {port.name} if port.type.isSigned else set()
            if (port.direction.name == "Out") != (port.name in self._assigned):
                _refuse(port, f"{port.name} is an output with no driver, or an input with one")
            if port.direction.name == "Out":
                outputs.append(port.name)
            elif (port.name, width) != (machine.clock, 1):
                machine.inputs[port.name] = self._values[port.name] = variable(width)
        if machine.clock in machine.inputs or machine.clock not in (
            None,
            *(x.name for x in self._ports if x.name not in outputs),
        ):
            _refuse(self._ports[0], "the clock must be an input of one bit")
        for name, symbol in self._variables.items():
            self._declare(name, symbol)
        for name, expression in counted("Reading the logic", self._assigned.items()):
            if name not in self._values and name != "unused":
                self._values[name] = self._of(expression)
        machine.outputs = {name: self._of(self._assigned[name]) for name in outputs}
        for name, (condition, assignment) in self._loads.items():
            self._load(name, condition, assignment)
        return machine

    def _declare(self, name: str, symbol: Any) -> None:
        if not symbol.type.isUnpackedArray:
            if name not in self._loads:
                _refuse(symbol, f"{name} is never loaded")
            self._values[name] = variable(_width(symbol, symbol.type))
            return
        _width(symbol, symbol.type.elementType)
        rows, span = self._initial[name], symbol.type.fixedRange
        if (
            span.left != 0
            or sorted(rows) != list(range(min(span.right, len(rows)) + 1))
            or span.right != len(rows) - 1
        ):
            _refuse(symbol, f"each row of {name}, from 0 on, must have an initial value")
        self._contents[name] = (
            Rows() if name in self._loads else known_rows(rows[at] for at in range(len(rows)))
        )

    def _load(self, name: str, condition: Any, assignment: Any) -> None:
        enable = constant(1, 1) if condition is None else self._of(condition)
        data, (_, row), initial = self._of(assignment.right), self._target(assignment), self._initial[name]
        if len(enable) != 1 or (row is not None and row.type.isSigned):
            _refuse(assignment, "a condition must have one bit, and a row no sign")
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
        self._machine.memories[name] = Memory(
            self._contents[name], rows, len(data), is_hinted, (enable, self._of(row), data)
        )


def _width(node: Any, kind: Any) -> int:
    is_vector = (
        kind_of(kind) == "PackedArrayType" and kind.elementType.isScalar and kind.fixedRange.right == 0
    )
    if not (kind.isScalar or is_vector) or not kind.isFourState:
        _refuse(node, "bits must be numbered from the highest down to 0")
    return int(kind.bitWidth)
