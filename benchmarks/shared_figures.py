"""The manual's figures for shared operators, beside Zubax's holoso."""

import csv
from collections.abc import Mapping
from pathlib import Path
from statistics import geometric_mean

from matplotlib.figure import Figure

from amaranth_takum import LinearTakum
from amaranth_takum._pipeline import DEFAULT_DEVICE
from amaranth_takum.arith import Formula

from .flow import Figures, device_methods
from .function_kernels import KERNELS as FUNCTION_KERNELS
from .kernels import KERNELS, Kernel, transposed_filter
from .markdown import ROOT, table
from .plots import save
from .runner import Runner, circuit_of_component

MHZ = 120
_SPARE_INTERVAL = 5000
_PLOTTED = (1, 2, 3, 4, 6, 8, 16, 40)


def blocks(runner: Runner) -> dict[str, str]:
    _plot(runner)
    return _beside_the_peer(runner, "holoso", KERNELS, "shared_peers.csv", bounded=True) | {
        "shared sizes": _sizes(runner)
    }


def function_blocks(runner: Runner) -> dict[str, str]:
    units = {name: _unit(kernel, 32, _SPARE_INTERVAL) for name, kernel in FUNCTION_KERNELS.items()}
    rows = [
        [name, unit.interval, *(found[key] for key in ("luts", "ffs", "dsps", "brams"))]
        for (name, unit), found in zip(units.items(), _measure(runner, units, seeds=0), strict=True)
    ]
    return _beside_the_peer(
        runner, "holoso functions", FUNCTION_KERNELS, "function_loop_peers.csv", bounded=False
    ) | {"spare cycles": table(["Loop", "Actual interval", "LUTs", "FFs", "DSPs", "Block RAMs"], rows)}


def _unit(
    kernel: Kernel, width: int, interval: int, channels: int = 1, latency: int | None = None
) -> Formula:
    function, state = kernel
    return Formula(
        function,
        LinearTakum(width),
        state=state,
        mhz=MHZ,
        interval=interval,
        channels=channels,
        latency=latency,
    )


def _measure(runner: Runner, units: dict[str, Formula], seeds: int) -> list[Figures]:
    circuits = [circuit_of_component(label, unit) for label, unit in units.items()]
    return runner.measure(circuits, device_methods(DEFAULT_DEVICE, seeds))


def _beside_the_peer(
    runner: Runner, title: str, kernels: Mapping[str, Kernel], table_name: str, *, bounded: bool
) -> dict[str, str]:
    """At the peer's interval; and if it is `bounded`, within the peer's latency too."""
    with Path(__file__).with_name(table_name).open(newline="") as file:
        peers = {row["kernel"]: row for row in csv.DictReader(file) if row["configuration"] == "staged"}
    units = {
        name: _unit(kernels[name], 32, int(row["interval"]), latency=int(row["latency"]) if bounded else None)
        for name, row in peers.items()
    }
    rows, ratios = [], {}
    for (name, unit), ours in zip(units.items(), _measure(runner, units, seeds=3), strict=True):
        pairs = {key: (getattr(unit, key), float(peers[name][key])) for key in ("interval", "latency")}
        for key in ("ns", "luts", "ffs", "dsps", "brams"):
            pairs[key] = ours[key], float(peers[name][f"ecp5_{key}"])
        rows.append([name, *(f"{x:g} / {y:g}" for x, y in pairs.values())])
        interval, latency, period, luts = (x / y for x, y in list(pairs.values())[:4])
        ratios[name] = [luts, interval * period, latency * period]
    ratios["geometric mean"] = list(map(geometric_mean, zip(*ratios.values(), strict=True)))
    return {
        title: table(["Loop", "Interval", "Latency", "ns", "LUTs", "FFs", "DSPs", "Block RAMs"], rows),
        f"{title} ratios": table(
            [
                "Relative to holoso (lower is better)",
                "LUTs",
                "Time from item to item",
                "Time from input to result",
            ],
            [[name, *(f"{x:.2f}" for x in row)] for name, row in ratios.items()],
        ),
    }


def _sizes(runner: Runner) -> str:
    units = {
        "motor, linear16, `interval=240`": _unit(KERNELS["motor"], 16, 240),
        "biquad, linear24, `interval=1000`": _unit(KERNELS["biquad"], 24, 1000),
        "biquad, linear24, `interval=12, channels=32`": _unit(KERNELS["biquad"], 24, 12, channels=32),
        **{
            f"filter of {taps} taps, linear16, `interval=600`": _unit(transposed_filter(taps), 16, 600)
            for taps in (16, 256)
        },
    }
    rows = [
        [label, unit.interval, *(found[key] for key in ("mhz", "luts", "ffs", "dsps", "brams"))]
        for (label, unit), found in zip(units.items(), _measure(runner, units, seeds=3), strict=True)
    ]
    return table(["Formula", "Actual interval", "MHz", "LUTs", "FFs", "DSPs", "Block RAMs"], rows)


def _plot(runner: Runner) -> None:
    units = {f"16 taps, interval {cycles}": _unit(transposed_filter(16), 16, cycles) for cycles in _PLOTTED}
    luts = [found["luts"] or 0 for found in _measure(runner, units, seeds=0)]
    figure = Figure(figsize=(7, 3.4), layout="constrained")
    axes = figure.subplots()
    axes.plot(_PLOTTED, luts, "o-", color="#0057b8")
    for cycles, size, unit in zip(_PLOTTED, luts, units.values(), strict=True):
        axes.annotate(f"{unit.operators['multiplier']}", (cycles, size), (5, 5), textcoords="offset points")
    axes.set(xscale="log", xlabel="interval (cycles)", ylabel="ECP5 LUTs", ylim=(0, 1.1 * max(luts)))
    axes.set_xticks(_PLOTTED, list(map(str, _PLOTTED)))
    axes.set_title("A filter of 16 taps in linear16, with the number of its multipliers")
    axes.minorticks_off()
    axes.grid(alpha=0.25)
    save(figure, ROOT / "docs/images/sharing.png")
