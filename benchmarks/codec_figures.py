"""The manual's figures for the codec."""

import json
import time
import timeit
from collections import defaultdict
from pathlib import Path
from typing import Any

from amaranth.back import rtlil  # type: ignore[attr-defined]

from amaranth_takum._support.files import write_whole
from amaranth_takum.codec import ARCHITECTURES
from amaranth_takum.export import Design

from .flow import fpga_methods
from .markdown import ROOT, table
from .peers import AREAS, CELL_PEERS, DELAYS, PEERS, mean_ratio
from .plots import plot
from .runner import Runner, circuit_of
from .standard_cells import standard_cell_method

RECORDED_LUTS = Path(__file__).with_name("recorded_luts.json")
_UNITS = ("decoder", "encoder")
_WIDTHS = (8, 16, 32, 64)
_KINDS = ("linear", "log")
_TITLES = ["UltraScale+ LUTs", "iCE40 LUTs", "iCE40 ns", "ECP5 ns"]


def _design(unit: str, architecture: str, kind: str, width: int) -> Design:
    return Design(
        unit, (f"{kind}{width}",), {} if architecture == "tuned" else {"architecture": architecture}
    )


def fpga_blocks(runner: Runner) -> dict[str, str]:
    lines = [("tuned", "linear"), ("tuned", "log"), ("paper", "linear")]
    keys = [(unit, *line, width) for unit in _UNITS for width in _WIDTHS for line in lines]
    circuits = [circuit_of(_design(*key)) for key in keys]
    ours = dict(zip(keys, runner.measure(circuits, fpga_methods()), strict=True))

    series: Any = defaultdict(lambda: defaultdict(dict))
    peers = {
        (unit, peer, kind, width): figures
        for (peer, unit, kind, width), figures in PEERS.items()
        if unit in _UNITS
    }
    for (unit, name, kind, width), figures in (ours | peers).items():
        series[unit][f"{name}, {kind}"][width] = figures
    plot(series, ROOT / "docs/images/codec.png")
    recorded = {
        f"{u} {kind}{w}": {a: row[a] for a in AREAS}
        for (u, name, kind, w), row in ours.items()
        if name == "tuned"
    }
    write_whole(RECORDED_LUTS, json.dumps(recorded, indent=1) + "\n")

    def ratios(unit: str, peer: str, widths: tuple[int, ...], groups: list[tuple[str, ...]]) -> list[str]:
        pairs = [
            (
                ours[unit, "tuned", kind, width],
                peers[unit, peer, "posit" if "flopoco" in peer else kind, width],
            )
            for kind in _KINDS
            for width in widths
        ]
        return [f"{mean_ratio(pairs, names):.3f}" for names in groups]

    headline = [
        [
            unit,
            *(
                cell
                for peer in ("takum-codec-rtl", "flopoco-2c")
                for cell in ratios(unit, peer, _WIDTHS, [DELAYS, AREAS])
            ),
        ]
        for unit in _UNITS
    ]
    blocks = {
        "codec ratios": table(
            [
                "Relative to the peer (lower is better)",
                "Delay, paper's VHDL",
                "Area, paper's VHDL",
                "Delay, FloPoCo-2C",
                "Area, FloPoCo-2C",
            ],
            headline,
        )
    }
    for unit in _UNITS:
        rows = [
            [width, name, kind, *(figures[column] for column in AREAS + DELAYS)]
            for (row_unit, name, kind, width), figures in sorted(
                (ours | peers).items(), key=lambda item: item[0][3]
            )
            if row_unit == unit
        ]
        blocks[unit] = table(["Width", "Circuit", "Numbers", *_TITLES], rows)
    return blocks


def scaling_blocks(runner: Runner) -> dict[str, str]:
    keys = [(unit, width) for unit in _UNITS for width in (64, 640)]
    designs = [_design(unit, "tuned", "linear", width) for unit, width in keys]
    results = runner.measure([circuit_of(design) for design in designs], fpga_methods(("xcup", "ice40"), 0))

    def milliseconds(design: Design) -> int:
        runs = timeit.repeat(
            lambda: rtlil.convert(design.component()), timer=time.process_time, number=1, repeat=3
        )
        return round(1000 * min(runs))

    rows = [
        [*key, *(figures[name] for name in AREAS), milliseconds(design)]
        for key, design, figures in zip(keys, designs, results, strict=True)
    ]
    return {"scaling": table(["Unit", "Width", *_TITLES[:2], "Elaboration to RTLIL, ms"], rows)}


def standard_cell_blocks(runner: Runner, liberty: Path) -> dict[str, str]:
    """For logarithmic takums, as the peer's figures are."""
    peer = "takum-codec-rtl"
    keys = [(name, unit, "log", width) for unit in _UNITS for width in _WIDTHS for name in ARCHITECTURES]
    circuits = [circuit_of(_design(unit, name, kind, width)) for name, unit, kind, width in keys]
    ours = dict(zip(keys, runner.measure(circuits, [standard_cell_method(liberty)]), strict=True))
    figures = ours | CELL_PEERS

    def ratio(name: str, unit: str, column: str) -> str:
        pairs = [(ours[name, unit, "log", width], figures[peer, unit, "log", width]) for width in _WIDTHS]
        return f"{mean_ratio(pairs, [column]):.3f}"

    def cell(name: str, unit: str, width: int) -> str:
        return "{cell_ns:.2f} ns, {cell_area}".format_map(figures[name, unit, "log", width])

    ratios = [
        [name, *(ratio(name, unit, column) for unit in _UNITS for column in ("cell_ns", "cell_area"))]
        for name in ARCHITECTURES
    ]
    names = [*ARCHITECTURES, peer]
    rows = [
        [unit, width, *(cell(name, unit, width) for name in names)] for unit in _UNITS for width in _WIDTHS
    ]
    titles = [f"{unit.title()} {figure}" for unit in _UNITS for figure in ("delay", "area")]
    return {
        "standard cell ratios": table(["Relative to the paper's VHDL (lower is better)", *titles], ratios),
        "standard cells": table(["Unit", "Width", *names], rows),
    }
