"""Saying where in the user's work an error lies."""

import contextlib
import linecache
import traceback
from collections.abc import Iterator

from ..._formats import Element

_LIBRARIES = ("amaranth_takum", "contextlib", "numpy")


@contextlib.contextmanager
def explained(subject: str) -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError) as error:
        raise type(error)(f"{subject}: {error}") from None


@contextlib.contextmanager
def at_the_users_line() -> Iterator[None]:
    """What a formula cannot do is a `TypeError` that names the line, however NumPy has passed it on."""
    try:
        yield
    except (TypeError, ValueError, AttributeError) as error:
        if (reason := _reason(error)) is None:
            raise
        places = [
            (frame.f_code.co_filename, line)
            for frame, line in traceback.walk_tb(error.__traceback__)
            if frame.f_globals.get("__name__", "").partition(".")[0] not in _LIBRARIES
        ]
        if not places:
            raise
        file, line = places[-1]
        where = f"{file}:{line}: {linecache.getline(file, line).strip()}".removesuffix(": ")
        raise TypeError(f"{reason}\nAt {where}").with_traceback(error.__traceback__) from None


def _reason(error: Exception) -> str | None:
    if isinstance(error, AttributeError):
        return f"{error.name}() is not defined in a formula" if isinstance(error.obj, Element) else None
    if type(error) is ValueError and type(error.__cause__) is TypeError:  # as in `floats[0] = x`
        return str(error.__cause__)
    return str(error) if isinstance(error, TypeError) else None
