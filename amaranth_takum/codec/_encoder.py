"""The encoder, in either architecture."""

from typing import Any

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .._bits import invert_if
from .._checks import check_choice
from .._formats import LinearTakum, TakumFormat, TakumView, check_format
from .._formats.layouts import EXPONENT_WIDTH, unpacked_layout, unpacked_widths
from .._steps import Step, Wires, run
from ._postencoder import Postencoder
from ._tuned_encoder import tuned_steps
from ._wiring import ARCHITECTURES, add_stage


def encoding_steps(fmt: TakumFormat, architecture: str = "tuned") -> list[Step]:
    """Steps from the wires `sign`, `exponent`, `fraction`, `is_zero` and `is_nar` to the wire `takum`.

    The exponent and fraction may have any width. For a logarithmic takum they are the two parts
    of the barred logarithmic value.
    """
    linear = isinstance(fmt, LinearTakum)

    def postencode(w: Wires) -> None:
        w.sign_bit = w.sign
        w.characteristic = invert_if(w.sign, w.exponent).as_signed() if linear else w.exponent
        w.mantissa_bits = w.fraction
        add_stage(
            w, Postencoder(fmt.width, characteristic_width=len(w.exponent), mantissa_width=len(w.fraction))
        )

    return [Step(postencode, 10)] if architecture == "paper" else tuned_steps(fmt.width, linear)


class Encoder(wiring.Component):
    """Round an unpacked number once, to a takum. Combinational, and defined for every input.

    Parameters
    ----------
    fmt : LinearTakum or LogTakum
    exponent_width : int
    fraction_width : int
        By default max(fmt.width - 5, 0). A sticky bit belongs in the lowest fraction bit, of at least
        two more than the default.
    architecture : "tuned" or "paper"
        Both compute the same function.

    Members
    -------
    i : In(StructLayout)
        The fields of `Decoder.o`. `is_nar` overrides `is_zero`, and either overrides the rest.
    o : Out(fmt)
    """

    i: Any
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
        return self._format

    @property
    def architecture(self) -> str:
        return self._architecture

    @property
    def exponent_width(self) -> int:
        return self._exponent_width

    @property
    def fraction_width(self) -> int:
        return self._fraction_width

    def _steps(self) -> list[Step]:
        """The circuit from the wire `i` to the wire `o`, for a pipeline to cut."""

        def take_fields(w: Wires) -> None:
            w.sign, w.is_zero, w.is_nar = w.i.sign, w.i.is_zero, w.i.is_nar
            if isinstance(self._format, LinearTakum):
                w.exponent, w.fraction = w.i.exponent, w.i.fraction
            else:
                w.exponent = w.i.barred_log[self._fraction_width :].as_signed()
                w.fraction = w.i.barred_log[: self._fraction_width]

        def give_word(w: Wires) -> None:
            w.o = w.takum

        return [Step(take_fields, 0), *encoding_steps(self._format, self._architecture), Step(give_word, 0)]

    def elaborate(self, platform: object) -> Module:
        w = run(self._steps(), Wires(Module(), i=self.i))
        w.m.d.comb += self.o.eq(w.o)
        return w.m
