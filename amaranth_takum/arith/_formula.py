"""A whole formula as one pipeline."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from .._cores import Format, check_operator_format
from .._formats import StrictLayout, TakumFormat
from .._formula import LONE_RESULT, lower, trace_program
from .._timing import DEFAULT_DEVICE, Pipeline, Timing
from ..model import OPERATOR_WIDTHS
from ._defaults import WithDefaults
from ._tag import Tag


class Formula(Pipeline, WithDefaults):
    """The hardware for a Python function. The same function, on constants, is its model.

    Each operation rounds as its own unit would, in the order written. But only the inputs are decoded and
    only the results encoded, so a formula is smaller and shorter than those units in a chain.

    Parameters
    ----------
    function
        It may use `+ - * /`, `-x`, `abs`, `sqrt()`, `fma()`, comparisons joined by `&` and `|`, `where`,
        `minimum`, `maximum` and Python numbers. It returns a number, or a dict of them.
    fmt : LinearTakum or LogTakum
        Of up to 128 bits.
    ports : dict
        For an input or a named result, another shape on the outside: any that `Converter` joins to `fmt`.
    state : dict
        The parameters that are kept from item to item, with their values at reset. The function returns
        the next value under the same name. Arithmetic on a loop through the state raises `interval`.
    stages, mhz, device, tag
        As for `Adder`.

    Members
    -------
    i : In(stream.Signature(StructLayout(...)))
        A field for each parameter that is not state. Until it is driven it has the parameter's default, if
        that is a number. A parameter with any other default keeps that, and has no field.
    o : Out(stream.Signature(...))
        The one result, or a field for each key that is not state.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        fmt: TakumFormat,
        *,
        ports: Mapping[str, Format] | None = None,
        state: Mapping[str, object] | None = None,
        stages: int | None = None,
        mhz: float | None = None,
        device: str = DEFAULT_DEVICE,
        tag: Tag = None,
    ) -> None:
        check_operator_format("Formula", fmt, linear=OPERATOR_WIDTHS, log=OPERATOR_WIDTHS)
        self._program = program = trace_program(function, fmt, ports, state)
        self._parts, self._defaults = max(program.roundings, 1), program.defaults
        result = fmt if LONE_RESULT in program.outputs else StrictLayout(program.outputs)
        timing = Timing(stages, mhz, device, tag)
        super().__init__(StrictLayout(program.inputs), result, partial(lower, program), timing)

    @property
    def fmt(self) -> TakumFormat:
        return self._program.graph.fmt

    @property
    def correctly_rounded(self) -> bool:
        """Whether every operation, and every conversion at a port, gives the nearest number."""
        return self._program.correctly_rounded
