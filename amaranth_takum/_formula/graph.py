"""The operations of a formula. Each is made once, and made cheaper where that changes no bit."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakValueDictionary

from .._cores import check_operator_format
from .._formats import LinearTakum, TakumConst, TakumFormat
from .._timing import source_name
from ..model import OPERATIONS
from .limits import Limits

# What rounds. "scale" is a product by a positive power of two, which needs no multiplier.
ARITHMETIC = OPERATIONS | {"scale": replace(OPERATIONS["mul"], name="scale", commutes=False)}
_SIGNS: dict[str, Callable[[TakumConst], TakumConst]] = {"neg": operator.neg, "abs": abs}
# In their first two operands.
_COMMUTATIVE = {"equal", "and", "or", "xor", *(name for name, each in ARITHMETIC.items() if each.commutes)}


@dataclass(frozen=True, eq=False, repr=False)
class Term:
    """A number or a condition. Its operands have lower indices."""

    operation: str
    operands: tuple["Term", ...]
    index: int
    name: str  # of a parameter; or else for the wires
    value: Any = None  # of a constant or a truth
    is_size: bool = False  # whether it is sure not to be negative; it may still be NaR


def _wire_name(operation: str, index: int) -> str:
    """After the variable that the function is assigning, as in `total_mul4`."""
    return f"{source_name()}_{operation}{index}".lstrip("_")


def _is_size(operation: str, operands: tuple[Term, ...], value: Any) -> bool:
    if operation == "constant":
        return bool(value >= 0)
    if operation == "where":
        operands = operands[1:]
    elif operation in ("mul", "fma") and operands[0] is operands[1]:
        operands = operands[2:]
    elif operation not in ARITHMETIC:
        return operation == "abs"
    elif ARITHMETIC[operation].negative != "only if an operand is":
        return ARITHMETIC[operation].negative == "never"
    return all(operand.is_size for operand in operands)


class Graph:
    def __init__(self, fmt: TakumFormat, limits: Limits) -> None:
        self.fmt, self._limits = fmt, limits
        self._terms: dict[object, Term] = {}
        self.operations = 0
        # The function's values, by their `id`, for as long as anything keeps them.
        self.recorders: WeakValueDictionary[int, object] = WeakValueDictionary()

    def parameter(self, name: str) -> Term:
        return self._term(name, "parameter", name=name)

    def constant(self, number: object) -> Term:
        word = self.fmt._operand(number)
        return self._term(word, "constant", value=self.fmt.from_bits(word))

    def truth(self, value: bool) -> Term:
        return self._term(("truth", value), "truth", value=value)

    def apply(self, operation: str, *operands: Term) -> Term:
        self.operations += 1
        if self.operations > self._limits.operations:
            raise ValueError(f"A {self._limits.refusal('operations')}")
        if declared := OPERATIONS.get(operation):
            unit = declared.operator
            check_operator_format(declared.noun or operation, self.fmt, linear=unit.linear, log=unit.log)
        return self._make(operation, *operands)

    def choose(self, condition: Term, x: Term, y: Term) -> Term:
        """`where`, between two conditions."""
        if x is y or condition.operation == "truth":
            return x if condition.value else y
        return self._make("xor", y, self._make("and", condition, self._make("xor", x, y)))

    def rounds_correctly(self, term: Term) -> bool:
        declared = OPERATIONS.get(term.operation)
        return declared is None or declared.operator.rounds_correctly(self.fmt._model)

    def _term(self, key: object, operation: str, *operands: Term, name: str = "", value: Any = None) -> Term:
        if key not in self._terms:
            index, is_size = len(self._terms), _is_size(operation, operands, value)
            self._terms[key] = Term(
                operation, operands, index, name or _wire_name(operation, index), value, is_size
            )
        return self._terms[key]

    def _make(self, operation: str, *operands: Term) -> Term:
        if all(operand.operation == "constant" for operand in operands):
            values = [operand.value for operand in operands]
            if operation in ARITHMETIC:
                return self.constant(values[0]._operate(ARITHMETIC[operation], *values))
            if operation in _SIGNS:
                return self.constant(_SIGNS[operation](*values))
        if operation in _COMMUTATIVE:  # A constant comes second.
            pair = sorted(operands[:2], key=lambda term: (term.value is not None, term.index))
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
