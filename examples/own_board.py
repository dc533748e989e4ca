"""A complete build script for a board of your own, here Lattice's iCEstick. It writes build/top.bin.

It needs only the installed package with its `toolchain` extra, so you can copy it into your own project.
A takum grows by a factor of two every quarter of a second, and the LEDs show the top bits of its word.
"""

import sys
from typing import Any

from amaranth.hdl import Elaboratable, Module, Signal, Value
from amaranth.lib import io
from amaranth_boards.icestick import ICEStickPlatform

from amaranth_takum import Decoder, Encoder, LinearTakum
from amaranth_takum.toolchain import use_tools

FORMAT = LinearTakum(16)


class Top(Elaboratable):
    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.decoder = decoder = Decoder(FORMAT)
        m.submodules.encoder = encoder = Encoder(FORMAT, exponent_width=10)
        number = Signal(FORMAT, init=1e-6)
        m.d.comb += decoder.i.eq(number)
        for name in ("sign", "fraction", "is_zero", "is_nar"):
            m.d.comb += encoder.i[name].eq(decoder.o[name])
        m.d.comb += encoder.i.exponent.eq(decoder.o.exponent + 1)

        period = int(platform.default_clk_frequency // 4)
        timer = Signal(range(period))
        m.d.sync += timer.eq(timer + 1)
        with m.If(timer == period - 1):
            m.d.sync += [timer.eq(0), number.eq(encoder.o)]
            with m.If(number > 1e6):
                m.d.sync += number.eq(1e-6)

        for index, bit in enumerate(Value.cast(number)[-6:-1]):
            led = io.Buffer(io.Direction.Output, platform.request("led", index, dir="-"))
            m.submodules += led
            m.d.comb += led.o.eq(bit)
        return m


if __name__ == "__main__":
    use_tools()  # Amaranth then finds the Yosys and nextpnr that pip has installed.
    ICEStickPlatform().build(Top(), do_program="--program" in sys.argv)
    print("Wrote build/top.bin")
