"""The functions inside our own components, for a pipeline to cut."""

from collections.abc import Callable

from .._pipeline import Wire
from ._decoder import Decoder
from ._encoder import Encoder


def function_of(component: object) -> Callable[..., Wire] | None:
    """From the fields of `i` to the bits of `o`. A subclass may compute something else, and so has none."""
    if (type(component) is Decoder or type(component) is Encoder) and component.architecture != "paper":
        return component._function
    return None
