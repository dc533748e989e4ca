"""The table of operations: each one's names, its operands and its exact result, declared once.

Constants, arrays, a formula's values and its text, the command line and the testbenches all read this. Only
an operator's core and its proof know it too, each in a file of its name. See docs/architecture.md.
"""

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from .arithmetic import Arithmetic
from .log import Log

WIDEST = 128
OPERATOR_WIDTHS = range(2, WIDEST + 1)
TABLE_WIDTHS = range(2, 33)
CORRECTLY_ROUNDED_WIDTH = 16  # of the hardware that rests on tables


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
    family: str | None = (
        None  # names the files that it shares with others, whose functions get its name first
    )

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
        return not self.rests_on_tables(model) or model.width <= CORRECTLY_ROUNDED_WIDTH


@dataclass(frozen=True, eq=False)
class Operation:
    """What rounds once. With no `symbol`, `name` is a method, and a function in a formula's text."""

    name: str
    operator: Operator
    exact: Callable[..., int]  # from a format's arithmetic and the operands' words to the result's
    symbol: Literal["+", "-", "*", "/"] | None = None
    ufunc: str | None = None  # NumPy's name for it
    flags: tuple[str, ...] = ()  # those of the operator that are set for it
    noun: str | None = None  # for messages, in place of the name
    commutes: bool = False  # in its first two operands
    negative: Literal["maybe", "only if an operand is", "never"] = "maybe"
    # From a result and the other operands to about the first operand, by which testbenches aim at ties.
    undo: Callable[..., int] | None = None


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
]
OPERATIONS = {operation.name: operation for operation in _TABLE}
OPERATORS = {operation.operator.name: operation.operator for operation in _TABLE}


def operation_of(operator: Operator, flags: Mapping[str, int]) -> Operation:
    """What an operator does with these bits on its flags."""
    chosen = {name for name in operator.flags if flags[name]}
    return next(each for each in _TABLE if each.operator is operator and set(each.flags) == chosen)
