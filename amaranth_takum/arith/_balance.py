"""Where to put the registers in a row of steps."""

import functools
import math
from collections.abc import Sequence
from itertools import accumulate

from .._steps import Step


def _inner_places(steps: Sequence[Step]) -> list[int]:
    """Place `k` lies before step `k`. A step with no delay stays with its neighbour."""
    working = [index for index, step in enumerate(steps) if step.delay]
    return [index for index in working[1:] if not steps[index].cycles and not steps[index - 1].cycles]


def most_cuts(steps: Sequence[Step]) -> int:
    return len(_inner_places(steps)) + 2


def place_cuts(steps: Sequence[Step], count: int) -> list[int]:
    """`count` places that even out the delay, besides the one that each loop has.

    Only when every inner place is taken do the output, and then the input, get a register.
    """
    free = _inner_places(steps)
    loops = [index for index, step in enumerate(steps) if step.cycles]
    if count >= len(free):
        return sorted(free + loops + [len(steps), 0][: count - len(free)])
    reached = [0, *accumulate(0 if step.cycles else step.delay for step in steps)]

    @functools.cache
    def best(start: int, left: int) -> tuple[float, tuple[int, ...]]:
        def cost(stop: int) -> float:
            return (reached[stop] - reached[start]) ** 8  # So high a power that the longest stage decides.

        stop = next((index for index in loops if index > start), None)
        choices = [(place, left - 1) for place in free if left and start < place < (stop or len(steps))]
        choices += [] if stop is None else [(stop, left)]
        ends = [(cost(len(steps)), ())] if left == 0 and stop is None else []
        onward = [
            (cost(place) + best(place, rest)[0], (place, *best(place, rest)[1])) for place, rest in choices
        ]
        return min([*ends, *onward], default=(math.inf, ()))

    return list(best(0, count)[1])
