"""The dependences among tasks: how early each can start, and the shortest interval that they allow."""

import bisect
import heapq
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ..._support.graphs import post_order
from .tasks import Task

_MOST_PASSES = 40


class Dependence(NamedTuple):
    """`reader` starts at least `delay` cycles after the `source` of `distance` items before."""

    source: Task
    reader: Task
    distance: int
    delay: int


class DependenceGraph:
    """A result can be forwarded in the cycle after it is written, and read from RAM a little later.

    State is never forwarded, since any number of cycles may pass between two items.
    """

    def __init__(self, tasks: Sequence[Task], latency: Mapping[Task, int], read_latency: int) -> None:
        self.tasks, self.read_latency, self.latency = tasks, read_latency, latency
        self.into: dict[Task, list[Dependence]] = {task: [] for task in tasks}
        self.out_of: dict[Task, list[Dependence]] = {task: [] for task in tasks}
        for task in tasks:
            for source, distance, _ in task.operands:
                if source:
                    edge = Dependence(
                        source, task, distance, latency[source] + 1 + read_latency * bool(distance)
                    )
                    self.into[task].append(edge)
                    self.out_of[source].append(edge)
        self._sources_first = list(post_order(tasks, self._sources))
        # With this interval, any item is done before the next begins, even if no two tasks overlap.
        self.serial = sum(latency.values()) + (2 + read_latency) * (len(tasks) + 1)

    def _sources(self, task: Task) -> Iterator[Task]:
        """Of earlier items too."""
        return (edge.source for edge in self.into[task])

    def earliest(self, interval: int, least: Mapping[Task, int]) -> dict[Task, int] | None:
        """None if a loop through the state takes longer than the interval allows."""
        times = dict(least)
        for count in range(_MOST_PASSES):
            has_moved = False
            # Two orders alternate. One follows delay lines, and the other the chains within an item.
            for task in self._sources_first if count % 2 else self.tasks:
                for source, _, distance, delay in self.into[task]:
                    if (time := times[source] + delay - distance * interval) > times[task]:
                        times[task], has_moved = time, True
            if not has_moved:
                return times
        return None

    def min_interval(self, at_least: int) -> int:
        """The shortest interval that the loops through the state allow."""
        start = dict.fromkeys(self.tasks, 0)

        def allows(interval: int) -> bool:
            return self.earliest(interval, start) is not None

        return (
            at_least
            if allows(at_least)
            else bisect.bisect_left(range(self.serial), True, at_least, key=allows)
        )

    def by_urgency(self, interval: int) -> list[Task]:
        """By the length of the critical path that follows each."""
        ahead = dict(self.latency)
        for order in (self.tasks, self._sources_first, self.tasks):
            for task in reversed(order):
                for _, reader, distance, delay in self.out_of[task]:
                    ahead[task] = max(ahead[task], ahead[reader] + delay - distance * interval)
        return self._sorted(lambda task: -ahead[task])

    def _sorted(self, key: Callable[[Task], float]) -> list[Task]:
        """By the key, but each after its sources in the same item."""
        places = {task: place for place, task in enumerate(self.tasks)}
        missing = {task: sum(not edge.distance for edge in edges) for task, edges in self.into.items()}
        queue = sorted((key(task), places[task]) for task in self.tasks if not missing[task])
        order = []
        while queue:
            order.append(task := self.tasks[heapq.heappop(queue)[1]])
            for reader in (edge.reader for edge in self.out_of[task] if not edge.distance):
                missing[reader] -= 1
                if not missing[reader]:
                    heapq.heappush(queue, (key(reader), places[reader]))
        return order
