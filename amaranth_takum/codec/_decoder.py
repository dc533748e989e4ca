"""The decoder, in either architecture."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .._checks import check_choice
from .._formats import LinearTakum, TakumFormat, TakumView, check_format
from .._formats.layouts import unpacked_layout
from .._steps import Wires
from ._predecoder import Predecoder, precision_width
from ._tuned_decoder import predecode
from ._wiring import ARCHITECTURES, add_stage


class Decoder(wiring.Component):
    """Unpack a takum. Combinational; its delay hardly grows with the width, and its area in step with it.

    Parameters
    ----------
    fmt : LinearTakum or LogTakum
    architecture : "tuned" or "paper"
        Both compute the same function.

    Members
    -------
    i : In(fmt)
    o : Out(StructLayout)
        `sign`; then `exponent` and `fraction` if linear, or `barred_log`; `is_zero` and `is_nar`.
    precision : Out
        How many fraction bits the word holds.
    """

    i: TakumView
    o: Any
    precision: Signal

    def __init__(self, fmt: TakumFormat, *, architecture: str = "tuned") -> None:
        self._format = check_format(fmt)
        self._architecture = check_choice("architecture", architecture, ARCHITECTURES)
        super().__init__(
            {"i": In(fmt), "o": Out(unpacked_layout(fmt)), "precision": Out(precision_width(fmt.width))}
        )

    @property
    def fmt(self) -> TakumFormat:
        return self._format

    @property
    def architecture(self) -> str:
        return self._architecture

    def elaborate(self, platform: object) -> Module:
        w = Wires(m := Module(), takum=self.i.as_value())
        linear = isinstance(self._format, LinearTakum)
        if self._architecture == "paper":
            add_stage(w, Predecoder(self._format.width, output_exponent=linear))
        else:
            predecode(w, linear)

        if linear:
            m.d.comb += [
                self.o.exponent.eq(w.characteristic_or_exponent),
                self.o.fraction.eq(w.mantissa_bits),
            ]
        else:
            m.d.comb += self.o.barred_log.eq(Cat(w.mantissa_bits, w.characteristic_or_exponent))
        m.d.comb += [
            self.o.sign.eq(w.sign_bit),
            self.o.is_zero.eq(w.is_zero),
            self.o.is_nar.eq(w.is_nar),
            self.precision.eq(w.precision),
        ]
        return m
