"""A minimum cut, for graphs that are large but whose paths are short."""

import math
from collections import defaultdict
from collections.abc import Hashable


class Network:
    """Directed edges with capacities. Finding a cut uses them up."""

    def __init__(self) -> None:
        self._room: dict[Hashable, dict[Hashable, float]] = defaultdict(dict)

    def join(self, tail: Hashable, head: Hashable, capacity: float = math.inf) -> None:
        """A second edge between the same two adds to the first."""
        self._room[tail][head] = self._room[tail].get(head, 0) + capacity
        self._room[head].setdefault(tail, 0)

    def sink_side(self, source: Hashable, sink: Hashable) -> set[Hashable]:
        """The smallest set around the sink into which the least capacity leads."""
        room, stuck = self._room, {source}
        # One edge of the source at a time, so that each search stays near it.
        for first in room[source]:
            while room[source][first] and (path := self._path(first, sink, stuck)):
                edges = list(zip([source, *path], path, strict=False))
                flow = min(room[tail][head] for tail, head in edges)
                for tail, head in edges:
                    room[tail][head] -= flow
                    room[head][tail] += flow
        pending, side = [sink], {sink}
        for head in pending:
            tails = [tail for tail in room[head] if room[tail][head] and tail not in side]
            side.update(tails)
            pending += tails
        return side

    def _path(self, first: Hashable, sink: Hashable, stuck: set[Hashable]) -> list[Hashable]:
        """A shortest one with room. If there is none, all that the search met is `stuck` for good."""
        pending, before = [first], {first: first}
        for tail in pending:
            if tail == sink:
                path = [sink]
                while path[-1] != first:
                    path.append(before[path[-1]])
                return path[::-1]
            for head, room in self._room[tail].items():
                if room and head not in before and head not in stuck:
                    before[head] = tail
                    pending.append(head)
        stuck.update(pending)
        return []
