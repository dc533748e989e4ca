"""Checks of arguments, with messages that name the value and what is allowed."""

import contextlib
import numbers
import reprlib
from collections.abc import Collection, Iterator

MIN_WIDTH = 2
MAX_WIDTH = 1024
# An unpacked number is one signal, which Amaranth holds to 2 ** 16 bits. These two fit in one together.
MAX_EXPONENT_WIDTH = 4096
MAX_FRACTION_WIDTH = 60_000
# The time to read or write a number grows with the square of its length.
MAX_TEXT_LENGTH = 500_000
MAX_DIGITS = 10_000  # The longest linear takum ends within 1,300 places.


class _Brief(reprlib.Repr):
    def __init__(self) -> None:
        super().__init__()
        self.maxstring = self.maxother = 200

    def repr_int(self, x: int, level: int) -> str:
        # Python refuses to print a very long integer.
        return str(x) if x.bit_length() <= 2 * MAX_WIDTH else f"an integer of {x.bit_length()} bits"


brief = _Brief().repr  # `repr`, cut short enough for a message


def check_int(what: str, value: object, low: int, high: int | None = None) -> int:
    allowed = f"an integer of at least {low}" if high is None else f"an integer from {low} to {high}"
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{what} must be {allowed}, not {brief(value)}")
    number = int(value)
    if number < low or (high is not None and number > high):
        raise ValueError(f"{what} must be {allowed}, not {brief(number)}")
    return number


def check_width(width: object) -> int:
    return check_int("Width", width, MIN_WIDTH, MAX_WIDTH)


def check_exponent_width(what: str, width: object) -> int:
    """For an exponent or a characteristic."""
    return check_int(what, width, 1, MAX_EXPONENT_WIDTH)


def check_fraction_width(what: str, width: object) -> int:
    """For a fraction or a mantissa."""
    return check_int(what, width, 0, MAX_FRACTION_WIDTH)


def check_flag(what: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise TypeError(f"{what} must be True or False, not {brief(value)}")
    return value


def check_choice(what: str, value: object, choices: Collection[str]) -> str:
    if isinstance(value, str) and value in choices:
        return value
    error = ValueError if isinstance(value, str) else TypeError
    raise error(f"{what} must be one of {', '.join(map(repr, choices))}, not {brief(value)}")


@contextlib.contextmanager
def explained(subject: str) -> Iterator[None]:
    """Start the message of a `TypeError` or a `ValueError` with what it is about."""
    try:
        yield
    except (TypeError, ValueError) as error:
        raise type(error)(f"{subject}: {error}") from None
