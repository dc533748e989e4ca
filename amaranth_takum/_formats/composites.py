"""Functions of numbers that are written in other operations, so that they need no hardware of their own.

Each takes constants, takum arrays or the values of a formula. At least one operand is such a value.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from .choice import where

F = TypeVar("F", bound=Callable[..., Any])

BY_NUMPY_NAME: dict[str, Callable[..., Any]] = {}
BY_MATH_NAME: dict[str, Callable[..., Any]] = {}


def _composite(numpy: str, math: str = "") -> Callable[[F], F]:
    """Offer a function as NumPy's ufunc of one name, and as the function in `math` of another."""

    def register(function: F) -> F:
        BY_NUMPY_NAME[numpy] = function
        if math:
            BY_MATH_NAME[math] = function
        return function

    return register


@_composite("copysign", "copysign")
def copysign(x: Any, y: Any) -> Any:
    return where(y < 0, -abs(x), abs(x))


def round(x: Any, decimals: int = 0) -> Any:
    if not decimals:
        return x.rint()
    scale = 10 ** abs(decimals)
    return (x * scale).rint() / scale if decimals > 0 else (x / scale).rint() * scale
