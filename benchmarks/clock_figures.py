"""The manual's figures for `mhz=`, and for deep pipelines."""

import itertools
import math
import random
import statistics
from typing import Any

from matplotlib.figure import Figure

from amaranth_takum.export import Design

from .flow import device_methods
from .markdown import ROOT, table
from .plots import save
from .runner import Runner, circuit_of
from .samples import designs, with_timing

_WIDTHS = (8, 12, 16, 24, 32, 64)
_REQUESTS = 12  # on each device
# The clocks that designs on each device commonly run at, in MHz.
_CLOCKS = {
    "ecp5-8": (100, 225),
    "ecp5-6": (80, 180),
    "ice40-hx": (50, 125),
    "ice40-up": (20, 50),
    "ice40-up-dsp": (20, 50),
    "gw1n": (40, 110),
}
_DEPTHS = {
    "adder linear32": (8, 16, 24, 36),
    "multiplier linear16": (1, 2, 3, 5, 10, 20),
    "square-root linear16": (4, 8, 16, 30),
}


def _requests(device: str, first: int) -> list[Design]:
    """Each unit gets a clock that it does not reach without stages, but should with enough of them."""
    rng = random.Random(f"requests on {device}")
    requests = []
    for design in itertools.islice(designs(rng, device, _WIDTHS, first), _REQUESTS):
        unit: Any = design.component()
        ends: list[Any] = [with_timing(design, stages=k).component() for k in (0, unit.max_stages)]
        slowest, fastest = (end.estimate_mhz() for end in ends)
        low, high = max(slowest, _CLOCKS[device][0]), min(fastest, _CLOCKS[device][1])
        low, high = (low, high) if low < high else (slowest, fastest)
        requests.append(with_timing(design, mhz=math.floor(low + rng.random() * (high - low))))
    return requests


def grid_blocks(runner: Runner) -> dict[str, str]:
    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes = figure.subplots()
    shares: dict[str, list[float]] = {}
    for index, device in enumerate(_CLOCKS):
        requests = _requests(device, index * _REQUESTS)
        circuits = [circuit_of(design, subtract=True) for design in requests]
        results = runner.measure(circuits, device_methods(device, seeds=1, area=False))
        asked = [design.options["mhz"] for design in requests]
        shares[device] = [(row["mhz"] or 0) / mhz for row, mhz in zip(results, asked, strict=True)]
        axes.scatter(asked, shares[device], label=device, s=22)
        for circuit, share in zip(circuits, shares[device], strict=True):
            print(f"{share:.2f}  {circuit.label}")
    axes.axhline(1, color="black", linewidth=1)
    axes.set(xlabel="clock asked for (MHz)", ylabel="clock reached, over that", xscale="log")
    ticks = [20, 30, 50, 75, 100, 150, 200, 300]
    axes.set_xticks(ticks, map(str, ticks))
    axes.minorticks_off()
    axes.grid(alpha=0.25)
    figure.legend(loc="outside lower center", ncols=len(_CLOCKS), frameon=False)
    save(figure, ROOT / "docs/images/clocks.png")

    shares["all"] = [share for found in shares.values() for share in found]
    rows = [
        [name, len(found), sum(x >= 1 for x in found), f"{min(found):.2f}", f"{statistics.mean(found):.2f}"]
        for name, found in shares.items()
    ]
    return {"clock grid": table(["Device", "Requests", "Reached", "Lowest ratio", "Mean ratio"], rows)}


def depth_blocks(runner: Runner) -> dict[str, str]:
    def measure(name: str, stalls: bool, area: bool) -> list[Any]:
        unit, fmt = name.split()
        circuits = [circuit_of(Design(unit, (fmt,), {"stages": k}), stalls=stalls) for k in _DEPTHS[name]]
        return runner.measure(circuits, device_methods("ecp5-8", area=area))

    def clocks(name: str) -> str:
        found = zip(_DEPTHS[name], measure(name, stalls=True, area=False), strict=True)
        return ", ".join(f"{stages}: {row['mhz']:.0f}" for stages, row in found)

    adder = "adder linear32"
    pairs = zip(_DEPTHS[adder], measure(adder, True, True), measure(adder, False, True), strict=True)
    rows = [
        [stages, *(f"{round(held[name])} / {round(free[name])}" for name in ("mhz", "luts", "ffs"))]
        for stages, held, free in pairs
    ]
    return {
        "back pressure": table(["Stages", "MHz", "LUTs", "FFs"], rows),
        "depth": table(["Unit", "Stages, and the MHz reached"], [[name, clocks(name)] for name in _DEPTHS]),
    }
