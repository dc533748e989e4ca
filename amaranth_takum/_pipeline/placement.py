"""Which stage each cell goes in, given a period and a number of rows: so that few bits cross each row."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

from .._support.progress import counted
from .circuit import Circuit
from .network import Network
from .paths import Moment, Paths
from .wire import Cell, Kind

# In a deep pipeline thousands of cells could go in any stage, and to weigh them all for each row would take
# quadratic time. Beyond this many visits, and one more for each cell, those that can wait long take turns.
_VISITS = 100_000
_HORIZON = 2  # So many stages before its last, a cell is weighed for every row.


def narrowest_cuts(circuit: Circuit, paths: Paths, limit: int, cuts: int) -> dict[Cell, int]:
    """Fill one stage after another. Each takes the cells that cannot wait, and those that narrow its end."""
    placing, last = _Placing(circuit, paths), paths.last_stages(limit, cuts)
    visits_a_stage = max((_VISITS + len(circuit.cells)) // max(cuts, 1), 1)
    resting: dict[int, list[Cell]] = defaultdict(list)  # by the stage for which they are weighed again
    review = 0  # the next stage for which all are
    for stage in counted("Placing registers", range(cuts)):
        placing.frontier.update(resting.pop(stage, ()))
        possible = placing.within_reach(stage, limit)
        optional = {cell for cell in possible if last[cell] > stage and cell.kind is not Kind.INPUT}
        placing.place((cell for cell in possible if cell not in optional), stage)
        waiting = placing.worth_delaying(optional)
        placing.place((cell for cell in possible if cell in optional and cell not in waiting), stage)
        if stage == review:
            review += 1 + len(waiting) // visits_a_stage
        for cell in waiting:
            del placing.ready[cell]
            if cell in placing.frontier and (wakes := min(review, last[cell] - _HORIZON)) > stage + 1:
                placing.frontier.remove(cell)
                resting[wakes].append(cell)
    return {cell: placing.stages.get(cell, cuts) for cell in circuit.cells}


class _Placing:
    """`frontier` has the cells that lack a stage, though their operands have one."""

    def __init__(self, circuit: Circuit, paths: Paths) -> None:
        self._readers, self._paths = circuit.readers, paths
        self.stages: dict[Cell, int] = {}
        self.ready: dict[Cell, Moment] = {}
        self._missing = {cell: len(operands) for cell, operands in paths.operands.items()}
        self.frontier = {cell for cell, count in self._missing.items() if not count}
        self._wanted: dict[Cell, dict[int, int]] = {}

    def within_reach(self, stage: int, limit: int) -> list[Cell]:
        """The cells from the frontier on that fit in a stage, in order. They are entered in `ready`."""
        paths, possible = self._paths, []
        missing: dict[Cell, int] = {}
        queue = sorted((cell.serial, cell) for cell in self.frontier)
        while queue:
            _, cell = heapq.heappop(queue)
            start = paths.fit(cell, paths.start(cell, self.ready, stage), limit)
            if start[0] == stage:
                possible.append(cell)
                self.ready[cell] = paths.finish(cell, start)
                for reader in filter(None, self._readers[cell]):
                    missing[reader] = missing.get(reader, self._missing[reader]) - 1
                    if not missing[reader]:
                        heapq.heappush(queue, (reader.serial, reader))
        return possible

    def place(self, cells: Iterable[Cell], stage: int) -> None:
        """Each must come after its operands."""
        for cell in cells:
            self.stages[cell] = stage
            self.frontier.remove(cell)
            for reader in filter(None, self._readers[cell]):
                self._missing[reader] -= 1
                if not self._missing[reader]:
                    self.frontier.add(reader)
            for source, _ in self._paths.operands[cell]:
                if wanted := self._wanted.get(source):
                    wanted[self._readers[source][cell]] -= 1
                    if not any(wanted.values()):
                        del self._wanted[source]

    def worth_delaying(self, optional: Collection[Cell]) -> set[Cell]:
        """The fewest optional cells that, left for later, let the fewest bits cross: a minimum cut."""
        takers: dict[Cell, dict[int, list[Cell]]] = {cell: {} for cell in optional}
        for cell in optional:
            for source, _ in self._paths.operands[cell]:
                takers.setdefault(source, {}).setdefault(self._readers[source][cell], []).append(cell)
        network = Network()
        for cell, by_mask in takers.items():
            late = 0  # the bits that cross once the cell is made, whatever is chosen here
            for mask, count in self._still_wanted(cell).items():
                if count > len(by_mask.get(mask, ())):
                    late |= mask
            side = cell if cell in optional else "early"
            if side is cell:
                network.join(cell, "late", late.bit_count())
                for readers in by_mask.values():
                    for reader in readers:
                        network.join(reader, cell)  # An edge with no limit is never cut: operands come first.
            for bits, readers in _shares(by_mask, ~late):
                # A bit takes one register, however many of its readers are late.
                register = readers[0] if len(readers) == 1 else (cell, bits)
                network.join(side, register, bits.bit_count())
                for reader in readers if len(readers) > 1 else ():
                    network.join(register, reader)
        return network.sink_side("early", "late").intersection(optional)  # type: ignore[return-value]

    def _still_wanted(self, cell: Cell) -> Mapping[int, int]:
        """For each mask of the cell's bits, how many readers take just those and have no stage yet."""
        if cell not in self._wanted:
            wanted = self._wanted[cell] = {}
            for reader, mask in self._readers[cell].items():
                if reader not in self.stages:
                    wanted[mask] = wanted.get(mask, 0) + 1
        return self._wanted[cell]


def _shares(by_mask: Mapping[int, list[Cell]], bits: int) -> Iterator[tuple[int, list[Cell]]]:
    """Some bits, in groups that have the same readers."""
    groups: list[tuple[int, list[Cell]]] = [(bits, [])]
    for mask, readers in by_mask.items():
        inside = [(part & mask, known + readers) for part, known in groups if part & mask]
        groups = inside + [(part & ~mask, known) for part, known in groups if part & ~mask]
    return (group for group in groups if group[1])
