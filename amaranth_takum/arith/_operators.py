"""The arithmetic operators: each is decoders, an exact core, and the encoder."""

from collections.abc import Sequence

from .._checks import check_flag
from .._formats import LinearTakum, TakumFormat
from .._formats.layouts import StrictLayout
from .._steps import Step, Wires
from ..model.encoding import fraction_width
from . import _linear_product, _linear_recurrences, _linear_sum, _log_product, _log_sum
from ._frame import OPERATOR_WIDTHS, check_operator_format, decoding, encoding
from ._pipeline import Pipeline
from ._polynomial import CORRECTLY_ROUNDED_WIDTH, TABLE_WIDTHS


class _Operator(Pipeline):
    def __init__(
        self, fmt: TakumFormat, operands: str, core: list[Step], stages: int, flags: Sequence[str] = ()
    ) -> None:
        self._format = fmt
        layout = StrictLayout(dict.fromkeys(operands, fmt) | dict.fromkeys(flags, 1))
        super().__init__(layout, fmt, [decoding(fmt, operands, flags), *core, *encoding(fmt)], stages)

    @property
    def fmt(self) -> TakumFormat:
        return self._format

    @property
    def correctly_rounded(self) -> bool:
        """Whether every result is the nearest takum. If not, it is one of the two around the exact result."""
        return True


class Adder(_Operator):
    """a + b, or a - b.

    Linear takums of up to 128 bits, with an area that grows as n log n. Logarithmic takums of up to
    32 bits, from tables: correctly rounded up to 16 bits, and faithful beyond.

    Parameters
    ----------
    fmt : LinearTakum or LogTakum
    stages : int
        Cycles of latency, at one result a cycle. A stalled result is held.

    Members
    -------
    i : In(stream.Signature(StructLayout({"a": fmt, "b": fmt, "subtract": 1})))
    o : Out(stream.Signature(fmt))
    """

    def __init__(self, fmt: TakumFormat, *, stages: int = 0) -> None:
        check_operator_format("Adder", fmt, linear=OPERATOR_WIDTHS, log=TABLE_WIDTHS)
        super().__init__(fmt, "ab", sum_core(fmt), stages, flags=["subtract"])

    @property
    def correctly_rounded(self) -> bool:
        return isinstance(self.fmt, LinearTakum) or self.fmt.width <= CORRECTLY_ROUNDED_WIDTH


class Multiplier(_Operator):
    """a * b, for either format of up to 128 bits.

    The area grows with the square of the width for linear takums, where DSP blocks can take most of
    it, and in step with the width for logarithmic ones.

    Parameters
    ----------
    fmt, stages
        As for `Adder`.

    Members
    -------
    i : In(stream.Signature(StructLayout({"a": fmt, "b": fmt})))
    o : Out(stream.Signature(fmt))
    """

    def __init__(self, fmt: TakumFormat, *, stages: int = 0) -> None:
        check_operator_format("Multiplier", fmt, linear=OPERATOR_WIDTHS, log=OPERATOR_WIDTHS)
        super().__init__(fmt, "ab", product_core(fmt, pipelined=stages != 0), stages)


class FusedMultiplyAdder(_Operator):
    """a * b + c, rounded once, for linear takums of up to 128 bits. The area grows as a `Multiplier`'s.

    Parameters
    ----------
    fmt, stages
        As for `Adder`.

    Members
    -------
    i : In(stream.Signature(StructLayout({"a": fmt, "b": fmt, "c": fmt})))
    o : Out(stream.Signature(fmt))
    """

    def __init__(self, fmt: TakumFormat, *, stages: int = 0) -> None:
        check_operator_format("FusedMultiplyAdder", fmt, linear=OPERATOR_WIDTHS)

        def always_add(w: Wires) -> None:
            w.subtract = 0

        super().__init__(fmt, "abc", [Step(always_add, 0), *fused_core(fmt, pipelined=stages != 0)], stages)


class Divider(_Operator):
    """a / b, for either format of up to 128 bits.

    For linear takums the area grows with the square of the width, unless `iterative`.

    Parameters
    ----------
    fmt, stages
        As for `Adder`.
    iterative : bool
        For linear takums: find one bit a cycle, in an area that grows in step with the width.
        `latency` and `interval` then grow with the width, and `stages` adds to the latency.

    Members
    -------
    i : In(stream.Signature(StructLayout({"a": fmt, "b": fmt})))
    o : Out(stream.Signature(fmt))
    """

    def __init__(self, fmt: TakumFormat, *, stages: int = 0, iterative: bool = False) -> None:
        _check_recurrence("Divider", fmt, iterative)
        super().__init__(fmt, "ab", quotient_core(fmt, iterative), stages)


class SquareRoot(_Operator):
    """The square root of a, for either format of up to 128 bits. The area grows as a `Divider`'s.

    Parameters
    ----------
    fmt, stages, iterative
        As for `Divider`.

    Members
    -------
    i : In(stream.Signature(StructLayout({"a": fmt})))
    o : Out(stream.Signature(fmt))
    """

    def __init__(self, fmt: TakumFormat, *, stages: int = 0, iterative: bool = False) -> None:
        _check_recurrence("SquareRoot", fmt, iterative)
        super().__init__(fmt, "a", root_core(fmt, iterative), stages)


def _check_recurrence(unit: str, fmt: TakumFormat, iterative: bool) -> None:
    if check_flag("iterative", iterative):
        check_operator_format(f"An iterative {unit}", fmt, linear=OPERATOR_WIDTHS)
    check_operator_format(unit, fmt, linear=OPERATOR_WIDTHS, log=OPERATOR_WIDTHS)


def sum_core(fmt: TakumFormat) -> list[Step]:
    if isinstance(fmt, LinearTakum):
        return _linear_sum.adder_steps(fraction_width(fmt.width))
    return _log_sum.adder_steps(fmt.width)


def product_core(fmt: TakumFormat, pipelined: bool) -> list[Step]:
    point = fraction_width(fmt.width)
    if isinstance(fmt, LinearTakum):
        return _linear_product.product_steps(point, pipelined)
    return _log_product.product_steps(point)


def fused_core(fmt: TakumFormat, pipelined: bool) -> list[Step]:
    return _linear_sum.fused_steps(fraction_width(fmt.width), pipelined)


def quotient_core(fmt: TakumFormat, iterative: bool) -> list[Step]:
    point = fraction_width(fmt.width)
    if isinstance(fmt, LinearTakum):
        return _linear_recurrences.quotient_steps(point, iterative)
    return _log_product.product_steps(point, divide=True)


def root_core(fmt: TakumFormat, iterative: bool) -> list[Step]:
    point = fraction_width(fmt.width)
    if isinstance(fmt, LinearTakum):
        return _linear_recurrences.root_steps(point, iterative)
    return _log_product.root_steps(point)
