"""NumPy's functions that are spelled out in Python's operators, for takum arrays and vectors alike."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

Axes = int | tuple[int, ...] | None


class Composite(NamedTuple):
    spelling: Callable[..., Any]
    arrays: tuple[str, ...]  # the parameters that it gets as arrays of one kind
    by_element: bool  # If so, it gets a takum array as a vector of constants.


COMPOSITES: dict[object, Composite] = {}


def composite[F: Callable[..., Any]](
    *functions: object, arrays: str = "", by_element: bool = False
) -> Callable[[F], F]:
    def register(spelling: F) -> F:
        COMPOSITES.update(dict.fromkeys(functions, Composite(spelling, tuple(arrays.split()), by_element)))
        return spelling

    return register


def call_composite(
    function: object, arguments: tuple[Any, ...], options: Mapping[str, Any], as_array: Callable[[Any], Any]
) -> Any:
    spelling, arrays, _ = COMPOSITES[function]
    try:
        bound = inspect.signature(spelling).bind(*arguments, **options)
    except TypeError as error:
        raise TypeError(
            f"{name_of(function)} with these arguments is not defined for takums: {error}"
        ) from None
    bound.arguments.update({name: as_array(x) for name, x in bound.arguments.items() if name in arrays})
    return spelling(*bound.args, **bound.kwargs)


def name_of(function: Any) -> str:
    return f"{getattr(function, '__module__', 'numpy')}.{function.__name__}"
