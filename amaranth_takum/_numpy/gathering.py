"""Letting `np.array([x, y])` make a vector, while Python runs a formula's function that has no source.

NumPy offers no hook for that. Its own array of objects could add and multiply, but not compare or clip.
"""

import contextlib
import functools
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .vectors import Vector, is_traced

_MAKERS = ("array", "asarray")
_turn = threading.RLock()


@contextlib.contextmanager
def gathering() -> Iterator[None]:
    """An array that holds no value of a formula is made just as before, in every thread."""
    with _turn:
        originals = {name: getattr(np, name) for name in _MAKERS}
        try:
            vars(np).update({name: _wrapped(make) for name, make in originals.items()})
            yield
        finally:
            vars(np).update(originals)


def _wrapped(make: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(make)
    def gather(*arguments: object, **options: object) -> Any:
        made, caller = make(*arguments, **options), sys._getframe(1).f_globals.get("__name__", "")
        is_users = caller.partition(".")[0] not in ("numpy", "amaranth_takum")
        return made.view(Vector) if is_users and isinstance(made, np.ndarray) and is_traced(made) else made

    return gather
