"""A formula as a graph, and the means to build and rewrite one."""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from ..._support.graphs import post_order
from .nodes import Input, Location, Node, Op, State


class Builder:
    """Numbers the nodes, and gives each the current `variable` and `location`."""

    def __init__(self) -> None:
        self.variable, self._count = "", 0
        self.location: Location | None = None

    @classmethod
    def after(cls, graph: Graph) -> Builder:
        """For further nodes on top of a graph."""
        builder = cls()
        builder._count = max(node.index for node in graph.nodes)
        return builder

    def make(self, op: Op, *operands: Node) -> Node:
        self._count += 1
        return Node(op, operands, self._count, self.variable, self.location)


@dataclass(frozen=True)
class Graph:
    """The graph of one item. It has no cycle, except through the state from one item to the next."""

    outputs: Mapping[str, Node]
    updates: Mapping[str, Node]  # the next value of each state

    def sources(self, node: Node) -> tuple[Node, ...]:
        """What a node depends on. A state depends on its update by the previous item."""
        return (self.updates[node.op.port],) if isinstance(node.op, State) else node.operands

    @functools.cached_property
    def nodes(self) -> list[Node]:
        """Those that an output depends on, each after its operands."""
        return reached(self.outputs.values(), self.sources)

    @functools.cached_property
    def inputs(self) -> dict[Node, Input]:
        return {node: node.op for node in self.nodes if isinstance(node.op, Input)}

    @functools.cached_property
    def states(self) -> dict[Node, State]:
        return {node: node.op for node in self.nodes if isinstance(node.op, State)}

    @functools.cached_property
    def components(self) -> list[tuple[Node, ...]]:
        """The strongly connected components, each after its sources. A feedback loop is one of them."""
        readers = defaultdict[Node, list[Node]](list)
        for node in self.nodes:
            for source in self.sources(node):
                readers[source].append(node)
        # Kosaraju's algorithm: what a walk along the readers finishes last has no source outside its loop.
        finished = list(post_order(reversed(self.nodes), readers.__getitem__))
        seen: set[Node] = set()
        components = (_in_order(post_order([node], self.sources, seen)) for node in reversed(finished))
        return [tuple(component) for component in components if component]

    def rewritten(self, builder: Builder, rule: Callable[..., Node]) -> Graph:
        """A new graph, in which `rule(op, *operands)` has made each node again. Unused nodes are dropped."""
        new: dict[Node, Node] = {}
        for node in self.nodes:
            builder.variable, builder.location = node.variable, node.location
            new[node] = rule(node.op, *(new[operand] for operand in node.operands))
        return Graph(
            {name: new[node] for name, node in self.outputs.items()},
            {state.port: new[self.updates[state.port]] for state in self.states.values()},
        )


def reached(roots: Iterable[Node], neighbours: Callable[[Node], Iterable[Node]]) -> list[Node]:
    return _in_order(post_order(roots, neighbours))


def _in_order(nodes: Iterable[Node]) -> list[Node]:
    return sorted(nodes, key=lambda node: node.index)
