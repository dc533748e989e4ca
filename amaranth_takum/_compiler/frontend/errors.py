"""Saying where in the user's work an error lies."""

import contextlib
import traceback
from collections.abc import Iterable, Iterator
from types import FrameType

from ..._formats import Element
from ..ir import Location

_LIBRARIES = ("amaranth_takum", "contextlib", "numpy")


def users_location(frames: Iterable[tuple[FrameType, int]]) -> Location | None:
    """The first of some frames, each with its line, that runs the user's own code."""
    for frame, line in frames:
        if frame.f_globals.get("__name__", "").partition(".")[0] not in _LIBRARIES:
            return Location(frame.f_code.co_filename, line)
    return None


@contextlib.contextmanager
def at_the_users_line() -> Iterator[None]:
    """What a formula cannot do is a `TypeError` that names the line, however NumPy has passed it on."""
    try:
        yield
    except (TypeError, ValueError, AttributeError) as error:
        if (reason := _reason(error)) is None:
            raise
        if not (location := users_location(reversed(list(traceback.walk_tb(error.__traceback__))))):
            raise
        raise TypeError(f"{reason}\nAt {location}").with_traceback(error.__traceback__) from None


def _reason(error: Exception) -> str | None:
    if isinstance(error, AttributeError):
        return f"{error.name}() is not defined in a formula" if isinstance(error.obj, Element) else None
    if type(error) is ValueError and type(error.__cause__) is TypeError:  # as in `floats[0] = x`
        return str(error.__cause__)
    return str(error) if isinstance(error, TypeError) else None
