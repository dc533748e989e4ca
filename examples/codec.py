"""Send numbers through a decoder and an encoder in simulation, then export both as Verilog."""

import subprocess
import sys
from pathlib import Path
from typing import Any

from amaranth.hdl import Module
from amaranth.sim import Simulator

from amaranth_takum import Decoder, Encoder, LinearTakum

fmt = LinearTakum(16)

m = Module()
m.submodules.decoder = decoder = Decoder(fmt)
m.submodules.encoder = encoder = Encoder(fmt)
m.d.comb += encoder.i.eq(decoder.o)


async def bench(ctx: Any) -> None:
    print(f"{'number':>11}  word    sign  exponent  fraction     precision  encoded again")
    for number in (1, -1.5, 3.14159, 299792458, 6.626e-34, -1e300, 0, "NaR"):
        ctx.set(decoder.i, number)
        word, fields, result = ctx.get(decoder.i), ctx.get(decoder.o), ctx.get(encoder.o)
        if fields.is_zero or fields.is_nar:
            middle = "is_nar" if fields.is_nar else "is_zero"
        else:
            middle = (
                f"{fields.sign:<6}{fields.exponent:<10}{fields.fraction:011b}  {ctx.get(decoder.precision)}"
            )
        print(f"{number:>11}  {word.as_bits():#06x}  {middle:40}{result}")
        if result != word:
            sys.exit(f"The codec turned {word} into {result}")


simulator = Simulator(m)
simulator.add_testbench(bench)
simulator.run()

print()
Path("build").mkdir(exist_ok=True)
for unit in ("decoder", "encoder"):
    path = f"build/{unit}.v"
    subprocess.run(
        [sys.executable, "-m", "amaranth_takum", "generate", unit, str(fmt), "-o", path], check=True
    )
    print(f"Wrote {path}")
