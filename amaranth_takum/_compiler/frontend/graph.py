"""The operations of a formula. Each is made once, and made cheaper where that changes no bit."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from ..._formats import LinearTakum, TakumConst, TakumFormat
from ...model import OPERATIONS, TABULATED
from .tape import Term

_SIGNS: dict[str, Callable[[TakumConst], TakumConst]] = {"neg": operator.neg, "abs": abs}
# In their first two operands.
_COMMUTATIVE = {"equal", "and", "or", "xor", *(name for name, each in OPERATIONS.items() if each.commutes)}


def _is_size(operation: str, operands: tuple[Term, ...], value: Any) -> bool:
    if operation == "constant":
        return bool(value >= 0)
    if operation == "where":
        operands = operands[1:]
    elif operation in ("mul", "fma") and operands[0] is operands[1]:
        operands = operands[2:]
    elif operation in OPERATIONS and OPERATIONS[operation].negative != "only if an operand is":
        return OPERATIONS[operation].negative == "never"
    elif operation not in (*OPERATIONS, "scale"):
        return operation == "abs"
    return all(operand.is_size for operand in operands)


class Graph:
    def __init__(self, fmt: TakumFormat) -> None:
        self.fmt = fmt
        self._terms: dict[object, Term] = {}
        self._stem = ""  # the variable that the function was assigning

    def remake(self, written: Term, operands: Sequence[Term]) -> Term:
        """A term of the tape, given its operands in this graph."""
        self._stem = written.name
        match written.operation:
            case "parameter":
                return self._term(written.name, "parameter", name=written.name, value=written.value)
            case "constant":
                return self.constant(written.value)
            case "truth":
                return self._term(("truth", written.value), "truth", value=written.value)
            case "is_nar":
                return self._make("equal", *operands, self.constant(self.fmt.nar))
        if written.operation == TABULATED:
            return self._term((written.value, *operands), TABULATED, *operands, value=written.value)
        return self._make(written.operation, *operands)

    def as_sign(self, truth: bool) -> TakumConst:
        """Where only numbers are kept, a condition is the sign of one."""
        return self.fmt.nar if truth else self.fmt.const(0)

    def constant(self, number: object) -> Term:
        word = self.fmt._operand(number)
        return self._term(word, "constant", value=self.fmt.from_bits(word))

    def rounds_correctly(self, term: Term) -> bool:
        return term.declared is None or term.declared.operator.rounds_correctly(self.fmt._model)

    def _term(self, key: object, operation: str, *operands: Term, name: str = "", value: Any = None) -> Term:
        if key not in self._terms:
            index, is_size = len(self._terms), _is_size(operation, operands, value)
            self._terms[key] = Term(
                operation,
                operands,
                index,
                name or f"{self._stem}_{operation}{index}".lstrip("_"),
                value,
                is_size,
            )
        return self._terms[key]

    def _make(self, operation: str, *operands: Term) -> Term:
        if all(operand.operation == "constant" for operand in operands):
            values = [operand.value for operand in operands]
            declared = OPERATIONS.get("mul" if operation == "scale" else operation)
            if declared and declared.operator.rounds_correctly(
                self.fmt._model
            ):  # or else its unit may differ
                return self.constant(values[0]._operate(declared, *values))
            if operation in _SIGNS:
                return self.constant(_SIGNS[operation](*values))
        if operation in _COMMUTATIVE:  # A constant comes second.
            pair = sorted(
                operands[:2], key=lambda term: (term.operation in ("constant", "truth"), term.index)
            )
            operands = (*pair, *operands[2:])
        return self._cheaper(operation, *operands) or self._term((operation, operands), operation, *operands)

    def _cheaper(self, operation: str, *operands: Term) -> Term | None:
        """Rounding is symmetric about zero, so a sign may move across it."""
        pattern: tuple[Any, ...] = (operation, *operands)
        match pattern:
            case "neg", Term("neg", (x,)):
                return x
            case "abs", Term(is_size=True) as x:
                return x
            case "abs", Term("neg", (x,)):
                return self._make("abs", x)
            case "add" | "sub", x, Term("constant", value=0):
                return x
            case "sub", Term("constant", value=0), x:
                return self._make("neg", x)
            case ("add", x, Term("neg", (y,))) | ("add", Term("neg", (y,)), x):
                return self._make("sub", x, y)
            case "sub", x, Term("neg", (y,)):
                return self._make("add", x, y)
            case "mul" | "div", x, Term("constant", value=factor):
                return self._scaled(x, factor, inverse=operation == "div")
            case "fma", x, y, Term("constant", value=0):
                return self._make("mul", x, y)
            case ("xor", x, Term("truth", value=False)) | ("and", x, Term("truth", value=True)):
                return x
            case "xor", Term("xor", (x, Term("truth", value=True))), Term("truth", value=True):
                return x
            case "where", _, x, y if x is y:
                return x
            case "where", Term("truth", value=holds), x, y:
                return x if holds else y
        return None

    def _scaled(self, x: Term, factor: TakumConst, inverse: bool) -> Term | None:
        """A product or a quotient that needs only the exponent and the sign."""
        if factor.is_zero or factor.is_nar:
            return None
        if factor < 0:
            positive = self._scaled(x, -factor, inverse)
            return positive and self._make("neg", positive)
        if factor == 1:
            return x
        if not isinstance(self.fmt, LinearTakum):
            return None
        top, bottom = factor.as_integer_ratio()
        if (top * bottom).bit_count() != 1 or (inverse and (1 / factor).as_integer_ratio() != (bottom, top)):
            return None
        return self._make("scale", x, self.constant(1 / factor if inverse else factor))
