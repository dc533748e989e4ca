"""The one walk over a graph. It does not recurse, since circuits are deeper than Python's stack."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from graphlib import CycleError


def post_order[T: Hashable](
    roots: Iterable[T],
    neighbours: Callable[[T], Iterable[T]],
    seen: set[T] | None = None,
    *,
    acyclic: bool = False,
) -> Iterator[T]:
    """Everything that the roots reach and that is not yet `seen`, each after its neighbours.

    An edge that closes a cycle is ignored, or is a `CycleError` if the graph has to be `acyclic`.
    """
    seen = set() if seen is None else seen
    path: dict[T, None] = {}
    pending = [iter(roots)]
    while pending:
        for item in pending[-1]:
            if item not in seen:
                seen.add(item)
                path[item] = None
                pending.append(iter(neighbours(item)))
                break
            if acyclic and item in path:
                raise CycleError("The logic feeds back on itself")
        else:
            pending.pop()
            if path:
                yield path.popitem()[0]
