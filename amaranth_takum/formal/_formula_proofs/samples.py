"""Seeded inputs and states that take each comparison of a formula to both of its sides, and to a tie."""

import math
import random
from collections.abc import Iterator
from typing import Any

from amaranth.hdl import Shape

from ..._compiler.ir import Constant, Input, Lookup, Node, State, reached
from ..._compiler.program import Recording
from ...model import Operation, ops
from .reference import OnDoubles

Item = dict[str, Any]

_RANDOM_ITEMS = 40
_MOST_STEPS = 600_000  # nodes to evaluate in the search for further items
_SHORT_NUMBERS = (0.0, 1.0, -1.0, 2.0, -2.0, 0.5, -0.5, 3.0, 0.25)


def items_for(recording: Recording) -> list[Item]:
    search = _Search(recording)
    items = [search.draw() for _ in range(_RANDOM_ITEMS)]
    for item in items:
        search.is_new(item)
    # Among quarters a tie is exact, whatever the order of the operations.
    for simplify in (_in_quarters, _in_quarters, dict, dict):
        for comparison in search.comparisons:
            if search.steps < _MOST_STEPS and len(search.seen[comparison]) < 3:
                start = search.with_indices(simplify(search.rng.choice(items)))
                items += filter(search.is_new, search.around_a_tie(comparison, start))
    return items


def _in_quarters(item: Item) -> Item:
    return {name: x if isinstance(x, bool) else round(4 * x) / 4 for name, x in item.items()}


def _indices(recording: Recording) -> dict[str, int]:
    """The inputs and states that must be integers for Python to index with, and the length of their table."""

    def operands(node: Node) -> tuple[Node, ...]:
        is_made_whole = isinstance(node.op, Operation) and node.op.operator.family == "whole"
        return () if is_made_whole or node.is_condition or isinstance(node.op, Lookup) else node.operands

    def sources(index: Node) -> list[Node]:
        behind = reached([index], lambda node: node.operands)
        return [*reached([index], operands), *(x for x in behind if isinstance(ports.get(x.name), Shape))]

    graph, ports = recording.graph, {name: port for x in recording.inputs for name, port in x.ports.items()}
    lookups = ((node, node.op) for node in graph.nodes if isinstance(node.op, Lookup))
    return {
        source.op.port: axis.length
        for node, op in lookups
        for index, axis in zip(node.arguments, op.axes, strict=True)
        if axis.point is None or (isinstance(index.op, Input) and index.op.point)
        for source in sources(index)
        if isinstance(source.op, Input | State) and not source.is_condition
    }


class _Search:
    def __init__(self, recording: Recording) -> None:
        graph = self._graph = recording.graph
        self.rng, self._reference, self.steps = random.Random(0), OnDoubles(graph), 0
        self._is_condition = {name: port is bool for x in recording.inputs for name, port in x.ports.items()}
        self._is_condition |= {name: node.is_condition for name, node in graph.updates.items()}
        self._indices = _indices(recording)
        self.comparisons = [node for node in graph.nodes if node.op in (ops.LESS, ops.EQUAL)]
        self.seen = {node: set[int]() for node in self.comparisons}  # the signs of the operands' difference
        values = self._reference.values(dict.fromkeys(self._is_condition, False))
        found = (values[node] for node in graph.nodes if isinstance(node.op, Constant))
        self._constants = [x for x in found if x is not None and math.isfinite(x)] or [0.0]

    def draw(self) -> Item:
        """The numbers of an item are of one style, so that they often tie, or lie in one domain."""
        rng, scale = self.rng, self.rng.choice((0.1, 1, 1, 10, 1000))
        number = rng.choice(
            [
                lambda: rng.gauss(0, scale),
                lambda: rng.random() * scale,
                lambda: rng.choice(_SHORT_NUMBERS),
                lambda: rng.choice(self._constants) * rng.choice((1.0, 1.0, -1.0)) + 0.0,
            ]
        )
        item = {name: rng.random() < 0.5 if is_it else number() for name, is_it in self._is_condition.items()}
        return item | {name: rng.randrange(-length, length) for name, length in self._indices.items()}

    def with_indices(self, item: Item) -> Item:
        return item | {name: round(item[name]) for name in self._indices}

    def _gaps(self, item: Item) -> dict[Node, float]:
        self.steps += len(self._graph.nodes)
        values = self._reference.values(item)
        pairs = {node: [values[each] for each in node.operands] for node in self.comparisons}
        return {node: pair[0] - pair[1] for node, pair in pairs.items() if None not in pair}

    def is_new(self, item: Item) -> bool:
        signs = {node: (gap > 0) - (gap < 0) for node, gap in self._gaps(item).items()}
        new = [node for node, sign in signs.items() if sign not in self.seen[node]]
        for node in new:
            self.seen[node].add(signs[node])
        return bool(new)

    def around_a_tie(self, comparison: Node, item: Item) -> Iterator[Item]:
        """By the secant method, along one of the numbers that the comparison depends on."""
        sources = reached([comparison], lambda node: node.operands)
        names = [x.op.port for x in sources if isinstance(x.op, Input | State) and not x.is_condition]
        if not names:
            return
        name = self.rng.choice(names)
        before, now = item[name] + 1, item[name]
        for _ in range(6):
            gaps = [self._gaps(item | {name: x}).get(comparison, math.nan) for x in (before, now)]
            if not gaps[1] or gaps[0] == gaps[1] or not all(map(math.isfinite, gaps)):
                break
            before, now = now, now - gaps[1] * (now - before) / (gaps[1] - gaps[0])
        if abs(now) < 1e30:
            for offset in (0.0, 0.001, -0.001):
                yield self.with_indices(item | {name: now + offset * (abs(now) or 1)})
