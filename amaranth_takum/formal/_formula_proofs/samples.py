"""Seeded inputs and states that take each comparison of a formula to both of its sides, and to a tie."""

import math
import random
from collections.abc import Iterator
from typing import Any

from ..._compiler.ir import Constant, Node, reached
from ..._compiler.program import Recording
from ...model import ops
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
                start = simplify(search.rng.choice(items))
                items += filter(search.is_new, search.around_a_tie(comparison, start))
    return items


def _in_quarters(item: Item) -> Item:
    return {name: x if isinstance(x, bool) else round(4 * x) / 4 for name, x in item.items()}


class _Search:
    def __init__(self, recording: Recording) -> None:
        graph = self._graph = recording.graph
        self.rng, self._reference, self.steps = random.Random(0), OnDoubles(graph), 0
        self._is_condition = {name: port is bool for x in recording.inputs for name, port in x.ports.items()}
        self._is_condition |= {name: node.is_condition for name, node in graph.updates.items()}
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
        return {name: rng.random() < 0.5 if is_it else number() for name, is_it in self._is_condition.items()}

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
        names = [
            x.name for x in sources if x in self._graph.inputs | self._graph.states and not x.is_condition
        ]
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
            yield from (item | {name: now + offset * (abs(now) or 1)} for offset in (0.0, 0.001, -0.001))
