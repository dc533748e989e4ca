"""Saying where in the user's work an error lies."""

import contextlib
import traceback
from collections.abc import Iterable, Iterator
from types import FrameType

from ..._formats import Element
from ..ir import Location
from .unknown import Refusal

_LIBRARIES = ("amaranth_takum", "contextlib", "numpy")


def users_location(frames: Iterable[tuple[FrameType, int]]) -> Location | None:
    """The first of some frames, each with its line, that runs the user's own code."""
    for frame, line in frames:
        if frame.f_globals.get("__name__", "").partition(".")[0] not in _LIBRARIES:
            return Location(frame.f_code.co_filename, line)
    return None


def note_location(error: Exception, location: Location) -> None:
    """The interpreter's line, unless the error comes from further in."""
    vars(error)["location"] = _location_of(error) or location


@contextlib.contextmanager
def at_the_users_line() -> Iterator[None]:
    """What a formula cannot do is a `TypeError` that names the line, however NumPy has passed it on."""
    try:
        yield
    except Exception as error:
        if not (location := _location_of(error)):
            raise
        if (reason := _reason(error)) is None:
            error.add_note(f"At {location}")
            raise
        kind = type(error) if isinstance(error, Refusal) else TypeError
        raise kind(reason if "\nAt " in reason else f"{reason}\nAt {location}").with_traceback(
            error.__traceback__
        ) from None


def is_the_users(error: Exception) -> bool:
    """Whether it refuses the user's function, or has come out of that."""
    return isinstance(error, TypeError | ValueError) or _location_of(error) is not None


def _location_of(error: Exception) -> Location | None:
    frames = reversed(list(traceback.walk_tb(error.__traceback__)))
    return vars(error).get("location") or users_location(frames)


def _reason(error: Exception) -> str | None:
    if isinstance(error, AttributeError):
        return f"{error.name}() is not defined in a formula" if isinstance(error.obj, Element) else None
    if type(error) is ValueError and type(error.__cause__) is TypeError:  # as in `floats[0] = x`
        return str(error.__cause__)
    return str(error) if isinstance(error, TypeError) else None
