"""Refusing a function that keeps something from one call to the next, which one trace cannot show."""

from collections.abc import Callable, Hashable
from typing import NoReturn, TypeVar

from .memory import Memory
from .tape import Tape

T = TypeVar("T")

_MOST_CALLS = 300
_MOST_OPERATIONS = 30_000  # in all those calls


def trace_once(
    function: object,
    new_tape: Callable[[], Tape],
    trace: Callable[[Tape], T],
    outline: Callable[[T], Hashable],
) -> T:
    """What `trace` makes of the function, if later calls would have the same `outline`.

    A function that only logs or counts its calls is fine. To tell, it is called again, and then what it
    remembers is put back as it was after the first call.
    """
    before, tape = Memory(function), new_tape()
    first = trace(tape)
    if before.is_whole and not before.has_changed() and not tape.recorders:
        return first

    after = Memory(function)
    for _ in range(max(min(_MOST_CALLS, _MOST_OPERATIONS // (tape.operations + 1)), 2)):
        try:
            is_same = outline(trace(new_tape())) == outline(first)
        except Exception as error:
            _refuse(before, error)
        if not is_same:
            _refuse(before)
    # A ring of values that is longer than all those calls still holds some of the first, and has not grown.
    last = Memory(function)
    if last.size == after.size and any(key in last.holds for key in list(tape.recorders)):
        _refuse(before)
    after.restore()
    return first


def _refuse(before: Memory, cause: Exception | None = None) -> NoReturn:
    before.restore()
    raise ValueError(
        "The function keeps something from one call to the next, in an attribute, a closure or a global, and "
        "the hardware would not; make that a parameter, return its next value, and name it in `state`"
    ) from cause
