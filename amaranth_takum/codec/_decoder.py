"""The decoder, in any architecture."""

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .._formats import LinearTakum, TakumFormat, TakumView, check_format, payloads, unpacked_layout
from .._pipeline import Wire, instantiate, named
from .._support.checks import check_choice
from ._cells_decoder import decode_in_cells
from ._predecoder import Predecoder, precision_width
from ._tuned_decoder import decode, precision
from ._wiring import ARCHITECTURES, add_stage


class Decoder(wiring.Component):
    """A combinational decoder, which turns a takum into its unpacked form.

    Its delay hardly grows with the width, and its area grows in proportion to the width.

    Parameters
    ----------
    fmt : LinearTakum or LogTakum
        The format of the input.
    architecture : str
        `"tuned"` is optimised for FPGAs, `"cells"` is optimised for standard cells, and `"paper"` is built
        from the paper's stages. All three compute the same function.

    Members
    -------
    i : In(fmt)
        The takum to decode.
    o : Out(StructLayout)
        The unpacked form. A linear format has the fields `sign`, `exponent`, `fraction`, `is_zero` and
        `is_nar`. A logarithmic format has `barred_log` in place of `exponent` and `fraction`.
    precision : Out
        The number of fraction bits that the word holds.
    """

    i: TakumView
    o: payloads.UnpackedFields
    precision: Signal

    def __init__(self, fmt: TakumFormat, *, architecture: str = "tuned") -> None:
        self._format = check_format(fmt)
        self._architecture = check_choice("architecture", architecture, ARCHITECTURES)
        super().__init__(
            {"i": In(fmt), "o": Out(unpacked_layout(fmt)), "precision": Out(precision_width(fmt.width))}
        )

    @property
    def fmt(self) -> TakumFormat:
        """The format of the input."""
        return self._format

    @property
    def architecture(self) -> str:
        """The name of the architecture."""
        return self._architecture

    def _function(self, i: Wire) -> Wire:
        """The circuit, unless it is the paper's, from `i` to the bits of `o`."""
        decoder = decode_in_cells if self._architecture == "cells" else decode
        return decoder(i, self._format).packed(self._format)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        if self._architecture != "paper":
            m.d.comb += self.o.eq(instantiate(m, self._function, i=self.i))
            m.d.comb += self.precision.eq(
                instantiate(m, lambda i: named("precision", precision, i), i=self.i)
            )
            return m

        linear = isinstance(self._format, LinearTakum)
        stage = add_stage(m, Predecoder(self._format.width, output_exponent=linear), takum=self.i.as_value())
        number = [stage.characteristic_or_exponent, stage.mantissa_bits]
        m.d.comb += [
            self.o.eq(Cat(stage.sign_bit, number if linear else number[::-1], stage.is_zero, stage.is_nar)),
            self.precision.eq(stage.precision),
        ]
        return m
