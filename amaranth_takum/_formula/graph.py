"""The operations of a formula. Each is made once, and made cheaper where that changes no bit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from weakref import WeakValueDictionary

from .._cores import CORRECTLY_ROUNDED_WIDTH, OPERATOR_WIDTHS, TABLE_WIDTHS, check_operator_format
from .._formats import LinearTakum, TakumConst, TakumFormat
from .._timing import source_name

MAX_OPERATIONS = 2000
# The operations that round, and what each makes of constants.
ARITHMETIC: dict[str, Callable[..., TakumConst]] = {
    "add": TakumConst.__add__,
    "sub": TakumConst.__sub__,
    "mul": TakumConst.__mul__,
    "div": TakumConst.__truediv__,
    "sqrt": TakumConst.sqrt,
    "fma": TakumConst.fma,
    "scale": TakumConst.__mul__,  # by a positive power of two
}
_FOLDS = ARITHMETIC | {"neg": TakumConst.__neg__, "abs": TakumConst.__abs__}
_COMMUTATIVE = {"add", "mul", "fma", "equal", "and", "or", "xor"}  # in their first two operands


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
    elif operation not in ("add", "mul", "div", "fma", "scale"):
        return operation in ("abs", "sqrt")
    return all(operand.is_size for operand in operands)


class Graph:
    def __init__(self, fmt: TakumFormat) -> None:
        self.fmt = fmt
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
        if self.operations > MAX_OPERATIONS:
            raise ValueError(f"A formula may have at most {MAX_OPERATIONS} operations")
        if operation in ("add", "sub"):
            check_operator_format("A sum or a difference", self.fmt, linear=OPERATOR_WIDTHS, log=TABLE_WIDTHS)
        elif operation == "fma":
            check_operator_format("fma", self.fmt, linear=OPERATOR_WIDTHS)
        return self._make(operation, *operands)

    def choose(self, condition: Term, x: Term, y: Term) -> Term:
        """`where`, between two conditions."""
        if x is y or condition.operation == "truth":
            return x if condition.value else y
        return self._make("xor", y, self._make("and", condition, self._make("xor", x, y)))

    def rounds_correctly(self, term: Term) -> bool:
        is_exact = isinstance(self.fmt, LinearTakum) or self.fmt.width <= CORRECTLY_ROUNDED_WIDTH
        return is_exact or term.operation not in ("add", "sub")

    def _term(self, key: object, operation: str, *operands: Term, name: str = "", value: Any = None) -> Term:
        if key not in self._terms:
            index, is_size = len(self._terms), _is_size(operation, operands, value)
            self._terms[key] = Term(
                operation, operands, index, name or _wire_name(operation, index), value, is_size
            )
        return self._terms[key]

    def _make(self, operation: str, *operands: Term) -> Term:
        if operation in _FOLDS and all(operand.operation == "constant" for operand in operands):
            return self.constant(_FOLDS[operation](*(operand.value for operand in operands)))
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
