"""Passes from graph to graph. None changes a bit of any result in the format."""

import functools
import operator
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from .._formats import LinearTakum, TakumConst, TakumFormat
from .._support.graphs import post_order
from ..model import ExactOperation, Numbers, Operation, ops
from .ir import (
    Builder,
    Constant,
    Graph,
    Input,
    Lookup,
    Node,
    Op,
    ParameterLookup,
    Scale,
    State,
    Truth,
    verified,
)


def optimise(graph: Graph, fmt: TakumFormat) -> Graph:
    graph = verified(round_constants(graph, fmt), fmt)
    graph = verified(share_subexpressions(graph), fmt)
    return verified(fold(graph, fmt), fmt)


def round_constants(graph: Graph, fmt: TakumFormat) -> Graph:
    """Put the graph into a format. The test for NaR becomes a comparison with that constant.

    A table of parameters moves into RAM.
    """
    builder = Builder()

    def rule(op: Op, *operands: Node) -> Node:
        match op:
            case Constant(value):
                op = Constant(fmt.const(value))
            case State(port, initial) if not isinstance(initial, bool):
                op = State(port, fmt.const(initial))
            case ParameterLookup(addresses, axes):
                op, operands = ParameterLookup(addresses, axes, in_ram=True), operands[: len(axes)]
            case Lookup(entries, axes):
                op = Lookup(tuple(map(fmt.const, entries)), axes)
            case ops.IS_NAR:
                return builder.make(ops.EQUAL, *operands, builder.make(Constant(fmt.nar)))
        return builder.make(op, *operands)

    return graph.rewritten(builder, rule)


def share_subexpressions(graph: Graph) -> Graph:
    """Common subexpression elimination."""
    builder = _SharingBuilder()
    return graph.rewritten(builder, builder.make)


def fold(graph: Graph, fmt: TakumFormat) -> Graph:
    """Constant folding, and the algebraic simplifications that are exact."""
    folder = _Folder(fmt)
    return graph.rewritten(folder, folder.make)


class NonNegative:
    """The analysis of which numbers cannot be negative, such as squares. They may still be NaR."""

    def __init__(self) -> None:
        self._seen: set[Node] = set()
        self._found: set[Node] = set()

    def __contains__(self, node: Node) -> bool:
        for each in post_order([node], lambda each: each.operands, self._seen):
            if self._follows(each.op, each.operands):
                self._found.add(each)
        return node in self._found

    def _follows(self, op: Op, operands: tuple[Node, ...]) -> bool:
        if isinstance(op, Constant):
            return bool(op.value >= 0) or (isinstance(op.value, TakumConst) and op.value.is_nar)
        if op in (ops.MUL, ops.FMA) and operands[0] is operands[1]:
            operands = operands[2:]
        elif isinstance(op, Operation | ExactOperation):
            if op.negative != "only if an operand is":
                return op.negative == "never"
        elif not isinstance(op, Scale) or op.factor < 0:
            return False
        return all(operand.is_condition or operand in self._found for operand in operands)


class _SharingBuilder(Builder):
    """Makes each node once."""

    def __init__(self) -> None:
        super().__init__()
        self._made: dict[tuple[Op, tuple[Node, ...]], Node] = {}

    def make(self, op: Op, *operands: Node) -> Node:
        key = op, _in_canonical_order(op, operands)
        if key not in self._made:
            self._made[key] = Builder.make(self, op, *key[1])
        return self._made[key]


def _in_canonical_order(op: Op, operands: tuple[Node, ...]) -> tuple[Node, ...]:
    """Of two operands that commute, a constant, or else a parameter, or else the later one comes second.

    On shared operators, coefficients then keep to one port, and leave the other's RAM to the signals.
    """
    if not (isinstance(op, Operation | ExactOperation) and op.commutes):
        return operands

    def rank(node: Node) -> tuple[bool, bool, int]:
        is_parameter = isinstance(node.op, Input) and node.op.address is not None
        return isinstance(node.op, Constant | Truth), is_parameter, node.index

    return *sorted(operands[:2], key=rank), *operands[2:]


def _spreads_nar(op: Op) -> bool:
    return isinstance(op, Operation | Scale) or op is ops.NEG


def _spreading_operands(node: Node) -> tuple[Node, ...]:
    return node.operands if _spreads_nar(node.op) else ()


class _Folder(_SharingBuilder):
    """It shares nodes too, since a simplification can make two expressions equal."""

    def __init__(self, fmt: TakumFormat) -> None:
        super().__init__()
        self._format, self._non_negative = fmt, NonNegative()
        # For each `where(test, NaR, value)` that stands for products with zero, the values that it tests.
        self._tested: dict[Node, set[Node]] = {}
        # For each node, a bit for the index of every node from which NaR would spread to it.
        self._sources: dict[Node, int] = {}
        self._seen: set[Node] = set()

    def make(self, op: Op, *operands: Node) -> Node:
        operands = _in_canonical_order(op, operands)
        simpler = (
            self._folded(op, operands) or self._without_zeros(op, operands) or self._simplified(op, *operands)
        )
        return simpler or super().make(op, *operands)

    def _without_zeros(self, op: Op, operands: tuple[Node, ...]) -> Node | None:
        """A product with zero is only a test for NaR. Such tests move towards the results, and merge."""
        if not _spreads_nar(op):
            return None
        tested = set[Node]().union(*(self._tested.get(x, ()) for x in operands))
        if tested:
            result = self.make(op, *(x.operands[2] if x in self._tested else x for x in operands))
        elif op in (ops.MUL, ops.FMA) and operands[1].op == Constant(self._format.const(0)):
            tested, result = {operands[0]}, operands[-1]
        else:
            return None
        if result in self._tested:
            tested, result = tested | self._tested[result], result.operands[2]
        # A value needs no test if its NaR would spread to the result, or to another that is tested.
        implied = functools.reduce(operator.or_, map(self._sources_of, (result, *tested)))
        if not (tested := {x for x in tested - {result} if not implied >> x.index & 1}):
            return result
        nar = self.make(Constant(self._format.nar))
        tests = [self.make(ops.EQUAL, x, nar) for x in sorted(tested, key=lambda x: x.index)]
        guarded = super().make(ops.WHERE, self._any(tests), nar, result)
        self._tested[guarded] = tested
        return guarded

    def _sources_of(self, node: Node) -> int:
        for each in post_order([node], _spreading_operands, self._seen):
            sources = (self._sources[x] | 1 << x.index for x in _spreading_operands(each))
            self._sources[each] = functools.reduce(operator.or_, sources, 0)
        return self._sources[node]

    def _any(self, tests: Sequence[Node]) -> Node:
        """Lists that begin alike share the first part of the tree."""
        if len(tests) == 1:
            return tests[0]
        half = 1 << (len(tests) - 1).bit_length() - 1
        return self.make(ops.OR, self._any(tests[:half]), self._any(tests[half:]))

    def _folded(self, op: Op, operands: tuple[Node, ...]) -> Node | None:
        values: list[Any] = [node.op.value for node in operands if isinstance(node.op, Constant)]
        if len(values) < len(operands):
            return None
        # The hardware of a faithful function may give another result than a constant does.
        if isinstance(op, Operation) and op.operator.rounds_correctly(self._format._model):
            return self.make(Constant(values[0]._operate(op, *values)))
        if op is ops.NEG or op is ops.ABS:
            return self.make(Constant(op.meaning(Numbers(), *values)))
        return None

    def _simplified(self, op: Op, *operands: Node) -> Node | None:
        """Rounding is symmetric about zero, so a sign may move across it."""
        pattern: tuple[Any, ...] = (op, *operands)
        match pattern:
            case ops.NEG, Node(ops.NEG, (x,)):
                return x
            case ops.ABS, x if x in self._non_negative:
                return x
            case ops.ABS, Node(ops.NEG, (x,)):
                return self.make(ops.ABS, x)
            case ops.ADD | ops.SUB, x, Node(Constant(0)):
                return x
            case ops.SUB, Node(Constant(0)), x:
                return self.make(ops.NEG, x)
            case (ops.ADD, x, Node(ops.NEG, (y,))) | (ops.ADD, Node(ops.NEG, (y,)), x):
                return self.make(ops.SUB, x, y)
            case ops.SUB, x, Node(ops.NEG, (y,)):
                return self.make(ops.ADD, x, y)
            case ops.MUL | ops.DIV, x, Node(Constant(TakumConst() as factor)):
                return self._scaled(x, factor, inverse=op is ops.DIV)
            case ops.FMA, x, y, Node(Constant(0)):
                return self.make(ops.MUL, x, y)
            case (ops.XOR, x, Node(Truth(False))) | (ops.AND, x, Node(Truth(True))):
                return x
            case ops.XOR, Node(ops.XOR, (x, Node(Truth(True)))), Node(Truth(True)):
                return x
            case ops.WHERE, _, x, y if x is y:
                return x
            case ops.WHERE, Node(Truth(holds)), x, y:
                return x if holds else y
        return None

    def _scaled(self, x: Node, factor: TakumConst, inverse: bool) -> Node | None:
        """A product or a quotient that needs only the exponent and the sign."""
        if factor.is_zero or factor.is_nar:
            return None
        if factor < 0:
            positive = self._scaled(x, -factor, inverse)
            return positive and self.make(ops.NEG, positive)
        if factor == 1:
            return x
        if not isinstance(self._format, LinearTakum):
            return None
        top, bottom = factor.as_integer_ratio()
        if (top * bottom).bit_count() != 1 or (inverse and (1 / factor).as_integer_ratio() != (bottom, top)):
            return None
        return self.make(Scale(Fraction(bottom, top) if inverse else Fraction(top, bottom)), x)
