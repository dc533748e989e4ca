"""The converter."""

from typing import Any

from .._cores import Format, check_conversion, convert, converts_correctly, levels_saved
from .._formats import StrictLayout, payloads
from .._models import ConverterModel, Model
from .._timing import DEFAULT_DEVICE, Pipeline, Timing
from ._running import Runs
from ._tag import Tag


class Converter(Runs, Pipeline):
    """Round a number to another format.

    ====================== ============================================ =========================
    Between                and                                          Result
    ====================== ============================================ =========================
    any takums             takums of the same kind                      correctly rounded
    linear takums          `signed(k)`, `unsigned(k)` or an IEEE format correctly rounded
    linear takums          `SQ` or `UQ` of `amaranth_takum.fixed`       correctly rounded
    linear, up to 32 bits  logarithmic, up to 32 bits                   see `correctly_rounded`
    ====================== ============================================ =========================

    Parameters
    ----------
    source, target
        Integers and fixed point, and the takums beside those and IEEE formats, have at most 128 bits.
    stages, mhz, device, tag
        As for `Adder`.

    Members
    -------
    i : In(stream.Signature(StructLayout({"a": source})))
    o : Out(stream.Signature(target))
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
        self._source, self._target, self._levels_saved = source, target, levels_saved(source, target)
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
        return self._source

    @property
    def target(self) -> Any:
        return self._target

    @property
    def correctly_rounded(self) -> bool:
        """False only between linear and logarithmic takums of which one has over 16 bits.

        Then the result is one of the two takums around the exact value.
        """
        return converts_correctly(self.source, self.target)
