"""Checks of arguments, with messages that name the value and what is allowed."""

import numbers
from collections.abc import Collection

MIN_WIDTH = 2
MAX_WIDTH = 1024


def check_int(what: str, value: object, low: int, high: int | None = None) -> int:
    allowed = f"an integer of at least {low}" if high is None else f"an integer from {low} to {high}"
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{what} must be {allowed}, not {value!r}")
    number = int(value)
    if number < low or (high is not None and number > high):
        raise ValueError(f"{what} must be {allowed}, not {number}")
    return number


def check_width(width: object) -> int:
    return check_int("Width", width, MIN_WIDTH, MAX_WIDTH)


def check_flag(what: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise TypeError(f"{what} must be True or False, not {value!r}")
    return value


def check_choice(what: str, value: object, choices: Collection[str]) -> str:
    if isinstance(value, str) and value in choices:
        return value
    error = ValueError if isinstance(value, str) else TypeError
    raise error(f"{what} must be one of {', '.join(map(repr, choices))}, not {value!r}")
