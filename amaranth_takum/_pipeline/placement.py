"""Which stage each node goes in, given a period and a number of rows: so that few bits cross each row."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

from .._support.progress import counted
from .circuit import Circuit
from .network import Network
from .paths import Moment, Paths
from .wire import Node

# In a deep pipeline thousands of nodes could go in any stage, and to weigh them all for each row would take
# quadratic time. Beyond this many visits, and one more for each node, those that can wait long take turns.
_VISITS = 100_000
_HORIZON = 2  # So many stages before its last, a node is weighed for every row.


def narrowest_cuts(circuit: Circuit, paths: Paths, limit: int, cuts: int) -> dict[Node, int]:
    """Fill one stage after another. Each takes the nodes that cannot wait, and those that narrow its end."""
    placing, last = _Placing(circuit, paths), paths.last_stages(limit, cuts)
    visits_a_stage = max((_VISITS + len(circuit.nodes)) // max(cuts, 1), 1)
    resting: dict[int, list[Node]] = defaultdict(list)  # by the stage for which they are weighed again
    review = 0  # the next stage for which all are
    for stage in counted("Placing registers", range(cuts)):
        placing.frontier.update(resting.pop(stage, ()))
        possible = placing.within_reach(stage, limit)
        optional = {node for node in possible if last[node] > stage and node.kind != "input"}
        placing.place((node for node in possible if node not in optional), stage)
        waiting = placing.worth_delaying(optional)
        placing.place((node for node in possible if node in optional and node not in waiting), stage)
        if stage == review:
            review += 1 + len(waiting) // visits_a_stage
        for node in waiting:
            del placing.ready[node]
            if node in placing.frontier and (wakes := min(review, last[node] - _HORIZON)) > stage + 1:
                placing.frontier.remove(node)
                resting[wakes].append(node)
    return {node: placing.stages.get(node, cuts) for node in circuit.nodes}


class _Placing:
    """`frontier` has the nodes that lack a stage, though their operands have one."""

    def __init__(self, circuit: Circuit, paths: Paths) -> None:
        self._readers, self._paths = circuit.readers, paths
        self.stages: dict[Node, int] = {}
        self.ready: dict[Node, Moment] = {}
        self._missing = {node: len(operands) for node, operands in paths.operands.items()}
        self.frontier = {node for node, count in self._missing.items() if not count}
        self._wanted: dict[Node, dict[int, int]] = {}

    def within_reach(self, stage: int, limit: int) -> list[Node]:
        """The nodes from the frontier on that fit in a stage, in order. They are entered in `ready`."""
        paths, possible = self._paths, []
        missing: dict[Node, int] = {}
        queue = sorted((node.serial, node) for node in self.frontier)
        while queue:
            _, node = heapq.heappop(queue)
            start = paths.fit(node, paths.start(node, self.ready, stage), limit)
            if start[0] == stage:
                possible.append(node)
                self.ready[node] = paths.finish(node, start)
                for reader in filter(None, self._readers[node]):
                    missing[reader] = missing.get(reader, self._missing[reader]) - 1
                    if not missing[reader]:
                        heapq.heappush(queue, (reader.serial, reader))
        return possible

    def place(self, nodes: Iterable[Node], stage: int) -> None:
        """Each must come after its operands."""
        for node in nodes:
            self.stages[node] = stage
            self.frontier.remove(node)
            for reader in filter(None, self._readers[node]):
                self._missing[reader] -= 1
                if not self._missing[reader]:
                    self.frontier.add(reader)
            for source, _ in self._paths.operands[node]:
                if wanted := self._wanted.get(source):
                    wanted[self._readers[source][node]] -= 1
                    if not any(wanted.values()):
                        del self._wanted[source]

    def worth_delaying(self, optional: Collection[Node]) -> set[Node]:
        """The fewest optional nodes that, left for later, let the fewest bits cross: a minimum cut."""
        takers: dict[Node, dict[int, list[Node]]] = {node: {} for node in optional}
        for node in optional:
            for source, _ in self._paths.operands[node]:
                takers.setdefault(source, {}).setdefault(self._readers[source][node], []).append(node)
        network = Network()
        for node, by_mask in takers.items():
            late = 0  # the bits that cross once the node is made, whatever is chosen here
            for mask, count in self._still_wanted(node).items():
                if count > len(by_mask.get(mask, ())):
                    late |= mask
            side = node if node in optional else "early"
            if side is node:
                network.join(node, "late", late.bit_count())
                for readers in by_mask.values():
                    for reader in readers:
                        network.join(reader, node)  # An edge with no limit is never cut: operands come first.
            for bits, readers in _shares(by_mask, ~late):
                # A bit takes one register, however many of its readers are late.
                register = readers[0] if len(readers) == 1 else (node, bits)
                network.join(side, register, bits.bit_count())
                for reader in readers if len(readers) > 1 else ():
                    network.join(register, reader)
        return network.sink_side("early", "late").intersection(optional)  # type: ignore[return-value]

    def _still_wanted(self, node: Node) -> Mapping[int, int]:
        """For each mask of the node's bits, how many readers take just those and have no stage yet."""
        if node not in self._wanted:
            wanted = self._wanted[node] = {}
            for reader, mask in self._readers[node].items():
                if reader not in self.stages:
                    wanted[mask] = wanted.get(mask, 0) + 1
        return self._wanted[node]


def _shares(by_mask: Mapping[int, list[Node]], bits: int) -> Iterator[tuple[int, list[Node]]]:
    """Some bits, in groups that have the same readers."""
    groups: list[tuple[int, list[Node]]] = [(bits, [])]
    for mask, readers in by_mask.items():
        inside = [(part & mask, known + readers) for part, known in groups if part & mask]
        groups = inside + [(part & ~mask, known) for part, known in groups if part & ~mask]
    return (group for group in groups if group[1])
