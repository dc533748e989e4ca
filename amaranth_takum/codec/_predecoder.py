"""The paper's predecoder (its Figure 1) and its three stages."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .._support.checks import check_flag, check_width
from ..model import FULL_WIDTH, fraction_width
from ._wiring import add_stage, invert_if, pad_right, wire


def precision_width(width: int) -> int:
    return max(fraction_width(width).bit_length(), 1)


class RegimeDeterminator(wiring.Component):
    """Stage E1 of the predecoder, which finds the regime r and the antiregime 7 - r.

    Members
    -------
    direction_bit : In(1)
        The bit that follows the sign bit.
    regime_bits : In(3)
        The three bits that follow the direction bit.
    regime : Out(3)
        The regime r, which is the number of characteristic bits.
    antiregime : Out(3)
        The value 7 - r.
    """

    direction_bit: Signal
    regime_bits: Signal
    regime: Signal
    antiregime: Signal

    def __init__(self) -> None:
        super().__init__(
            {"direction_bit": In(1), "regime_bits": In(3), "regime": Out(3), "antiregime": Out(3)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.comb += [
            self.regime.eq(Mux(self.direction_bit, self.regime_bits, ~self.regime_bits)),
            self.antiregime.eq(~self.regime),
        ]
        return m


class CharacteristicDeterminator(wiring.Component):
    """Stage E2 of the predecoder, which finds the characteristic or the linear exponent.

    Parameters
    ----------
    output_exponent : bool
        Whether to output the linear exponent instead of the characteristic. The exponent is the
        characteristic with its bits complemented when the sign is set.

    Members
    -------
    sign_bit : In(1)
        The top bit of the word.
    direction_bit : In(1)
        The bit that follows the sign bit.
    antiregime : In(3)
        The antiregime, from `RegimeDeterminator`.
    characteristic_raw_bits : In(7)
        The seven bits that follow the regime bits.
    characteristic_or_exponent : Out(signed(9))
        The characteristic, or the exponent if `output_exponent` is true.
    """

    sign_bit: Signal
    direction_bit: Signal
    antiregime: Signal
    characteristic_raw_bits: Signal
    characteristic_or_exponent: Signal

    def __init__(self, *, output_exponent: bool = False) -> None:
        self._output_exponent = check_flag("output_exponent", output_exponent)
        super().__init__(
            {
                "sign_bit": In(1),
                "direction_bit": In(1),
                "antiregime": In(3),
                "characteristic_raw_bits": In(7),
                "characteristic_or_exponent": Out(signed(9)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # Corollary 1: work as if the direction bit were clear, and complement the result if it is not.
        normalised = wire(m, invert_if(self.direction_bit, self.characteristic_raw_bits))
        # The arithmetic shift spreads "10" into the bias of Table 1.
        biased = wire(m, Cat(normalised, Const(0b10, 2)).as_signed() >> self.antiregime)
        incremented = wire(m, Cat((biased[:8] + 1)[:8], 1))
        # The paper complements the exponent whatever the sign.
        complement = self.direction_bit ^ self.sign_bit if self._output_exponent else self.direction_bit
        m.d.comb += self.characteristic_or_exponent.eq(invert_if(complement, incremented))
        return m


class SpecialCaseDetector(wiring.Component):
    """Stage E3 of the predecoder, which detects zero and NaR.

    Parameters
    ----------
    width : int
        The number of bits in a word.

    Members
    -------
    takum : In(width)
        The word to examine.
    is_zero : Out(1)
        High if the word is zero.
    is_nar : Out(1)
        High if the word is NaR.
    """

    takum: Signal
    is_zero: Signal
    is_nar: Signal

    def __init__(self, width: int) -> None:
        super().__init__({"takum": In(check_width(width)), "is_zero": Out(1), "is_nar": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        special = ~self.takum[:-1].any()
        m.d.comb += [self.is_zero.eq(special & ~self.takum[-1]), self.is_nar.eq(special & self.takum[-1])]
        return m


class Predecoder(wiring.Component):
    """The paper's predecoder, which splits a word into its sign, characteristic and mantissa.

    Parameters
    ----------
    width : int
        The number of bits in a word.
    output_exponent : bool
        Whether to output the linear exponent instead of the characteristic. The exponent is the
        characteristic with its bits complemented when the sign is set.

    Members
    -------
    takum : In(width)
        The word to decode.
    sign_bit : Out(1)
        The top bit of the word.
    characteristic_or_exponent : Out(signed(9))
        The characteristic, or the exponent if `output_exponent` is true.
    mantissa_bits : Out(max(width - 5, 0))
        The mantissa, aligned to the left.
    precision : Out
        The number of mantissa bits that the word holds.
    is_zero : Out(1)
        High if the word is zero.
    is_nar : Out(1)
        High if the word is NaR.
    """

    takum: Signal
    sign_bit: Signal
    characteristic_or_exponent: Signal
    mantissa_bits: Signal
    precision: Signal
    is_zero: Signal
    is_nar: Signal

    def __init__(self, width: int, *, output_exponent: bool = False) -> None:
        width = check_width(width)
        self._output_exponent = check_flag("output_exponent", output_exponent)
        super().__init__(
            {
                "takum": In(width),
                "sign_bit": Out(1),
                "characteristic_or_exponent": Out(signed(9)),
                "mantissa_bits": Out(fraction_width(width)),
                "precision": Out(precision_width(width)),
                "is_zero": Out(1),
                "is_nar": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        padded = pad_right(self.takum, FULL_WIDTH)
        sign_bit, direction_bit = padded[-1], padded[-2]

        e1 = add_stage(m, RegimeDeterminator(), direction_bit=direction_bit, regime_bits=padded[-5:-2])
        e2 = add_stage(
            m,
            CharacteristicDeterminator(output_exponent=self._output_exponent),
            sign_bit=sign_bit,
            direction_bit=direction_bit,
            antiregime=e1.antiregime,
            characteristic_raw_bits=padded[-12:-5],
        )
        e3 = add_stage(m, SpecialCaseDetector(len(self.takum)), takum=self.takum)

        most = len(self.mantissa_bits)
        difference = most - e1.regime
        m.d.comb += [
            self.sign_bit.eq(sign_bit),
            self.characteristic_or_exponent.eq(e2.characteristic_or_exponent),
            self.mantissa_bits.eq(self.takum[:most] << e1.regime),
            self.precision.eq(difference if most >= 7 else Mux(difference[-1], 0, difference)),
            self.is_zero.eq(e3.is_zero),
            self.is_nar.eq(e3.is_nar),
        ]
        return m
