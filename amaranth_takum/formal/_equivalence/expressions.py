"""Verilog's expressions as gates. slang shows each change of a width or a sign as a conversion."""

import functools
from collections.abc import Callable
from typing import Any, NoReturn

from .._symbolic import FALSE, ZERO, Bits, Term, Truth, constant, gate, shifted_left, unsigned

_GATES = {
    "BinaryAnd": "and",
    "BinaryOr": "or",
    "BinaryXor": "xor",
    "Add": "add",
    "Subtract": "subtract",
    "Multiply": "multiply",
}
_COMPARISONS = {
    "Equality": Term.__eq__,
    "Inequality": Term.__ne__,
    "LessThan": Term.__lt__,
    "LessThanEqual": Term.__le__,
    "GreaterThan": Term.__gt__,
    "GreaterThanEqual": Term.__ge__,
}
_UNARY: dict[str, Callable[[Bits], Bits]] = {
    "BitwiseNot": lambda bits: gate("not", len(bits), bits),
    "Minus": lambda bits: gate("subtract", len(bits), (ZERO,), bits),
    "BitwiseAnd": lambda bits: (Term(bits) == -1).low(1),
    "BitwiseOr": lambda bits: (Term(bits) != 0).low(1),
    "BitwiseNor": lambda bits: (Term(bits) == 0).low(1),
    "BitwiseXor": lambda bits: functools.reduce(Truth.__xor__, map(Truth, bits), FALSE).low(1),
}


class Refusal(Exception):
    def __init__(self, node: Any, words: str) -> None:
        self.node, self.words = node, words


def kind_of(node: Any) -> str:
    return str(node.kind.name)


def refuse(node: Any, words: str) -> NoReturn:
    raise Refusal(node, words)


def width_of(node: Any, kind: Any) -> int:
    is_vector = (
        kind_of(kind) == "PackedArrayType" and kind.elementType.isScalar and kind.fixedRange.right == 0
    )
    if not (kind.isScalar or is_vector) or not kind.isFourState:
        refuse(node, "bits must be numbered from the highest down to 0")
    return int(kind.bitWidth)


def assignment_in(statement: Any, *, is_clocked: bool) -> Any:
    found = statement.expr if kind_of(statement) == "ExpressionStatement" else statement
    if (
        kind_of(found) != "Assignment"
        or found.isNonBlocking != is_clocked
        or found.isCompound
        or found.timingControl
    ):
        refuse(statement, f"a plain assignment with {'<=' if is_clocked else '='} is wanted")
    return found


def number_of(expression: Any) -> int:
    def vary(*_: Any) -> NoReturn:
        refuse(expression, "a constant is wanted")

    bits = Expressions(vary, vary).of(expression)
    if any(source for source, _ in bits):
        vary()
    return sum(bit << place for place, (_, bit) in enumerate(bits))


class Expressions:
    """`value` gives the bits of a name, and `row` those of a memory or a ROM's function at an address."""

    def __init__(self, value: Callable[[Any], Bits], row: Callable[[Any, Bits], Bits]) -> None:
        self._value, self._row = value, row

    def of(self, node: Any) -> Bits:
        bits = self._of(node) if node.type.isIntegral else None
        if bits is None or len(bits) != node.type.bitWidth:
            raise Refusal(
                node, "`generate` writes no expression of this kind, or a bit is unknown or out of range"
            )
        return bits

    def _of(self, node: Any) -> Bits | None:
        match kind_of(node):
            case "NamedValue":
                return self._value(node)
            case "IntegerLiteral" if not node.value.hasUnknown:
                return constant(int(node.value), node.type.bitWidth)
            case "Conversion" if node.type.isFourState or not node.operand.type.isFourState:
                # An operand takes the sign of the whole expression before it is extended.
                is_signed = (node if node.conversionKind.name == "Propagated" else node.operand).type.isSigned
                return (Term if is_signed else unsigned)(self.of(node.operand)).low(node.type.bitWidth)
            case "Call" if node.subroutineName in ("$signed", "$unsigned"):
                return self.of(node.arguments[0])
            # A wire of another width or sign would stand inside a conversion.
            case "Call" if not node.isSystemCall and list(map(kind_of, node.arguments)) == ["NamedValue"]:
                return self._row(node.subroutine, self.of(node.arguments[0]))
            case "Concatenation":
                return tuple(bit for part in reversed(list(node.operands)) for bit in self.of(part))
            case "Replication":
                return self.of(node.concat) * self._index(node.count)
            case "ElementSelect" if node.value.type.isUnpackedArray:
                is_plain = kind_of(node.value) == "NamedValue" and not node.selector.type.isSigned
                return self._row(node.value.symbol, self.of(node.selector)) if is_plain else None
            case "ElementSelect":
                return self.of(node.value)[(place := self._index(node.selector)) : place + 1]
            case "RangeSelect" if node.selectionKind.name == "Simple":
                return self.of(node.value)[self._index(node.right) : self._index(node.left) + 1]
            case "UnaryOp" if node.op.name in _UNARY:
                return _UNARY[node.op.name](self.of(node.operand))
            case "BinaryOp":
                return self._binary(
                    node.op.name, self.of(node.left), self.of(node.right), node.left.type.isSigned
                )
            case "ConditionalOp" if len(node.conditions) == 1 and not node.conditions[0].pattern:
                choice = self.of(node.conditions[0].expr)
                choice = choice if len(choice) == 1 else (Term(choice) != 0).low(1)
                return gate("mux", node.type.bitWidth, choice, self.of(node.left), self.of(node.right))
        return None

    def _index(self, node: Any) -> int:
        if kind_of(node) != "IntegerLiteral" or node.value.hasUnknown or int(node.value) < 0:
            raise Refusal(node, "a plain number is wanted")
        return int(node.value)

    @staticmethod
    def _binary(operator: str, left: Bits, right: Bits, is_signed: bool) -> Bits | None:
        number = Term if is_signed else unsigned
        if operator in _GATES:
            return gate(_GATES[operator], len(left), left, right)
        if operator in _COMPARISONS:
            return _COMPARISONS[operator](number(left), number(right)).low(1)
        if operator in ("LogicalShiftRight", "ArithmeticShiftRight"):
            return ((number if operator[0] == "A" else unsigned)(left) >> unsigned(right)).low(len(left))
        return shifted_left(left, right) if operator == "LogicalShiftLeft" else None
