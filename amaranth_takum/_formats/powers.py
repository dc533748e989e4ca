"""`x ** k` for a whole number k, spelled out in operations that each round."""

import numbers
from collections.abc import Callable
from typing import Any

from .._support.checks import brief


def power[T: Any](x: T, exponent: object, one: Callable[[], T]) -> T:
    """Square and multiply, from the top bit. A negative power is one over that."""
    k = plain_value(exponent)
    if k is None or k % 1 != 0:
        raise TypeError(f"The power (**) of a complex takum needs a plain integer, not {brief(exponent)}")
    result = x if k else one()
    for bit in f"{abs(int(k)):b}"[1:]:
        result = result * result * x if bit == "1" else result * result
    return result.__rtruediv__(1) if k < 0 else result


def plain_value(value: Any) -> Any:
    """The value of a real Python or NumPy number, or None for anything else."""
    number = value.item() if getattr(value, "shape", None) == () and hasattr(value, "dtype") else value
    return number if isinstance(number, numbers.Real) else None
