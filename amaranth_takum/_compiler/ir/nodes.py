"""Nodes, and the operations that have attributes. All other operations are in the model's table."""

import linecache
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ..._formats import TakumConst
from ...model import ExactOperation, Operation, Type

# A number as the function gave it. A float is infinite or NaN.
Literal = TakumConst | Fraction | float


@dataclass(frozen=True)
class Input:
    """One real number or condition of the item."""

    port: str
    result_type: Type

    name = "input"
    operand_types = ()


@dataclass(frozen=True)
class State:
    """What the previous item of the channel has left, or `initial` if there was none since the reset."""

    port: str
    initial: Literal | bool

    name = "state"
    operand_types = ()

    @property
    def result_type(self) -> Type:
        return Type.CONDITION if isinstance(self.initial, bool) else Type.NUMBER


@dataclass(frozen=True)
class Constant:
    value: Literal

    name = "constant"
    operand_types = ()
    result_type = Type.NUMBER


@dataclass(frozen=True)
class Truth:
    """A constant condition."""

    value: bool

    name = "truth"
    operand_types = ()
    result_type = Type.CONDITION


@dataclass(frozen=True)
class Scale:
    """A product with a power of two. It rounds as a product does, but needs no multiplier."""

    factor: Fraction

    name = "scale"
    operand_types = (Type.NUMBER,)
    result_type = Type.NUMBER


Op = Operation | ExactOperation | Input | State | Constant | Truth | Scale


class Location(NamedTuple):
    """A line of the user's source."""

    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {linecache.getline(*self).strip()}".removesuffix(": ")


@dataclass(frozen=True, eq=False, repr=False)
class Node:
    """The result of an operation. Its operands have lower indices."""

    op: Op
    operands: tuple["Node", ...]
    index: int
    variable: str = ""  # that the user's code was assigning
    location: Location | None = None

    @property
    def type(self) -> Type:
        return self.op.result_type

    @property
    def is_condition(self) -> bool:
        return self.type is Type.CONDITION

    @property
    def rounds(self) -> bool:
        return isinstance(self.op, Operation | Scale)

    @property
    def name(self) -> str:
        """For the printer, and for its wires."""
        if isinstance(self.op, Input | State):
            return self.op.port
        return f"{self.variable}_{self.op.name}{self.index}".lstrip("_")
