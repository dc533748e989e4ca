"""Nodes, and the operations that have attributes. All other operations are in the model's table."""

import functools
import linecache
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from ..._formats import TakumConst
from ...model import ExactOperation, Operation, Type

# A number as the function gave it. A float is infinite or NaN.
Literal = TakumConst | Fraction | float


@dataclass(frozen=True)
class Input:
    """One real number or condition of the item, or the parameter at an `address`.

    An integer is first divided by `2 ** point`.
    """

    port: str
    result_type: Type
    point: int = 0
    address: int | None = None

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


class Axis(NamedTuple):
    """Of a table. Without a `point`, its index must be a whole number.

    With one, the index is multiplied by `2 ** point` and rounded down. Takums are densest near 1, so this
    tells more entries apart.
    """

    length: int
    point: int | None = None


@dataclass(frozen=True)
class Lookup:
    """An entry of a table of constants, which has an operand for each of its one or two axes.

    A negative index counts from the end. One that is out of range, or NaR, gives NaR.
    """

    entries: tuple[Literal, ...]  # row by row
    axes: tuple[Axis, ...]

    name = "lookup"
    result_type = Type.NUMBER

    @property
    def operand_types(self) -> tuple[Type, ...]:
        return (Type.NUMBER,) * len(self.axes)

    def place(self, select: Callable[[Any, Any, Any], Any], *indices: Any) -> Any:
        """In `entries`, or else just beyond them. The indices are real numbers, or arrays of those."""
        place, is_valid = 0, True
        for index, (length, point) in zip(indices, self.axes, strict=True):
            whole = index * (1 << (point or 0)) // 1
            is_whole = point is not None or whole == index
            is_valid = is_valid & is_whole & (whole >= -length) & (whole < length)
            place = place * length + whole % length
        return select(is_valid, place, len(self.entries))

    @functools.cached_property
    def _hash(self) -> int:
        return hash((self.entries, self.axes))

    def __hash__(self) -> int:
        return self._hash


@dataclass(frozen=True, eq=False)
class ParameterLookup(Lookup):
    """An entry of a table of run-time parameters. `entries` has their addresses.

    In a recording their values follow the indices, as further operands. In a program they lie `in_ram`.
    """

    entries: tuple[Any, ...]
    in_ram: bool = False

    @property
    def operand_types(self) -> tuple[Type, ...]:
        return (Type.NUMBER,) * (len(self.axes) + len(self.entries) * (not self.in_ram))

    @property
    def span(self) -> range:
        """The addresses from its first entry to its last."""
        return range(self.entries[0], self.entries[-1] + 1)

    @functools.cached_property
    def strides(self) -> list[int]:
        """From one address to the next, along each axis."""
        steps = [self.axes[-1].length, 1][-len(self.axes) :]
        pairs = zip(self.axes, steps, strict=True)
        return [self.entries[step] - self.entries[0] if axis.length > 1 else 1 for axis, step in pairs]


Op = Lookup | Operation | ExactOperation | Input | State | Constant | Truth | Scale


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
    operands: tuple[Node, ...]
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
    def arguments(self) -> tuple[Node, ...]:
        """The operands, but for the entries of a table."""
        return self.operands[: len(self.op.axes)] if isinstance(self.op, Lookup) else self.operands

    @property
    def rounds(self) -> bool:
        return isinstance(self.op, Operation | Scale)

    @property
    def name(self) -> str:
        """For the printer, and for its wires."""
        if isinstance(self.op, Input) and self.op.point:
            return f"{self.op.port}_over_{1 << self.op.point}"
        if isinstance(self.op, Input | State):
            return self.op.port
        return f"{self.variable}_{self.op.name}{self.index}".lstrip("_")
