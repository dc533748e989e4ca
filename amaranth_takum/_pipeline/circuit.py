"""The graph of nodes between some inputs and a result."""

import heapq
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from amaranth.hdl import Shape

from .._support.garbage import few_collections
from .._support.progress import step
from .landmarks import Call, recording
from .names import named_afresh
from .wire import Node, Wire, unbuilt


class Circuit:
    """`nodes` holds all that the result depends on, each after its operands.

    `readers[node][reader]` is a mask of the node's bits that a reader takes. The result reads as None.
    """

    def __init__(self, inputs: Mapping[str, Node], result: Wire, calls: Sequence[Call] = ()) -> None:
        self.inputs, self.result, self.calls = inputs, result, calls
        self.readers: dict[Node, dict[Node | None, int]] = {}
        pending: list[Node | None] = [None]
        for reader in pending:
            if reader is not None and reader.kind == "state" and reader.detail.feedback:
                self.readers[reader.detail.store] = {}
                pending.append(reader.detail.store)
            for wire in (result,) if reader is None else reader.operands:
                for node, place in wire.bits:
                    if node is not None:
                        if node not in self.readers:
                            self.readers[node] = {}
                            pending.append(node)
                        masks = self.readers[node]
                        masks[reader] = masks.get(reader, 0) | 1 << place
        self.nodes = _in_order(self.readers)
        self.states = [node for node in self.nodes if node.kind == "state"]
        self.loop = _only_loop(self.nodes)
        for node in self.nodes:
            if node.kind == "input" and inputs.get(node.name) is not node:
                raise ValueError(f"The circuit reads {node.name!r}, which is the input of another circuit")

    def live_width(self, node: Node) -> int:
        """Synthesis drops the bits above this."""
        return max(self.readers[node].values(), default=0).bit_length()


@few_collections()
@step("Tracing")
def trace(function: Callable[..., Wire], shapes: Mapping[str, Any]) -> Circuit:
    """Call a function with a new input for each name."""
    inputs = {
        name: Node("input", (), Shape.cast(shape), unbuilt, name=name) for name, shape in shapes.items()
    }
    wires = {name: node.wire() for name, node in inputs.items()}
    with recording() as calls:
        circuit = Circuit(inputs, named_afresh(lambda: function(**wires)), calls)
    for node in circuit.nodes:  # These serve only to make further nodes, and are a third of the memory.
        node.gate_at, node.samples = None, ()
    return circuit


def _in_order(readers: Mapping[Node, Mapping[Node | None, object]]) -> list[Node]:
    """As they were made, but each after its operands."""
    missing = Counter(reader for found in readers.values() for reader in found)
    queue = sorted((node.serial, node) for node in readers if not missing[node])
    nodes = []
    while queue:
        _, node = heapq.heappop(queue)
        nodes.append(node)
        for reader in readers[node]:
            missing[reader] -= 1
            if reader is not None and not missing[reader]:
                heapq.heappush(queue, (reader.serial, reader))
    return nodes


def _only_loop(nodes: Sequence[Node]) -> Node | None:
    loops = [node for node in nodes if node.kind == "loop"]
    if len(loops) > 1:
        raise ValueError(f"A circuit may hold one loop, not {len(loops)}")
    return loops[0] if loops else None
