"""A graph on columns: a node at a time, but an item at a time on each feedback loop."""

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ....model import ops
from ...ir import Constant, Graph, Node, Truth
from .. import ScalarLoop
from .system import Column, System

BLOCK = 1 << 15  # items, so that the working memory stays small


class Runner:
    """It keeps the state from one block of items to the next.

    `watch` is shown each step of arithmetic: its node, its operands and its result.
    """

    def __init__(
        self,
        graph: Graph,
        system: System,
        channels: int,
        watch: Callable[[Node, Sequence[Column], Column], None] | None = None,
    ) -> None:
        self._graph, self._system, self._watch = graph, system, watch
        self._queues = {
            node: np.repeat(system.value(x.initial), channels) for node, x in graph.states.items()
        }
        self._known = {x: system.value(x.op.value) for x in graph.nodes if isinstance(x.op, Constant | Truth)}
        self._step = functools.cache(system.step)
        self._loops = {
            nodes: ScalarLoop(graph, nodes, system.scalars)
            for nodes in graph.components
            if len(nodes) > 1 or nodes[0] in graph.sources(nodes[0])
        }
        # For each component, the columns that it is the last to read.
        last_readers = {source: x for x in graph.components for node in x for source in graph.sources(node)}
        self._dead_after: dict[tuple[Node, ...], list[Node]] = {nodes: [] for nodes in graph.components}
        for node in last_readers.keys() - set(graph.outputs.values()):
            self._dead_after[last_readers[node]].append(node)

    def run(self, inputs: Mapping[str, Column], count: int) -> dict[str, Column]:
        """The outputs of the next items."""
        columns = dict(self._known)
        for component, dead in self._dead_after.items():
            if loop := self._loops.get(component):
                self._run_loop(loop, columns, count)
            for node in component:
                if node.operands:
                    columns[node] = self._evaluate(node, [columns[operand] for operand in node.operands])
                elif node in self._queues and not loop:
                    columns[node] = self._delayed(node, columns[self._graph.updates[node.name]], count)
                elif node not in columns:
                    columns[node] = inputs[node.name]
            for node in dead:
                del columns[node]
        return {name: np.broadcast_to(columns[node], count) for name, node in self._graph.outputs.items()}

    def _evaluate(self, node: Node, operands: Sequence[Column]) -> Column:
        result = self._step(node.op)(*operands)
        if self._watch and not node.is_condition and node.op is not ops.WHERE:
            self._watch(node, operands[: len(node.arguments)], result)
        return result

    def _delayed(self, state: Node, following: Column, count: int) -> Column:
        whole = np.concatenate([self._queues[state], np.broadcast_to(following, count)])
        self._queues[state] = whole[count:].copy()
        return whole[:count]

    def _run_loop(self, loop: ScalarLoop, columns: dict[Node, Column], count: int) -> None:
        """Find the states. All else on the loop then follows from their columns."""
        found = (self._scalars(node, columns[node]) for node in loop.given)
        given = [itertools.repeat(each[0]) if len(each) == 1 else each for each in found]
        queues = [self._scalars(state, self._queues[state]) for state in loop.states]
        entries = functools.cache(lambda node: self._scalars(node, columns[node]))
        loop.run(count, given, queues, lambda node, item: entries(node)[item % len(columns[node])])
        for state, queue in zip(loop.states, queues, strict=True):
            whole = np.array(queue, bool) if state.is_condition else self._system.from_scalars(queue)
            columns[state], self._queues[state] = whole[:count], whole[count:].copy()

    def _scalars(self, node: Node, column: Column) -> list[Any]:
        return column.tolist() if node.is_condition else self._system.to_scalars(column)


def block_of(column: Any, start: int) -> Any:
    """A column of one number serves every block."""
    return column if len(column) == 1 else column[start : start + BLOCK]
