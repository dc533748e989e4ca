"""The manual's comparison with Zubax's zkf, a library of pipelined floating point."""

import csv
import itertools
import statistics
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from amaranth_takum.export import Design

from .flow import device_methods
from .markdown import ROOT, table
from .plots import save
from .runner import Runner, circuit_of


class _Pair(NamedTuple):
    unit: str
    width: int
    latency: int
    ours: dict[str, Any]
    theirs: dict[str, Any]


def blocks(runner: Runner) -> dict[str, str]:
    with Path(__file__).with_name("pipelined_peers.csv").open(newline="") as file:
        peers = list(csv.DictReader(file))
    designs = [
        Design.parse(row["unit"], [f"linear{row['width']}"], {"stages": int(row["latency"])}) for row in peers
    ]
    results = runner.measure(
        [circuit_of(design, stalls=False) for design in designs], device_methods("ecp5-8")
    )
    pairs = [
        _Pair(
            design.unit.replace("-", " ", 1),
            int(row["width"]),
            int(row["latency"]),
            ours,
            {name: float(row[f"ecp5_{name}"]) for name in ("ns", "luts", "ffs", "dsps")},
        )
        for design, row, ours in zip(designs, peers, results, strict=True)
    ]
    by_unit = {unit: list(group) for unit, group in itertools.groupby(pairs, lambda pair: pair.unit)}
    _plot(by_unit)

    def ratio(group: list[_Pair], name: str) -> str:
        return f"{statistics.geometric_mean(pair.ours[name] / pair.theirs[name] for pair in group):.2f}"

    means = [[unit, ratio(group, "ns"), ratio(group, "luts")] for unit, group in by_unit.items()]
    rows = [
        [*pair[:3], *(f"{pair.ours[name]:g} / {x:g}" for name, x in pair.theirs.items())] for pair in pairs
    ]
    return {
        "zkf ratios": table(["Relative to zkf (lower is better)", "Period", "LUTs"], means),
        "zkf": table(["Unit", "Width", "Latency", "ns", "LUTs", "FFs", "DSPs"], rows),
    }


def _plot(by_unit: dict[str, list[_Pair]]) -> None:
    figure = Figure(figsize=(12, 3.2), layout="constrained")
    for (unit, group), axes in zip(
        by_unit.items(), figure.subplots(1, len(by_unit), sharey=True), strict=True
    ):
        for width, style in ((16, "o:"), (32, "s-")):
            line = [pair for pair in group if pair.width == width]
            latencies = [pair.latency for pair in line]
            axes.plot(latencies, [p.ours["ns"] for p in line], style, color="#0057b8", label=f"linear{width}")
            axes.plot(
                latencies, [p.theirs["ns"] for p in line], style, color="#d1495b", label=f"zkf, {width} bits"
            )
        axes.set(title=unit, xlabel="latency (cycles)", xticks=[pair.latency for pair in group])
        axes.grid(alpha=0.25)
    first = figure.axes[0]
    first.set(ylabel="period (ns)", ylim=(0, None))
    figure.legend(*first.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    save(figure, ROOT / "docs/images/pipelines.png")
