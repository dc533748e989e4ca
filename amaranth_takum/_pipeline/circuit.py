"""The graph of cells between some inputs and a result."""

import heapq
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from amaranth.hdl import Shape

from .._support.garbage import few_collections
from .._support.progress import step
from .landmarks import Call, recording
from .names import named_afresh
from .wire import Cell, Kind, StateCell, Wire, unbuilt


class Circuit:
    """`cells` holds all that the result depends on, each after its operands.

    `readers[cell][reader]` is a mask of the cell's bits that a reader takes. The result reads as None.
    """

    def __init__(self, inputs: Mapping[str, Cell], result: Wire, calls: Sequence[Call] = ()) -> None:
        self.inputs, self.result, self.calls = inputs, result, calls
        self.readers: dict[Cell, dict[Cell | None, int]] = {}
        pending: list[Cell | None] = [None]
        for reader in pending:
            if isinstance(reader, StateCell) and reader.feedback:
                self.readers[reader.store] = {}
                pending.append(reader.store)
            for wire in (result,) if reader is None else reader.operands:
                for cell, place in wire.bits:
                    if cell is not None:
                        if cell not in self.readers:
                            self.readers[cell] = {}
                            pending.append(cell)
                        masks = self.readers[cell]
                        masks[reader] = masks.get(reader, 0) | 1 << place
        self.cells = _in_order(self.readers)
        self.states = [cell for cell in self.cells if isinstance(cell, StateCell)]
        self.loop = _only_loop(self.cells)
        for cell in self.cells:
            if cell.kind is Kind.INPUT and inputs.get(cell.name) is not cell:
                raise ValueError(f"The circuit reads {cell.name!r}, which is the input of another circuit")

    def live_width(self, cell: Cell) -> int:
        """Synthesis drops the bits above this."""
        return max(self.readers[cell].values(), default=0).bit_length()


@dataclass(eq=False, repr=False, slots=True, kw_only=True)
class LoopCell(Cell):
    """Runs `body` once a cycle. Its result is the next value of the first `updates` operands."""

    body: Circuit
    updates: int
    times: int


@few_collections()
@step("Tracing")
def trace(function: Callable[..., Wire], shapes: Mapping[str, Any]) -> Circuit:
    """Call a function with a new input for each name."""
    inputs = {
        name: Cell(Kind.INPUT, (), Shape.cast(shape), unbuilt, name=name) for name, shape in shapes.items()
    }
    wires = {name: cell.wire() for name, cell in inputs.items()}
    with recording() as calls:
        circuit = Circuit(inputs, named_afresh(lambda: function(**wires)), calls)
    for cell in circuit.cells:  # These serve only to make further cells, and are a third of the memory.
        cell.gate_at, cell.samples = None, ()
    return circuit


def _in_order(readers: Mapping[Cell, Mapping[Cell | None, object]]) -> list[Cell]:
    """A topological order that is as close as possible to the order of creation."""
    missing = Counter(reader for found in readers.values() for reader in found)
    queue = sorted((cell.serial, cell) for cell in readers if not missing[cell])
    cells = []
    while queue:
        _, cell = heapq.heappop(queue)
        cells.append(cell)
        for reader in readers[cell]:
            missing[reader] -= 1
            if reader is not None and not missing[reader]:
                heapq.heappush(queue, (reader.serial, reader))
    return cells


def _only_loop(cells: Sequence[Cell]) -> LoopCell | None:
    loops = [cell for cell in cells if isinstance(cell, LoopCell)]
    if len(loops) > 1:
        raise ValueError(f"A circuit may hold one loop, not {len(loops)}")
    return loops[0] if loops else None
