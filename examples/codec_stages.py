"""A linear decoder and encoder, wired by hand from the stages of the paper, and checked on every word."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal, signed
from amaranth.sim import Simulator

from amaranth_takum import LinearTakum, codec

WIDTH = 12  # From 12 bits on, a word has room for the longest characteristic.
FRACTION_WIDTH = WIDTH - 5

word, encoded = Signal(WIDTH), Signal(WIDTH)
sign, is_zero, is_nar = Signal(), Signal(), Signal()
exponent, fraction = Signal(signed(9)), Signal(FRACTION_WIDTH)


def decoder() -> Module:
    """From `word` to the unpacked fields."""
    m = Module()
    m.submodules.e1 = e1 = codec.RegimeDeterminator()
    # This option makes the stage complement the characteristic of a negative number.
    m.submodules.e2 = e2 = codec.CharacteristicDeterminator(output_exponent=True)
    m.submodules.e3 = e3 = codec.SpecialCaseDetector(WIDTH)
    direction = word[-2]
    m.d.comb += [
        sign.eq(word[-1]),
        e1.direction_bit.eq(direction),
        e1.regime_bits.eq(word[-5:-2]),
        e2.sign_bit.eq(sign),
        e2.direction_bit.eq(direction),
        e2.antiregime.eq(e1.antiregime),
        e2.characteristic_raw_bits.eq(word[-12:-5]),
        exponent.eq(e2.characteristic_or_exponent),
        fraction.eq(word[:FRACTION_WIDTH] << e1.regime),
        e3.takum.eq(word),
        is_zero.eq(e3.is_zero),
        is_nar.eq(e3.is_nar),
    ]
    return m


def encoder() -> Module:
    """From the unpacked fields to `encoded`."""
    m = Module()
    m.submodules.e1 = e1 = codec.SaturationPredictor(WIDTH)
    m.submodules.e2 = e2 = codec.PrecursorDeterminator()
    m.submodules.lod8 = lod8 = codec.LeadingOneDetector()
    m.submodules.e3 = e3 = codec.ExtendedTakumGenerator(WIDTH)
    m.submodules.e4 = e4 = codec.Rounder(WIDTH)
    m.submodules.e5 = e5 = codec.OutputDriver(WIDTH)
    # No stage of the encoder complements the exponent, so that is done here.
    characteristic = Mux(sign, ~exponent, exponent)
    direction = ~characteristic[-1]
    m.d.comb += [
        e1.characteristic.eq(characteristic),
        e1.mantissa_bits.eq(fraction),
        e2.direction_bit.eq(direction),
        e2.characteristic.eq(characteristic),
        lod8.characteristic_precursor.eq(e2.characteristic_precursor),
        e3.sign_bit.eq(sign),
        e3.direction_bit.eq(direction),
        e3.regime.eq(lod8.regime),
        e3.characteristic_precursor.eq(e2.characteristic_precursor),
        e3.mantissa_bits.eq(fraction),
        e4.extended_takum.eq(e3.extended_takum),
        e4.round_down_underflows.eq(e1.round_down_underflows),
        e4.round_up_overflows.eq(e1.round_up_overflows),
        e5.takum_rounded.eq(e4.takum_rounded),
        e5.sign_bit.eq(sign),
        e5.direction_bit.eq(direction),
        e5.out_of_range.eq(e1.out_of_range),
        e5.is_zero.eq(is_zero),
        e5.is_nar.eq(is_nar),
        encoded.eq(e5.takum),
    ]
    return m


async def check(ctx: Any) -> None:
    for bits in range(1 << WIDTH):
        ctx.set(word, bits)
        number = LinearTakum(WIDTH).from_bits(bits)
        assert (ctx.get(is_zero), ctx.get(is_nar)) == (number.is_zero, number.is_nar)
        if not number.is_zero and not number.is_nar:
            significand = 1 - 3 * ctx.get(sign) + ctx.get(fraction) / 2**FRACTION_WIDTH
            assert significand * 2.0 ** ctx.get(exponent) == float(number)
        assert ctx.get(encoded) == bits


def main() -> None:
    m = Module()
    m.submodules.decoder, m.submodules.encoder = decoder(), encoder()
    simulator = Simulator(m)
    simulator.add_testbench(check)
    simulator.run()
    print(f"All {1 << WIDTH} words decode to their values, and encode to themselves.")


if __name__ == "__main__":
    main()
