"""The test of the front end. A proof starts from the IR, so this compares the IR with the user's own code."""

import functools
import math
import random
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ..._compiler.ir import Constant, Graph
from ..._compiler.program import Recording
from ..._formats import TakumConst, TakumFormat, load_arrays
from ..._support.checks import brief
from ..._support.progress import step
from .._errors import ProofError
from .reference import OnConstants, OnDoubles
from .samples import Item, items_for

_TOLERANCE = 1e-9  # NumPy may add in another order, and has its own powers.
_NOISY_RUNS = 8


class _Difference(Exception):
    """The code and the IR differ on some input. With no message, nothing could be compared."""


@step("Testing the front end")
def check_front_end(recording: Recording, fmt: TakumFormat) -> None:
    """The code must agree with the IR on NumPy's doubles, on Python's, or on takum constants."""
    recording = recording.without_invalid or recording
    items = items_for(recording)
    attempts = [functools.partial(_on_doubles, recording, items, lambda x: x)]
    if numpy := sys.modules.get("numpy"):
        attempts.insert(0, functools.partial(_on_doubles, recording, items, lambda x: numpy.asarray(x)[()]))
    # Constants are only for code that needs them, since few of them make a tie.
    attempts.append(functools.partial(_on_constants, recording, items, fmt))
    reason = ""
    for attempt in attempts:
        if reason and attempt is attempts[-1]:
            break
        try:
            with warnings.catch_warnings(action="ignore"):
                return attempt()
        except _Difference as difference:
            reason = reason or str(difference)
    reason = reason or "the function raises an error, or gives no number, on every input tried"
    raise ProofError(f"The Formula is not proven, since its IR may not be what the function means: {reason}")


def _results(
    recording: Recording, items: list[Item], convert: Callable[[Any], object], array: Callable[[Any], object]
) -> Iterator[tuple[Item, Mapping[str, Any]]]:
    """An error of arithmetic, or an index out of range, leaves an item without a meaning."""
    for item in items:
        try:
            found = recording.code({name: convert(x) for name, x in item.items()}, array)
        except ArithmeticError, IndexError, ValueError:
            continue
        except Exception:
            raise _Difference from None  # The code is not written for this kind of number.
        yield item, found


def _on_doubles(recording: Recording, items: list[Item], convert: Callable[[Any], object]) -> None:
    graph, is_judged = recording.graph, False
    if any(isinstance(node.op, Constant) and isinstance(node.op.value, TakumConst) for node in graph.nodes):
        raise _Difference
    for item, found in _results(recording, items, convert, lambda rows: sys.modules["numpy"].array(rows)):
        for name, expected in OnDoubles(graph).results(item).items():
            if isinstance(found[name], TakumConst | complex):
                raise _Difference
            if (
                expected is None
                or not math.isfinite(expected)
                or not math.isfinite(value := float(found[name]))
            ):
                continue
            is_judged = True
            if not math.isclose(value, expected, rel_tol=_TOLERANCE) and not _is_noise(
                graph, item, name, value
            ):
                raise _Difference(_told(item, name, value, expected))
    if not is_judged:
        raise _Difference


def _is_noise(graph: Graph, item: Item, name: str, value: float) -> bool:
    """Whether other roundings of the doubles could explain a difference, as at a near tie or in a
    cancellation.
    """
    expected = OnDoubles(graph).results(item)[name]
    noisy = (OnDoubles(graph, random.Random(seed)).results(item)[name] for seed in range(_NOISY_RUNS))
    return any(x is None or not abs(value - expected) > 1000 * abs(x - expected) for x in noisy)


def _on_constants(recording: Recording, items: list[Item], fmt: TakumFormat) -> None:
    def convert(x: Any) -> Any:
        return x if isinstance(x, bool | TakumConst) else fmt.const(x)

    has_run, reference = False, OnConstants(recording.graph, fmt)
    for item, found in _results(
        recording, items, convert, lambda rows: load_arrays().vectors.as_vector(rows)
    ):
        has_run = True
        for name, expected in reference.results({name: convert(x) for name, x in item.items()}).items():
            # Python's `~` makes -1 or -2 of a truth value.
            value = bool(int(found[name]) & 1) if isinstance(expected, bool) else convert(found[name])
            if expected is not None and value != expected:
                raise _Difference(_told(item, name, value, expected))
    if not has_run:
        raise _Difference


def _told(item: Item, name: str, value: object, expected: object) -> str:
    return (
        f"for {brief(item)} the function gives {name or 'the result'} = {value}, and the IR gives {expected}"
    )
