"""From what a function returns to named results."""

import dataclasses
from collections.abc import Mapping

from ..._support.checks import brief
from ..ports import LONE_RESULT, Bundle, unnested
from .arguments import by_name
from .traced import Condition, is_truth
from .unknown import Unknown


def named_results(returned: object) -> dict[str, object]:
    if isinstance(returned, Unknown):
        returned.refuse()
    if isinstance(returned, Mapping):
        return by_name("The result", returned)
    if isinstance(returned, tuple):
        names = getattr(returned, "_fields", (f"out{place}" for place in range(len(returned))))
        return dict(zip(names, returned, strict=True))
    if dataclasses.is_dataclass(returned) and not isinstance(returned, type):
        return {field.name: getattr(returned, field.name) for field in dataclasses.fields(returned)}
    if returned is None:
        raise TypeError(
            f"A formula returns a number, or a tuple, a dict or a dataclass of numbers, not {brief(returned)}"
        )
    return {LONE_RESULT: returned}


def output_for(name: str, value: object, port: Bundle | None, *, keeps_truths: bool) -> Bundle:
    """The port of one number serves each element.

    A result that is always `True` or `False` is a condition if it `keeps_truths`, and otherwise a number.
    """
    if port and (port.dims or port.structure):
        return port
    found, elements = Bundle.of_value(name, value), unnested(value)[1]
    if port:
        return Bundle(name, found.dims, port.parts) if port.is_complex else found.with_port(port.parts[""])
    are_conditions = all(isinstance(each, Condition) or is_truth(each) for each in elements)
    has_condition = any(isinstance(each, Condition) for each in elements)
    return found.with_port(bool) if are_conditions and (has_condition or keeps_truths) else found
