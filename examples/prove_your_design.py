"""Prove a property of a design that holds our codec, and see a false one refuted."""

import sys

from amaranth.hdl import Assert, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from amaranth_takum import Decoder, Encoder, LinearTakum, TakumView, formal

fmt = LinearTakum(32)


class Doubler(wiring.Component):
    """Doubles a number by adding one to its exponent."""

    i: TakumView
    o: TakumView

    def __init__(self, *, claims_growth: bool) -> None:
        self.claims_growth = claims_growth
        super().__init__({"i": In(fmt), "o": Out(fmt)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.decoder = decoder = Decoder(fmt)
        m.submodules.encoder = encoder = Encoder(fmt)
        m.d.comb += [
            decoder.i.eq(self.i),
            encoder.i.eq(decoder.o),
            encoder.i.exponent.eq(decoder.o.exponent + 1),
            self.o.eq(encoder.o),
        ]
        m.d.comb += Assert(abs(self.o) >= abs(self.i), "shrinks")
        if self.claims_growth:
            with m.If(self.i > 0):
                m.d.comb += Assert(self.o > self.i, "does not grow")
        return m


formal.prove(Doubler(claims_growth=False))
print("Proven for all 2^32 inputs: doubling never shrinks a number.")

try:
    formal.prove(Doubler(claims_growth=True))
except formal.Counterexample as counterexample:
    print(f"But a positive number does not always grow, since takums saturate. {counterexample}")
else:
    sys.exit("The false claim was not refuted")
