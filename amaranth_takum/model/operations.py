"""The table of operations: each one's names, its operands and its exact result, declared once.

Constants, arrays, the compiler, the command line and the testbenches all read this. Only an operation's
circuit and its proof describe it a second time. See docs/architecture.md.
"""

import enum
import functools
import math
import operator as python
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from .arithmetic import Arithmetic
from .functions import FUNCTIONS, Elementary
from .linear import Linear
from .log import Log
from .tabulated import WIDEST_TABULATED, Tabulated

WIDEST = 128
OPERATOR_WIDTHS = range(2, WIDEST + 1)
TABLE_WIDTHS = range(2, 33)
CORRECTLY_ROUNDED_WIDTH = 16  # of the hardware that rests on tables
TABULATED = "table"  # the name of every operation that `tabulate` makes
_WORD_TABLE_WIDTHS = range(2, WIDEST_TABULATED + 1)
_LIGHT_OPERATORS = ("converter", "loader", "storer", "chooser", "scaler", "negator")  # in a formula's report
Negative = Literal["maybe", "only if an operand is", "never"]


class Type(enum.Enum):
    """Of an operand or a result."""

    NUMBER = "number"
    CONDITION = "condition"


class Numbers(NamedTuple):
    """What an `ExactOperation` needs from a representation of numbers. The defaults suit Python's own."""

    negate: Callable[[Any], Any] = python.neg
    magnitude: Callable[[Any], Any] = abs
    rank: Callable[[Any], Any] = lambda x: x  # something that compares as the number does
    is_nar: Callable[[Any], Any] = lambda x: x != x
    select: Callable[[Any, Any, Any], Any] = lambda condition, x, y: x if condition else y


@dataclass(frozen=True, eq=False)
class ExactOperation:
    """An operation that never rounds: a comparison, a choice, a change of sign, or logic."""

    name: str
    operand_types: tuple[Type, ...]
    result_type: Type
    meaning: Callable[..., Any]  # from `Numbers` and the operands to the result
    commutes: bool = False
    negative: Negative = "maybe"


@dataclass(frozen=True, eq=False)
class Operator:
    """A kind of hardware unit. One that has `flags` does several operations."""

    name: str  # on the command line
    operands: str  # a letter for each
    spellings: tuple[str, ...] = ()  # other names on the command line
    flags: Mapping[str, str] = field(default_factory=dict)  # further inputs of one bit, and what they mean
    linear: range = OPERATOR_WIDTHS  # the widths that it serves
    log: range = OPERATOR_WIDTHS
    tabled: tuple[type[Arithmetic], ...] = ()  # the formats in which it rests on tables
    iterates: bool = False  # whether, for linear takums, it also comes as a small and slow unit
    # Names the files that it shares with others, whose functions then get its name first.
    family: str | None = None
    nearest_up_to: int = CORRECTLY_ROUNDED_WIDTH  # the width, where it rests on tables
    twin: str | None = None  # an operator whose core does this one too, for little more, when told `as_twin`
    operations: list[Operation] = field(default_factory=list, repr=False)  # Each enters itself.

    @property
    def title(self) -> str:
        """As a class is named."""
        return self.name.title().replace("-", "")

    @property
    def module(self) -> str:
        """The name of the files with its core and its proof."""
        return self.family or self.name.replace("-", "_")

    def serves(self, model: Arithmetic) -> bool:
        return model.width in (self.log if isinstance(model, Log) else self.linear)

    def rests_on_tables(self, model: Arithmetic) -> bool:
        return isinstance(model, self.tabled)

    def rounds_correctly(self, model: Arithmetic) -> bool:
        """If not, each result is one of the two takums around the exact one."""
        return not self.rests_on_tables(model) or model.width <= self.nearest_up_to

    def is_word_table(self, model: Arithmetic) -> bool:
        """Whether its hardware is a table of all its results, with no codec."""
        return len(self.operands) == 1 and self.rests_on_tables(model) and self.rounds_correctly(model)


@dataclass(frozen=True, eq=False)
class Operation:
    """It rounds once. With no `symbol`, `name` is a method, and a function in the text of a formula."""

    name: str
    operator: Operator
    exact: Callable[..., int]  # from a format's arithmetic and the operands' words to the result's
    symbol: Literal["+", "-", "*", "/"] | None = None
    ufunc: str | None = None  # NumPy's name for it
    flags: tuple[str, ...] = ()  # those of the operator that are set for it
    noun: str | None = None  # for messages, in place of the name
    commutes: bool = False  # in its first two operands
    negative: Negative = "maybe"
    # From a result and the other operands to about the first operand, by which testbenches aim at ties.
    undo: Callable[..., int] | None = None

    result_type = Type.NUMBER

    def __post_init__(self) -> None:
        self.operator.operations.append(self)

    @property
    def operand_types(self) -> tuple[Type, ...]:
        return (Type.NUMBER,) * len(self.operator.operands)

    @property
    def function(self) -> Elementary | Tabulated | None:
        """The real function that it rounds, unless it is arithmetic."""
        return self.exact if isinstance(self.exact, Elementary | Tabulated) else None


def _function(name: str, negative: Negative = "maybe", twin: str | None = None) -> Operation:
    operator = Operator(
        name,
        "a",
        linear=TABLE_WIDTHS,
        log=_WORD_TABLE_WIDTHS,
        tabled=(Linear, Log),
        family="function",
        twin=twin,
    )
    ufunc = None if FUNCTIONS[name].spelled else name
    return Operation(name, operator, FUNCTIONS[name], ufunc=ufunc, negative=negative)


def tabulated_operation(name: str, function: Tabulated) -> Operation:
    """Of a user's function. Its operator has the function's name, if that is plain and no other's."""
    is_free = re.fullmatch("[A-Za-z][A-Za-z0-9_]{0,39}", name) and name not in {*OPERATORS, *_LIGHT_OPERATORS}
    widths = _WORD_TABLE_WIDTHS
    operator = Operator(name if is_free else TABULATED, "a", linear=widths, log=widths, tabled=(Linear, Log))
    return Operation(TABULATED, operator, function, noun="A tabulated function")


_TO_WHOLE: Mapping[str, Callable[[Fraction], int]] = {
    "floor": math.floor,
    "ceil": math.ceil,
    "trunc": math.trunc,
    "rint": round,
}
_ADDER = Operator(
    "adder",
    "ab",
    spellings=("add",),
    flags={"subtract": "set for a - b, clear for a + b"},
    log=TABLE_WIDTHS,
    tabled=(Log,),
)
_TABLE = [
    Operation(
        "add",
        _ADDER,
        Arithmetic.add,
        symbol="+",
        ufunc="add",
        noun="A sum or a difference",
        commutes=True,
        negative="only if an operand is",
        undo=Arithmetic.sub,
    ),
    Operation(
        "sub",
        _ADDER,
        Arithmetic.sub,
        symbol="-",
        ufunc="subtract",
        flags=("subtract",),
        noun="A sum or a difference",
        undo=Arithmetic.add,
    ),
    Operation(
        "mul",
        Operator("multiplier", "ab", spellings=("mul", "multiply")),
        Arithmetic.mul,
        symbol="*",
        ufunc="multiply",
        commutes=True,
        negative="only if an operand is",
        undo=Arithmetic.div,
    ),
    Operation(
        "fma",
        Operator("fused-multiply-adder", "abc", spellings=("fma",), log=range(0)),
        Arithmetic.fma,
        commutes=True,
        negative="only if an operand is",
        undo=lambda model, result, b, c: model.div(model.sub(result, c), b),
    ),
    Operation(
        "div",
        Operator("divider", "ab", spellings=("div", "divide"), iterates=True),
        Arithmetic.div,
        symbol="/",
        ufunc="divide",
        negative="only if an operand is",
        undo=Arithmetic.mul,
    ),
    Operation(
        "sqrt",
        Operator("square-root", "a", spellings=("sqrt",), iterates=True),
        Arithmetic.sqrt,
        ufunc="sqrt",
        negative="never",
        undo=lambda model, result: model.mul(result, result),
    ),
    *(
        Operation(
            name,
            Operator(name, "a", log=range(0), family="whole"),
            functools.partial(Arithmetic.to_whole, rounding=rounding),
            ufunc=name,
            negative="only if an operand is",
        )
        for name, rounding in _TO_WHOLE.items()
    ),
    _function("exp", negative="never"),
    _function("exp2", negative="never"),
    _function("log"),
    _function("log2"),
    _function("tanh", negative="only if an operand is"),
    _function("sin"),
    _function("cos", twin="sin"),
    _function("sinpi"),
    _function("cospi", twin="sinpi"),
    Operation(
        "arctan2",
        Operator(
            "arctan2",
            "ab",
            spellings=("atan2",),
            linear=TABLE_WIDTHS,
            log=range(0),
            tabled=(Linear,),
            family="function",
            nearest_up_to=0,
        ),
        FUNCTIONS["arctan2"],
        ufunc="arctan2",
    ),
]
OPERATIONS = {operation.name: operation for operation in _TABLE}
OPERATORS = {operation.operator.name: operation.operator for operation in _TABLE}
ADD, SUB, MUL, DIV, FMA = (OPERATIONS[name] for name in ("add", "sub", "mul", "div", "fma"))

_N, _C = Type.NUMBER, Type.CONDITION
NEG = ExactOperation("neg", (_N,), _N, lambda n, x: n.negate(x))
ABS = ExactOperation("abs", (_N,), _N, lambda n, x: n.magnitude(x), negative="never")
LESS = ExactOperation("less", (_N, _N), _C, lambda n, x, y: n.rank(x) < n.rank(y))
EQUAL = ExactOperation("equal", (_N, _N), _C, lambda n, x, y: n.rank(x) == n.rank(y), commutes=True)
IS_NAR = ExactOperation("is_nar", (_N,), _C, lambda n, x: n.is_nar(x))
WHERE = ExactOperation(
    "where", (_C, _N, _N), _N, lambda n, holds, x, y: n.select(holds, x, y), negative="only if an operand is"
)
AND = ExactOperation("and", (_C, _C), _C, lambda n, x, y: x & y, commutes=True)
OR = ExactOperation("or", (_C, _C), _C, lambda n, x, y: x | y, commutes=True)
XOR = ExactOperation("xor", (_C, _C), _C, lambda n, x, y: x ^ y, commutes=True)


def operation_of(operator: Operator, flags: Mapping[str, int]) -> Operation:
    """What an operator does with these bits on its flags."""
    chosen = {name for name in operator.flags if flags[name]}
    return next(each for each in operator.operations if set(each.flags) == chosen)
