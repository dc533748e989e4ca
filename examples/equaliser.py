"""A C program on a RISC-V core retunes a five-band equaliser while samples stream through it, in simulation.

The program is equaliser.c, and needs riscv64-unknown-elf-gcc.
"""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from amaranth.sim import Simulator
from numpy.typing import NDArray

from amaranth_takum import LinearTakum, ieee
from amaranth_takum.arith import Formula
from amaranth_takum.soc import FormulaPeripheral

sys.path.append(str(Path(__file__).parent.parent))  # pip does not install `platforms`.
from platforms.riscv import System, compiled

RATE, CENTRES = 48_000, np.array([100, 400, 1500, 5000, 12_000])  # Hz


def bands(gains_db: Sequence[float]) -> NDArray[np.float64]:
    """Peaking filters with a Q of 1. Each row has b0, b1, b2, a1 and a2."""
    gain, angle = 10 ** (np.array(gains_db) / 40), 2 * np.pi * CENTRES / RATE
    width, middle = np.sin(angle) / 2, -2 * np.cos(angle)
    return (
        np.array([1 + width * gain, middle, 1 - width * gain, middle, 1 - width / gain]) / (1 + width / gain)
    ).T


class Equaliser:
    def __init__(self, sos: NDArray[np.float64]) -> None:
        self.sos, self.delays = sos, np.zeros((len(sos), 2))

    def __call__(self, x: float) -> float:
        for k, (b0, b1, b2, a1, a2) in enumerate(self.sos):
            y = b0 * x + self.delays[k, 0]
            self.delays[k] = b1 * x - a1 * y + self.delays[k, 1], b2 * x - a2 * y
            x = y
        return x


def main() -> None:
    presets = np.array([bands([6, 3, 0, -3, -6]), bands([-6, -3, 0, 3, 9])], np.float32)
    fmt, sos = LinearTakum(24), presets[0].astype(float)
    unit = Formula(Equaliser(sos), fmt, parameters={"sos": sos}, ports={"sos": ieee.binary32}, interval=200)
    block = FormulaPeripheral(unit, streams=True)

    (folder := Path("build", "equaliser").resolve()).mkdir(parents=True, exist_ok=True)
    (folder / "equaliser.h").write_text(block.c_header("equaliser"))
    rows = ", ".join("{" + ", ".join(float(x).hex() for x in each.flat) + "}" for each in presets)
    (folder / "presets.h").write_text(f"static const float PRESETS[2][25] = {{{rows}}};\n")
    system = System(block, compiled(Path(__file__).resolve().with_suffix(".c"), folder))

    samples, results = np.random.default_rng(0).uniform(-1, 1, 60), list[int]()

    async def bench(ctx: Any) -> None:
        ctx.set(block.o.ready, 1)
        for sample in samples:
            ctx.set(block.i.payload.x, fmt.const(sample))
            ctx.set(block.i.valid, 1)
            await ctx.tick().until(block.i.ready)
            ctx.set(block.i.valid, 0)
            (result,) = await ctx.tick().sample(block.o.payload).until(block.o.valid)
            results.append(result.as_bits())
            await ctx.tick().repeat(50)

    simulator = Simulator(system)
    simulator.add_clock(1 / 25e6)
    simulator.add_testbench(bench)
    simulator.run()

    # Each result must be that of one whole preset, and never of a mixture.
    used: list[int] = []
    for count, result in enumerate(results, 1):
        runs = (unit.run(x=samples[:count], sos=presets[[*used, guess]]) for guess in (0, 1))
        if result not in (expected := [int(each.as_bits()[-1]) for each in runs]):
            sys.exit(f"Sample {count} fits neither preset")
        used.append(expected.index(result))
    print("The preset of each sample:", "".join(map(str, used)))
    if np.count_nonzero(np.diff(used)) < 2:
        sys.exit("The program did not retune the equaliser")


if __name__ == "__main__":
    main()
