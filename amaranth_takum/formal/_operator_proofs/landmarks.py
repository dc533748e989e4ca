"""The wires at which a unit's pieces meet, as terms.

They are only advice on where to cut. What is proven is the elaborated design, whose logic has these very
terms inside it if it was built from the same graph.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from amaranth.hdl import Shape

from ..._pipeline import Cell, Circuit, Kind, LoopCell, Marker, Wire
from .._symbolic import Bits, Rows, Term, Truth, apply, table, unsigned, variable


@dataclass(frozen=True, eq=False)
class Visit[M: Marker[Any]]:
    """One call of a landmark. A call in a loop is visited once for each iteration."""

    marker: M
    term: Callable[[Wire], Term]
    inner: Sequence[Visit[Any]] = ()  # the calls that it made itself

    @property
    def result[T](self: Visit[Marker[T]]) -> T:
        return self.marker.result

    def truth(self, wire: Wire) -> Truth:
        return self.term(wire).bit(0)


def marked[M: Marker[Any]](visits: Iterable[Visit[Any]], kind: type[M]) -> list[Visit[M]]:
    return [visit for visit in visits if isinstance(visit.marker, kind)]


class Reader:
    """Turns the wires of a circuit into terms. Each state that `states` lacks is a new unknown.

    `contents` has those of the cells that are RAMs.
    """

    def __init__(
        self,
        circuit: Circuit,
        inputs: Mapping[str, Term],
        states: Mapping[Cell, Bits] | None = None,
        contents: Mapping[Cell, Rows] | None = None,
    ) -> None:
        self._contents = contents or {}
        self._results = {cell: inputs[name].low(cell.shape.width) for name, cell in circuit.inputs.items()}
        self._results |= states or {}
        self._circuit, self.visits = circuit, list[Visit[Any]]()
        for call in circuit.calls:
            inner = self.visits[len(self.visits) - call.inner :]
            self.visits.append(Visit(call.marker, self.term, inner))
        for cell in circuit.cells:  # In order, so that nothing recurses far.
            if cell.kind is not Kind.STORE:
                self._result(cell)

    @property
    def result(self) -> Term:
        return self.term(self._circuit.result.as_unsigned())

    def term(self, wire: Wire) -> Term:
        bits = tuple(self._result(cell)[place] if cell else (None, place) for cell, place in wire.bits)
        return Term(bits) if wire.signed else unsigned(bits)

    def _result(self, cell: Cell) -> Bits:
        if cell.kind is Kind.STATE:
            return self._results.setdefault(cell, variable(cell.shape.width))
        if cell in self._contents:
            (row,) = cell.operands
            return table(self._contents[cell], cell.shape.width, self.term(row).low(len(row)))
        if cell not in self._results:
            operands = [(self.term(wire), Shape(len(wire), wire.signed)) for wire in cell.operands]
            self._results[cell] = (
                self._unroll(cell, [term for term, _ in operands])
                if isinstance(cell, LoopCell)
                else apply(cell.build, *operands).low(cell.shape.width)
            )
        return self._results[cell]

    def _unroll(self, cell: LoopCell, operands: list[Term]) -> Bits:
        body = cell.body
        state: Bits = ()
        for _ in range(cell.times):
            iteration = Reader(body, dict(zip(body.inputs, operands, strict=True)))
            self.visits += iteration.visits
            state, at = iteration.term(body.result).low(cell.shape.width), 0
            for index, wire in enumerate(cell.operands[: cell.updates]):
                operands[index] = unsigned(state[at : (at := at + len(wire))])
        return state
