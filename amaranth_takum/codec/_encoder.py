"""The encoder, in any architecture."""

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .._formats import (
    EXPONENT_WIDTH,
    LinearTakum,
    TakumFormat,
    TakumView,
    check_format,
    payloads,
    unpacked_layout,
    unpacked_widths,
)
from .._pipeline import Wire, instantiate
from .._support.checks import check_choice
from ._cells_encoder import encode_in_cells
from ._postencoder import Postencoder
from ._tuned_encoder import encode
from ._unpacked import Unpacked
from ._wiring import ARCHITECTURES, add_stage, invert_if


class Encoder(wiring.Component):
    """A combinational encoder, which rounds a number in unpacked form to a takum.

    It rounds once, and every input has a defined result.

    Parameters
    ----------
    fmt : LinearTakum or LogTakum
        The format of the output.
    exponent_width : int
        The width of the input's signed exponent, or of the integer part of `barred_log`.
    fraction_width : int
        The number of fraction bits in the input, by default `max(fmt.width - 5, 0)`. To pass a sticky bit,
        use at least two more bits than the default, and put it in the lowest one.
    architecture : str
        `"tuned"` is optimised for FPGAs, `"cells"` is optimised for standard cells, and `"paper"` is built
        from the paper's stages. All three compute the same function.

    Members
    -------
    i : In(StructLayout)
        The unpacked form, with the same fields as `Decoder.o`. `is_nar` overrides `is_zero`, and either flag
        overrides the other fields.
    o : Out(fmt)
        The rounded takum.
    """

    i: payloads.UnpackedFields
    o: TakumView

    def __init__(
        self,
        fmt: TakumFormat,
        *,
        exponent_width: int = EXPONENT_WIDTH,
        fraction_width: int | None = None,
        architecture: str = "tuned",
    ) -> None:
        self._format = check_format(fmt)
        self._architecture = check_choice("architecture", architecture, ARCHITECTURES)
        self._exponent_width, self._fraction_width = unpacked_widths(fmt, exponent_width, fraction_width)
        super().__init__({"i": In(unpacked_layout(fmt, exponent_width, fraction_width)), "o": Out(fmt)})

    @property
    def fmt(self) -> TakumFormat:
        """The format of the output."""
        return self._format

    @property
    def architecture(self) -> str:
        """The name of the architecture."""
        return self._architecture

    @property
    def exponent_width(self) -> int:
        """The width of the input's exponent, or of the integer part of `barred_log`."""
        return self._exponent_width

    @property
    def fraction_width(self) -> int:
        """The number of fraction bits in the input."""
        return self._fraction_width

    def _function(self, **fields: Wire) -> Wire:
        """The circuit, unless it is the paper's, from the fields of `i` to `o`."""
        pack = encode_in_cells if self._architecture == "cells" else encode
        if isinstance(self._format, LinearTakum):
            return pack(Unpacked(**fields), self._format)
        barred = fields.pop("barred_log")
        return pack(Unpacked.from_barred(barred=barred, point=self._fraction_width, **fields), self._format)

    def elaborate(self, platform: object) -> Module:
        m, i = Module(), self.i
        if self._architecture != "paper":
            m.d.comb += self.o.eq(instantiate(m, self._function, **{name: i[name] for name, _ in i.shape()}))
            return m

        if isinstance(self._format, LinearTakum):
            characteristic, mantissa_bits = invert_if(i.sign, i.exponent), i.fraction
        else:
            characteristic, mantissa_bits = (
                i.barred_log[self._fraction_width :],
                i.barred_log[: self._fraction_width],
            )
        stage = add_stage(
            m,
            Postencoder(
                self._format.width,
                characteristic_width=self._exponent_width,
                mantissa_width=self._fraction_width,
            ),
            sign_bit=i.sign,
            characteristic=characteristic,
            mantissa_bits=mantissa_bits,
            is_zero=i.is_zero,
            is_nar=i.is_nar,
        )
        m.d.comb += self.o.eq(stage.takum)
        return m
