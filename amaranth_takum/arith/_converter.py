"""The converter, which picks its steps by the two formats."""

from typing import Any

from amaranth.hdl import Shape

from .._formats import LinearTakum, LogTakum, TakumFormat
from .._formats.layouts import StrictLayout
from .._steps import Step, Wires
from ..ieee import _IEEEFormat
from . import _conversions
from ._change_of_base import change_of_base_steps, is_correctly_rounded
from ._frame import OPERATOR_WIDTHS, WIDEST, check_operator_format, decoding, encoding
from ._pipeline import Pipeline
from ._polynomial import TABLE_WIDTHS

Format = TakumFormat | _IEEEFormat | Shape


class Converter(Pipeline):
    """Round a number to another format.

    ====================== ============================================ =========================
    Between                and                                          Result
    ====================== ============================================ =========================
    any takums             takums of the same kind                      correctly rounded
    linear takums          `signed(k)`, `unsigned(k)` or an IEEE format correctly rounded
    linear, up to 32 bits  logarithmic, up to 32 bits                   see `correctly_rounded`
    ====================== ============================================ =========================

    Parameters
    ----------
    source, target
        Integers, and the takums beside integers and IEEE formats, have at most 128 bits.
    stages : int
        Cycles of latency, at one result a cycle. A stalled result is held.

    Members
    -------
    i : In(stream.Signature(StructLayout({"a": source})))
    o : Out(stream.Signature(target))
    """

    def __init__(self, source: Format, target: Format, *, stages: int = 0) -> None:
        for side in (source, target):
            if not isinstance(side, Format):
                raise TypeError(
                    f"Converter takes takum formats, signed(k), unsigned(k) and the formats of "
                    f"amaranth_takum.ieee, not {side!r}"
                )
            if isinstance(side, Shape) and not 1 <= side.width <= WIDEST:
                raise ValueError(f"Converter serves integers of 1 to {WIDEST} bits, not {side!r}")
        self._source, self._target = source, target
        super().__init__(StrictLayout({"a": source}), target, _steps(source, target), stages)

    @property
    def source(self) -> Any:
        return self._source

    @property
    def target(self) -> Any:
        return self._target

    @property
    def correctly_rounded(self) -> bool:
        """False only between linear and logarithmic takums of which one has over 16 bits.

        Then the result is one of the two takums around the exact value.
        """
        return not _changes_kind(self.source, self.target) or is_correctly_rounded(self.source, self.target)


def _changes_kind(source: Format, target: Format) -> bool:
    return all(isinstance(source, kind) or isinstance(target, kind) for kind in (LinearTakum, LogTakum))


def _steps(source: Format, target: Format) -> list[Step]:
    if isinstance(source, TakumFormat) and isinstance(target, TakumFormat):
        if not _changes_kind(source, target):
            return _conversions.resizing_steps(target.width)
        for side in (source, target):
            check_operator_format("A Converter between kinds", side, linear=TABLE_WIDTHS, log=TABLE_WIDTHS)
        return change_of_base_steps(source, target)

    takum, other = (source, target) if isinstance(source, TakumFormat) else (target, source)
    if not isinstance(takum, TakumFormat) or isinstance(other, TakumFormat):
        raise ValueError(f"One side of a Converter must be a takum format, not {source!r} and {target!r}")
    check_operator_format(f"A Converter to or from {other!r}", takum, linear=OPERATOR_WIDTHS)
    if takum is source:
        return [decoding(takum, "a"), *export_core(other)]

    def take(w: Wires) -> None:
        w.foreign = w.i.a

    return [Step(take, 0), *import_core(other), *encoding(takum)]


def import_core(source: _IEEEFormat | Shape) -> list[Step]:
    """From the wire `foreign` to an unpacked number."""
    return (
        _conversions.from_integer_steps(source)
        if isinstance(source, Shape)
        else _conversions.from_ieee_steps(source)
    )


def export_core(target: _IEEEFormat | Shape) -> list[Step]:
    """From the unpacked wire `a` to the wire `o`."""
    return (
        _conversions.to_integer_steps(target)
        if isinstance(target, Shape)
        else _conversions.to_ieee_steps(target)
    )
