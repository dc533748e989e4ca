"""Filter a fading signal in simulated linear16 hardware, and plot its error beside binary16 and bfloat16."""

import sys
from pathlib import Path
from typing import Any

import ml_dtypes
import numpy as np
from amaranth.sim import Simulator
from matplotlib.figure import Figure

from amaranth_takum import LinearTakum
from amaranth_takum.arith import FusedMultiplyAdder

fmt = LinearTakum(16)
TAPS = np.hamming(7) / np.hamming(7).sum()
WINDOW = 12  # outputs to a point of the plot

amplitude = np.logspace(7, -9, 33).repeat(WINDOW + len(TAPS)).reshape(33, -1)
signal = amplitude * np.sin(0.4 * np.arange(amplitude.size)).reshape(amplitude.shape)
# For each amplitude and each output, the samples under the taps.
frames = np.lib.stride_tricks.sliding_window_view(signal, len(TAPS), axis=1)[:, :WINDOW]
exact = frames @ TAPS


def in_hardware() -> np.ndarray:
    unit, outputs = FusedMultiplyAdder(fmt), []

    async def bench(ctx: Any) -> None:
        for samples in frames.reshape(-1, len(TAPS)):
            total = fmt.const(0)
            for tap, sample in zip(TAPS, samples, strict=True):
                ctx.set(unit.i.payload, {"a": tap, "b": sample, "c": total})
                if (result := ctx.get(unit.o.payload)) != fmt.const(tap).fma(sample, total):
                    sys.exit("The hardware and the model differ")
                total = result
            outputs.append(float(total))

    simulator = Simulator(unit)
    simulator.add_testbench(bench)
    simulator.run()
    return np.reshape(outputs, exact.shape)


def in_ieee(dtype: Any) -> np.ndarray:
    """The same chain of fused multiply-adds, each worked out in a double and then rounded."""

    def rounded(values: Any) -> np.ndarray:
        return np.asarray(values).astype(dtype).astype(float)

    total = np.zeros(exact.shape)
    with np.errstate(over="ignore", invalid="ignore"):
        for index, tap in enumerate(TAPS):
            total = rounded(rounded(tap) * rounded(frames[..., index]) + total)
    return total


figure = Figure(figsize=(7, 3.8), layout="constrained")
axes = figure.subplots()
print("relative error at the amplitude     1e6      1   1e-6")
for name, found in (
    ("linear16", in_hardware()),
    ("binary16", in_ieee(np.float16)),
    ("bfloat16", in_ieee(ml_dtypes.bfloat16)),
):
    error = np.linalg.norm(found - exact, axis=1) / np.linalg.norm(exact, axis=1)
    axes.loglog(amplitude[:, 0], error, marker=".", label=name)
    print(f"{name:32}" + "".join(f"{error[index]:7.0e}" for index in (2, 14, 26)))
axes.set(
    xlabel="amplitude of the signal",
    ylabel="relative RMS error",
    title="A 7-tap filter in three 16-bit formats",
)
axes.grid(alpha=0.25)
axes.legend()
Path("build").mkdir(exist_ok=True)
figure.savefig("build/filter.png", dpi=90)
print("Wrote build/filter.png")
