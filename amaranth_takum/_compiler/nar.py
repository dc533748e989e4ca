"""The pass that makes NaR visible.

A value *counts* for an item if a result or the next state depends on it. The arm that a `where` does not
select does not count, and nor does the second operand of an `and` or an `or` that the first has decided.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Iterable

from .._formats import TakumConst
from ..model import ops
from .ir import Builder, Constant, Graph, Location, Node, Truth

INVALID = "invalid"
# Takums saturate, so these give NaR only if they get it.
_TOTAL = (ops.ADD, ops.SUB, ops.MUL, ops.FMA, ops.NEG, ops.ABS)


class NarTracker:
    """It adds conditions to a graph. The nodes of several trackers for one graph can share a `builder`."""

    def __init__(self, graph: Graph, builder: Builder | None = None) -> None:
        self._graph, self._builder = graph, builder or Builder.after(graph)
        self._true, self._false = (self._builder.make(Truth(value)) for value in (True, False))
        self._roots = [*graph.outputs.values(), *(graph.updates[x.port] for x in graph.states.values())]
        reasons = defaultdict[Node, list[Node]](list, {root: [self._true] for root in self._roots})
        self._counts: dict[Node, Node] = {}
        for node in reversed(graph.nodes):
            self._counts[node] = counts = self._any(reasons[node])
            for operand, matters in zip(node.operands, self._when_operands_matter(node), strict=False):
                reasons[operand].append(self._both(counts, matters))

    def _when_operands_matter(self, node: Node) -> list[Node]:
        if node.op in (ops.WHERE, ops.AND):
            return [self._true, node.operands[0], self._not(node.operands[0])]
        return (
            [self._true, self._not(node.operands[0])]
            if node.op is ops.OR
            else [self._true] * len(node.operands)
        )

    def invalid(self) -> Node:
        """Whether a value that counts is NaR. It spreads through arithmetic, so only the ends need a test."""
        ends = defaultdict[Node, list[Node]](list, {root: [self._true] for root in self._roots})
        for node in (node for node in self._graph.nodes if node.is_condition):
            for operand in (x for x in node.operands if not isinstance(x.op, Constant)):
                ends[operand].append(self._counts[node])
        numbers = (node for node in ends if not node.is_condition)
        return self._any(self._both(self._any(ends[node]), self._is_nar(node)) for node in numbers)

    def origins(self) -> dict[tuple[str, Location | None], Node]:
        """For an operation's name and a line: whether a value that counts turns into NaR there."""
        found = defaultdict[tuple[str, Location | None], list[Node]](list)
        for node in self._graph.nodes:
            can_fail = node.operands and node.op not in (*_TOTAL, ops.WHERE)
            if node.is_condition or not (can_fail or any(map(_is_nan, node.operands))):
                continue
            given = zip(node.arguments, self._when_operands_matter(node), strict=False)
            was_nar = self._any(
                self._both(matters, self._is_nar(x))
                for x, matters in given
                if not (x.is_condition or isinstance(x.op, Constant))
            )
            turns = self._both(self._is_nar(node), self._not(was_nar))
            found[node.op.name, node.location].append(self._both(self._counts[node], turns))
        return {key: self._any(conditions) for key, conditions in found.items()}

    def _is_nar(self, node: Node) -> Node:
        return self._builder.make(ops.IS_NAR, node)

    def _not(self, x: Node) -> Node:
        return self._builder.make(ops.XOR, x, self._true)

    def _both(self, x: Node, y: Node) -> Node:
        return y if x is self._true else x if y is self._true else self._builder.make(ops.AND, x, y)

    def _any(self, conditions: Iterable[Node]) -> Node:
        unique = list(dict.fromkeys(conditions)) or [self._false]
        return self._true if self._true in unique else functools.reduce(self._either, unique)

    def _either(self, x: Node, y: Node) -> Node:
        return self._builder.make(ops.OR, x, y)


def _is_nan(node: Node) -> bool:
    """An infinity is no error: it is there to be compared with."""
    value = node.op.value if isinstance(node.op, Constant) else 0
    return value.is_nar if isinstance(value, TakumConst) else isinstance(value, float) and math.isnan(value)
