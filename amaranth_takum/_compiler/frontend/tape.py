"""What a function does, step by step and just as it is written, in no format yet."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from ..._cores import check_operator_format
from ..._formats import TakumConst, TakumFormat
from ..._pipeline import source_name
from ...model import OPERATIONS, TABULATED, Operation, is_plus_infinity, to_rational
from .limits import Limits

T = TypeVar("T")
# A number as the function gave it. A float is infinite or NaN.
Literal = TakumConst | Fraction | float
_LARGEST = Fraction(2) ** 400  # It rounds to the largest number of every takum format.
_OURS = tuple(f"amaranth_takum.{name}" for name in ("_numpy", "_formats", "_compiler.frontend", "_pipeline"))
_TESTS = ("less", "equal", "is_nar", "and", "or", "xor", "truth")


@dataclass(frozen=True, eq=False, repr=False)
class Term:
    """A number or a condition. Its operands have lower indices.

    `operation` is one of the table's, one of `_TESTS`, or `TABULATED`; or else "parameter", "constant",
    "neg", "abs" or "where".
    """

    operation: str
    operands: tuple["Term", ...]
    index: int
    name: str  # of a parameter; or else for the wires
    value: Any = (
        None  # of a constant or a truth; `bool` for a parameter that is a condition; a table's operation
    )
    is_size: bool = False  # whether it is sure not to be negative; it may still be NaR

    @property
    def is_condition(self) -> bool:
        return self.operation in _TESTS or self.value is bool

    @property
    def declared(self) -> Operation | None:
        """If it takes an operator."""
        return self.value if self.operation == TABULATED else OPERATIONS.get(self.operation)

    @property
    def rounds(self) -> bool:
        """A graph also has "scale": a product by a positive power of two, which needs no multiplier."""
        return self.declared is not None or self.operation == "scale"

    @classmethod
    def of(cls, operation: Operation) -> "Term":
        """One that stands for the operation alone."""
        return cls(operation.name, (), 0, "", operation)


class Tape:
    """Given the format that it is for, it refuses at once what that lacks, while the user's line is known.

    If it `saturates_infinity`, +inf stands for the largest takum, and not for NaR.
    """

    def __init__(self, limits: Limits, fmt: TakumFormat | None, saturates_infinity: bool) -> None:
        self.fmt, self._limits, self.saturates_infinity = fmt, limits, saturates_infinity
        self._length = self.operations = 0
        # The function's values, by their `id`, for as long as anything keeps them.
        self.recorders: WeakValueDictionary[int, object] = WeakValueDictionary()
        self._truths = [self._add("truth", value=value) for value in (False, True)]

    def parameter(self, name: str, is_condition: bool) -> Term:
        return self._add("parameter", name=name, value=bool if is_condition else None)

    def constant(self, number: object) -> Term:
        value = literal(number, self.fmt)
        return self._add("constant", value=saturated(value) if self.saturates_infinity else value)

    def truth(self, value: bool) -> Term:
        return self._truths[value]

    def apply(self, operation: str, *operands: Term, value: object = None) -> Term:
        self.operations += 1
        if self.operations > self._limits.operations:
            raise ValueError(f"A {self._limits.refusal('operations')}")
        term = self._add(operation, *operands, name=source_name(_OURS), value=value)
        if self.fmt and (declared := term.declared):
            unit = declared.operator
            check_operator_format(declared.noun or operation, self.fmt, linear=unit.linear, log=unit.log)
        return term

    def choose(self, condition: Term, x: Term, y: Term) -> Term:
        """`where`, between two conditions."""
        if x is y or condition.operation == "truth":
            return x if condition.value else y
        return self._add("xor", y, self._add("and", condition, self._add("xor", x, y)))

    def _add(self, operation: str, *operands: Term, name: str = "", value: object = None) -> Term:
        self._length += 1
        return Term(operation, operands, self._length, name, value)


def literal(number: object, fmt: TakumFormat | None) -> Literal:
    if isinstance(number, TakumConst):
        return fmt.from_bits(fmt._operand(number)) if fmt else number
    if (exact := to_rational(number)) is not None:
        return exact
    return math.inf if is_plus_infinity(number) else -math.inf if is_minus_infinity(number) else math.nan


def saturated(value: T) -> T | Fraction:
    return _LARGEST if is_plus_infinity(value) else value


def is_minus_infinity(value: object) -> bool:
    return not isinstance(value, TakumConst | int | Fraction) and str(value).lower() in ("-inf", "-infinity")
