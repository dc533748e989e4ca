"""An elementary function, or a user's own, as a unit."""

from collections.abc import Callable

from .._formats import TabulatedFunction, TakumFormat
from .._pipeline import DEFAULT_DEVICE
from .._support.checks import brief, check_choice
from ..model import FUNCTIONS, OPERATIONS
from ._operator import OperatorUnit
from ._tag import Tag


class Function(OperatorUnit):
    """A unit that computes a function of one number, or `arctan2`, with an initiation interval of 1.

    Up to 16 bits, a function of one number is a table in block RAM, and is correctly rounded. Wider formats
    use polynomials, which round faithfully. `arctan2` rounds faithfully at every width. In a unit with no
    stages, a table is built from LUTs and is large.

    Parameters
    ----------
    function : str or callable
        One of `"exp"`, `"exp2"`, `"log"`, `"log2"`, `"tanh"`, `"sin"`, `"cos"`, `"sinpi"`, `"cospi"` and
        `"arctan2"`, or a function that `tabulate` returned.
    fmt : LinearTakum or LogTakum
        The format of the operands and the result. Tables serve both kinds, and polynomials serve linear
        takums of up to 32 bits.
    stages, mhz, device, tag
        The pipelining options, which `Adder` describes.

    Members
    -------
    i : In(stream.Signature(StructLayout({"a": fmt})))
        The operand. For `arctan2`, `a` is y and a second field `b` is x.
    o : Out(stream.Signature(fmt))
        The value of the function.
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
