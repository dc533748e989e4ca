"""The IR builder that traced values write to."""

import itertools
import math
import sys
import traceback
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import cast

from ..._cores import check_operator_format
from ..._formats import TakumConst, TakumFormat
from ..._pipeline import source_name
from ...model import ExactOperation, Operation, is_plus_infinity, ops, to_rational
from ..ir import Builder, Constant, Input, Literal, Location, Lookup, Node, Truth
from ..ports import Port
from ..program import Limits
from .errors import users_location

_LARGEST = Fraction(2) ** 400  # It rounds to the largest number of every takum format.
_OURS = tuple(f"amaranth_takum.{name}" for name in ("_numpy", "_formats", "_compiler.frontend", "_pipeline"))
_INTERPRETER = (f"{__package__}.expressions", f"{__package__}.interpreter")


class Tape(Builder):
    """Given a format, it refuses at once what that format lacks, while the user's line is still known.

    If it `saturates_infinity`, +inf stands for the largest takum, and not for NaR.
    """

    def __init__(self, limits: Limits, fmt: TakumFormat | None, saturates_infinity: bool) -> None:
        super().__init__()
        self.fmt, self._limits, self.saturates_infinity = fmt, limits, saturates_infinity
        self.operations = 0
        self.ports: Mapping[str, Port | None] = {}  # of the inputs
        self._fractions: dict[Input, Node] = {}
        self.interpreted: Location | None = None  # the line that the interpreter is at
        self._truths = [self.make(Truth(value)) for value in (False, True)]

    def literal(self, number: object) -> Literal:
        value = literal(number, self.fmt)
        return saturated(value) if self.saturates_infinity else value

    def as_fraction(self, integer: Node, point: int) -> Node:
        """The input from an integer port, divided by `2 ** point` before it is rounded."""
        if (op := replace(cast(Input, integer.op), point=point)) not in self._fractions:
            self._fractions[op] = self.make(op)
        return self._fractions[op]

    def constant(self, number: object) -> Node:
        value = self.literal(number)
        self.variable, self.location = "", None
        return self.make(Constant(value))

    def truth(self, value: bool) -> Node:
        return self._truths[value]

    def apply(self, operation: Operation | ExactOperation | Lookup, *operands: Node) -> Node:
        self.operations += 1
        if self.operations > self._limits.operations:
            raise ValueError(f"A {self._limits.refusal('operations')}")
        if self.fmt and isinstance(operation, Operation):
            unit = operation.operator
            check_operator_format(
                operation.noun or operation.name, self.fmt, linear=unit.linear, log=unit.log
            )
        self.variable = source_name(_OURS)
        # A function without source has a frame of its own, further in than the interpreter's.
        frames = traceback.walk_stack(sys._getframe())
        inner = itertools.takewhile(
            lambda each: each[0].f_globals.get("__name__") not in _INTERPRETER, frames
        )
        self.location = users_location(inner) or self.interpreted
        return self.make(operation, *operands)

    def choose(self, condition: Node, x: Node, y: Node) -> Node:
        """`where`, between two conditions."""
        if isinstance(condition.op, Truth):
            return x if condition.op.value else y
        if x is y:
            return x
        self.variable = ""
        return self.make(ops.XOR, y, self.make(ops.AND, condition, self.make(ops.XOR, x, y)))


def literal(number: object, fmt: TakumFormat | None) -> Literal:
    if isinstance(number, TakumConst):
        return fmt.from_bits(fmt._operand(number)) if fmt else number
    if (exact := to_rational(number)) is not None:
        return exact
    return math.inf if is_plus_infinity(number) else -math.inf if is_minus_infinity(number) else math.nan


def saturated[T](value: T) -> T | Fraction:
    return _LARGEST if is_plus_infinity(value) else value


def is_minus_infinity(value: object) -> bool:
    return not isinstance(value, TakumConst | int | Fraction) and str(value).lower() in ("-inf", "-infinity")
