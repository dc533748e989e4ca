"""An elementary function, or a user's own, as a unit."""

from collections.abc import Callable

from .._checks import brief, check_choice
from .._formats import TabulatedFunction, TakumFormat
from .._timing import DEFAULT_DEVICE
from ..model import FUNCTIONS, OPERATIONS
from ._operator import OperatorUnit
from ._tag import Tag


class Function(OperatorUnit):
    """A function of one number, or arctan2, at one result a cycle.

    Up to 16 bits, a function of one number is a table in block RAM, for either format, and is correctly
    rounded. Linear takums of up to 32 bits have polynomials, which are faithful; so is arctan2 at any width.

    Parameters
    ----------
    function
        "exp", "exp2", "log", "log2", "tanh", "sin", "cos", "sinpi", "cospi" or "arctan2"; or what
        `tabulate` gives.
    fmt, stages, mhz, device, tag
        As for `Adder`. With no stages a table is built from LUTs, and is large.

    Members
    -------
    i : In(stream.Signature(StructLayout({"a": fmt})))
        For arctan2, `a` is y and a further field `b` is x.
    o : Out(stream.Signature(fmt))
    """

    def __init__(
        self,
        function: str | Callable[..., object],
        fmt: TakumFormat,
        *,
        stages: int | None = None,
        mhz: float | None = None,
        device: str = DEFAULT_DEVICE,
        tag: Tag = None,
    ) -> None:
        if isinstance(function, TabulatedFunction):
            operation = function._operation
        elif isinstance(function, str):
            operation = OPERATIONS[check_choice("function", function, FUNCTIONS)]
        else:
            raise TypeError(
                f"function must be one of the names {', '.join(FUNCTIONS)}, or come from tabulate(), "
                f"not {brief(function)}"
            )
        self._operator, self._title = operation.operator, "Function" if operation.noun else operation.name
        super().__init__(fmt, stages=stages, mhz=mhz, device=device, tag=tag)
