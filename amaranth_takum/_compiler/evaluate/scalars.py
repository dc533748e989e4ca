"""Evaluating a graph one item at a time, as a generated Python loop."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ...model import ExactOperation, Numbers, Operation
from ..ir import Constant, Graph, Literal, Lookup, Node, Op, ParameterLookup, Scale, Truth

Step = Callable[..., Any]  # from the values of a node's operands to its own
Entry = Callable[[Node, int], Any]  # the value of an entry of a table, for the item at some place


class Evaluator(ABC):
    """One representation of a formula's numbers, and how each operation is done on it."""

    numbers = Numbers()

    @abstractmethod
    def constant(self, value: Literal) -> Any: ...

    @abstractmethod
    def rounding_step(self, op: Operation) -> Step: ...

    def scaling_step(self, op: Scale) -> Step:
        raise NotImplementedError("Only fixed point runs a graph that has been rewritten")

    def real(self, value: Any) -> Any:
        """One of its numbers as one of Python's. NaR is NaN."""
        return value

    def lookup_step(self, op: Lookup) -> Step:
        entries = (*op.entries, math.nan)

        @functools.lru_cache(1 << 16)
        def step(*indices: Any) -> Any:
            return self.constant(entries[int(op.place(self.numbers.select, *map(self.real, indices)))])

        return step

    def step(self, op: Op) -> Step:
        if isinstance(op, ExactOperation):
            return functools.partial(op.meaning, self.numbers)
        if isinstance(op, Lookup):
            return self.lookup_step(op)
        if isinstance(op, Scale):
            return self.scaling_step(op)
        assert isinstance(op, Operation)
        return self.rounding_step(op)

    def value(self, value: Literal | bool) -> Any:
        """Of a constant, a truth or a state at reset."""
        return value if isinstance(value, bool) else self.constant(value)


class ScalarLoop:
    """Evaluates some nodes for each item, from the `given` nodes outside them and the `states` among them.

    The entries of a table of parameters are not given, but asked for one at a time.
    """

    def __init__(
        self, graph: Graph, nodes: Sequence[Node], evaluator: Evaluator, wanted: Sequence[Node] = ()
    ) -> None:
        self.states = {node: graph.states[node] for node in nodes if node in graph.states}
        inside = [node for node in nodes if node.operands]
        kept = [*(graph.updates[state.port] for state in self.states.values()), *wanted]
        read = dict.fromkeys([*(operand for node in inside for operand in node.arguments), *kept])
        known = {node: node.op.value for node in read if isinstance(node.op, Constant | Truth)}
        own = {*inside, *self.states, *known}
        self.given = [node for node in read if node not in own]

        # Only numbers go into the source, and no name of the user's.
        names = {_name(node): evaluator.value(value) for node, value in known.items()}
        step = functools.cache(evaluator.step)
        body = []
        for node in inside:
            arguments = list(map(_name, node.arguments))
            if isinstance(node.op, ParameterLookup):
                names[f"f{node.index}"] = _reading(evaluator, node.op, node.operands[len(arguments) :])
                arguments = ["entry", "item", *arguments]
            else:
                names[f"f{node.index}"] = step(node.op)
            body.append(f"{_name(node)} = f{node.index}({', '.join(arguments)})")
        body += [f"keep{at}({_name(node)})" for at, node in enumerate(kept)]
        keeps = ", ".join(f"keep{at}" for at in range(len(kept)))
        head = f"for item, {', '.join(map(_name, (*self.given, *self.states)))} in rows:"
        exec(f"def loop(rows, entry, {keeps}):\n {head}\n  " + "\n  ".join(body), names)
        self._loop, self._wanted = names["loop"], len(wanted)

    def run(
        self, count: int, given: Sequence[Iterable[object]], queues: Sequence[list[Any]], entry: Entry
    ) -> list[list[Any]]:
        """The values of the wanted nodes. Each state is read from its queue, and its updates are appended."""
        found: list[list[Any]] = [[] for _ in range(self._wanted)]
        self._loop(
            zip(range(count), *given, *queues, strict=False), entry, *(x.append for x in (*queues, *found))
        )
        return found


def _reading(evaluator: Evaluator, op: ParameterLookup, entries: Sequence[Node]) -> Step:
    nar = evaluator.constant(math.nan)

    def step(entry: Entry, item: int, *indices: Any) -> Any:
        place = int(op.place(evaluator.numbers.select, *map(evaluator.real, indices)))
        return entry(entries[place], item) if place < len(entries) else nar

    return step


def _name(node: Node) -> str:
    return f"v{node.index}"
