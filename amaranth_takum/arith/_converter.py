"""The converter."""

from typing import Any

from .._compiler.evaluate import ConverterModel, Model
from .._cores import Format, check_conversion, convert, converts_correctly
from .._formats import StrictLayout, payloads
from .._pipeline import DEFAULT_DEVICE, Pipeline, Timing
from ._running import Runs
from ._tag import Tag


class Converter(Runs, Pipeline):
    """A unit that rounds a number to another format.

    It converts in either direction between these formats:

    ====================== ============================================ =========================
    One side               The other side                               Result
    ====================== ============================================ =========================
    any takums             takums of the same kind                      correctly rounded
    linear takums          `signed(k)`, `unsigned(k)` or an IEEE format correctly rounded
    linear takums          `SQ` or `UQ` of `amaranth_takum.fixed`       correctly rounded
    linear, up to 32 bits  logarithmic, up to 32 bits                   see `correctly_rounded`
    ====================== ============================================ =========================

    In a conversion to or from an integer, a fixed-point format or an IEEE format, both sides may have at most
    128 bits.

    Parameters
    ----------
    source : shape
        The format of the input.
    target : shape
        The format of the output.
    stages, mhz, device, tag
        The pipelining options, which `Adder` describes.

    Members
    -------
    i : In(stream.Signature(StructLayout({"a": source})))
        The number to convert.
    o : Out(stream.Signature(target))
        The converted number.
    """

    i: payloads.Stream[payloads.Source]

    def __init__(
        self,
        source: Format,
        target: Format,
        *,
        stages: int | None = None,
        mhz: float | None = None,
        device: str = DEFAULT_DEVICE,
        tag: Tag = None,
    ) -> None:
        check_conversion(source, target)
        self._source, self._target = source, target
        super().__init__(
            StrictLayout({"a": source}),
            target,
            lambda layout, a: convert(a, source, target, layout),
            Timing(stages, mhz, device, tag),
        )

    def _model(self) -> Model:
        return ConverterModel(self._source, self._target)

    @property
    def source(self) -> Any:
        """The format of the input."""
        return self._source

    @property
    def target(self) -> Any:
        """The format of the output."""
        return self._target

    @property
    def correctly_rounded(self) -> bool:
        """Whether every result is correctly rounded.

        This is false only between a linear and a logarithmic format of which one has more than 16 bits. The
        rounding is then faithful.
        """
        return converts_correctly(self.source, self.target)
