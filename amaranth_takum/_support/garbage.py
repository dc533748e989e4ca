"""Throttling the garbage collector, which would otherwise take half the time of a large build."""

import contextlib
import gc
from collections.abc import Iterator

_YOUNG_COLLECTIONS = 5000  # from one full collection to the next, where Python has 10


@contextlib.contextmanager
def few_collections() -> Iterator[None]:
    """For work that makes millions of objects and keeps them. It serves as a decorator too."""
    young, middle, full = gc.get_threshold()
    if full >= _YOUNG_COLLECTIONS:  # Whoever raised it, in whichever thread, will put it back.
        yield
        return
    gc.set_threshold(young, middle, _YOUNG_COLLECTIONS)
    try:
        yield
    finally:
        gc.set_threshold(young, middle, full)
