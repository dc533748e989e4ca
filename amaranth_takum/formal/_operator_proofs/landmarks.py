"""The wires at which a unit's pieces meet, as terms.

They are only advice on where to cut. What is proven is the elaborated design, whose logic has these very
terms inside it if it was built from the same graph.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from amaranth.hdl import Shape

from ..._pipeline import Circuit, Node, Wire
from .._symbolic import Bits, Term, Truth, apply, unsigned, variable


class Visit(NamedTuple):
    """One call of a landmark. A call in a loop is visited once for each turn."""

    name: str
    arguments: tuple[Any, ...]
    result: Any
    term: Callable[[Wire], Term]
    inner: Sequence["Visit"] = ()  # those that it made itself

    def truth(self, wire: Wire) -> Truth:
        return self.term(wire).bit(0)


class Reader:
    """Each state that `states` lacks is a new unknown."""

    def __init__(
        self, circuit: Circuit, inputs: Mapping[str, Term], states: Mapping[Node, Bits] | None = None
    ) -> None:
        self._results = {node: inputs[name].low(node.shape.width) for name, node in circuit.inputs.items()}
        self._results |= states or {}
        self._circuit, self.visits = circuit, list[Visit]()
        for call in circuit.calls:
            inner = self.visits[len(self.visits) - call.inner :]
            self.visits.append(Visit(call.name, call.arguments, call.result, self.term, inner))
        for node in circuit.nodes:  # In order, so that nothing recurses far.
            if node.kind != "store":
                self._result(node)

    @property
    def result(self) -> Term:
        return self.term(self._circuit.result.as_unsigned())

    def term(self, wire: Wire) -> Term:
        bits = tuple(self._result(node)[place] if node else (None, place) for node, place in wire.bits)
        return Term(bits) if wire.signed else unsigned(bits)

    def _result(self, node: Node) -> Bits:
        if node.kind == "state":
            return self._results.setdefault(node, variable(node.shape.width))
        if node not in self._results:
            operands = [(self.term(wire), Shape(len(wire), wire.signed)) for wire in node.operands]
            self._results[node] = (
                self._unroll(node, [term for term, _ in operands])
                if node.kind == "loop"
                else apply(node.build, *operands).low(node.shape.width)
            )
        return self._results[node]

    def _unroll(self, node: Node, operands: list[Term]) -> Bits:
        body, updates, times = node.detail
        state: Bits = ()
        for _ in range(times):
            turn = Reader(body, dict(zip(body.inputs, operands, strict=True)))
            self.visits += turn.visits
            state, at = turn.term(body.result).low(node.shape.width), 0
            for index, wire in enumerate(node.operands[:updates]):
                operands[index] = unsigned(state[at : (at := at + len(wire))])
        return state
