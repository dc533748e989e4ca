"""The manual's tables for run-time parameters, and for a formula on a bus."""

import math
import tempfile
from pathlib import Path

import numpy as np

from amaranth_takum import LinearTakum, export, ieee
from amaranth_takum.arith import Formula
from amaranth_takum.soc import Cfu, FormulaPeripheral
from examples.equaliser import Equaliser, bands
from examples.kalman import Tracker

from .flow import device_methods
from .markdown import table
from .runner import Runner, circuit_of_component

_FMT, _MHZ = LinearTakum(32), 120
_KALMAN_INTERVAL, _STEPS = 1000, 8


def area_blocks(runner: Runner) -> dict[str, str]:
    sos = bands([3, -2, 4, -5, 2])

    def unit(**parameters: object) -> Formula:
        return Formula(Equaliser(sos), _FMT, parameters=parameters, mhz=_MHZ, interval=200)

    designs = {
        "constants": unit(),
        "25 parameters": unit(sos=sos),
        "the same behind `FormulaPeripheral(streams=True)`": FormulaPeripheral(unit(sos=sos), streams=True),
    }
    circuits = [circuit_of_component(*each) for each in designs.items()]
    rows = [
        [title, *(x[key] for key in ("luts", "ffs", "dsps", "brams")), round(1000 / (x["ns"] or math.inf))]
        for title, x in zip(designs, runner.measure(circuits, device_methods("ecp5-8", 3)), strict=True)
    ]
    return {"parameter area": table(["Five biquads with", "LUTs", "FFs", "DSPs", "Block RAMs", "MHz"], rows)}


def kalman_cycles(folder: Path) -> tuple[float, float]:
    """Of one step in software and in hardware, leaving out the first. A wrong result is an error."""
    from platforms import litex_soc  # LiteX is slow to load.

    ports = dict.fromkeys(("distance", "bearing", "result"), ieee.binary32)
    unit = Formula(Tracker().update, _FMT, ports=ports, mhz=_MHZ, interval=_KALMAN_INTERVAL)
    block = FormulaPeripheral(unit)
    export.write(block, folder / "peripheral.v", name="peripheral")
    export.write(Cfu(_FMT, operations=["compare"]), folder / "cfu.v")  # The SoC's core has to have one.
    (folder / "kalman.h").write_text(block.c_header("kalman"))
    printed = litex_soc.simulate(
        Path(litex_soc.__file__).with_name("kalman.c"), folder, size=4 << len(block.bus.adr)
    )
    lines = [line.split()[1:] for line in printed.splitlines() if line.startswith("step")]
    words = np.array([[int(word, 16) for word in line] for line in lines], np.uint32)

    steps = np.arange(_STEPS)
    model = unit.run(distance=10 + steps % 3 / 8, bearing=(steps + 1) / 32)
    soft, hard = words[:, 2:4].view(np.float32), words[:, 4:].view(np.float32)
    if not np.array_equal(hard, model) or not np.allclose(soft, model, rtol=1e-4):
        raise RuntimeError("The positions differ from the model's")
    software, hardware = words[1:, :2].mean(axis=0)
    return software, hardware


def cycle_blocks() -> dict[str, str]:
    with tempfile.TemporaryDirectory(prefix="takum-soc-") as name:
        software, hardware = kalman_cycles(Path(name))
    row = ["extended Kalman filter", round(hardware), f"{software:.0f} ({software / hardware:.1f} times)"]
    return {
        "formula cycles": table(["Cycles of one step", "`FormulaPeripheral`", "libgcc's binary32"], [row])
    }
