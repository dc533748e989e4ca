"""Measure the area and delay of takum units, beside their peers."""

import argparse
import itertools
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from amaranth_takum._cli import AddUp, Parser, add_operations, print_table
from amaranth_takum._support.checks import check_int
from amaranth_takum._support.files import read_text
from amaranth_takum.codec import ARCHITECTURES
from amaranth_takum.export import UNITS, Design, check_module_name, unit_name
from amaranth_takum.toolchain import DEFAULT_JOBS, MAX_JOBS, MAX_SEEDS

from . import speed_figures
from .flow import FAMILIES, Figures, check_tool_versions, fpga_methods
from .peers import PEERS
from .runner import Circuit, Runner, circuit_of
from .standard_cells import OSU018, standard_cell_method
from .vivado import write_vivado_project

_KINDS = ("linear", "log")
_LARGEST_VERILOG = 64 << 20


def main(argv: Sequence[str] | None = None) -> int:
    parser = Parser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("units", metavar="UNIT", nargs="*", help=f"{', '.join(UNITS)} (default: decoder and encoder)")
    add(
        "--widths",
        action=AddUp,
        type=int,
        nargs="+",
        default=[8, 16, 32, 64],
        metavar="N",
        help="(default: 8 16 32 64)",
    )
    add("--kinds", action=AddUp, nargs="+", choices=_KINDS, default=["linear"], help="(default: linear)")
    add(
        "--architectures",
        action=AddUp,
        nargs="+",
        choices=ARCHITECTURES,
        default=["tuned", "paper"],
        help="of a codec (default: tuned paper)",
    )
    add("--stages", type=int, help="of an operator")
    add("--iterative", action="store_const", const=True, help="for a divider or square root")
    add_operations(parser)
    add("--source", metavar="FORMAT", help="what a converter reads")
    add("--target", metavar="FORMAT", help="what a converter gives")
    add(
        "--verilog",
        nargs=2,
        action="append",
        default=[],
        metavar=("FILE", "TOP"),
        help="someone else's module",
    )
    add(
        "--families", action=AddUp, nargs="*", choices=FAMILIES, default=list(FAMILIES), help="(default: all)"
    )
    add("--liberty", type=Path, metavar="FILE", help="also estimate in these standard cells")
    add(
        "--seeds", type=int, default=5, help="placements to take the median of; 0 for area alone (default: 5)"
    )
    add("--jobs", type=int, default=DEFAULT_JOBS)
    add("--plot", type=Path, metavar="FILE", help="also draw the figures against the width")
    add("--vivado", type=Path, metavar="DIR", help="write a Vivado project that measures these, and stop")
    add(
        "--docs",
        action=AddUp,
        nargs="*",
        metavar="PART",
        help="make the figures in the docs anew: all, or the named parts",
    )
    add(
        "--fit",
        action=AddUp,
        nargs="*",
        metavar="DEVICE",
        help="fit the delay model anew: for all devices, or these",
    )
    add("--speed", action="store_true", help="time simulating and building, beside an earlier release")
    return parser.run(_command, argv)


def _command(arguments: argparse.Namespace) -> None:
    runner = Runner(check_int("--jobs", arguments.jobs, 1, MAX_JOBS))
    seeds = check_int("--seeds", arguments.seeds, 0, MAX_SEEDS)
    if arguments.speed:
        print(*speed_figures.blocks().values(), sep="\n", end="")
        return
    check_tool_versions()
    if arguments.fit is not None:
        from .delay_fit import fit  # NumPy is slow to load.

        fit(runner, arguments.fit)
        return
    if arguments.docs is not None:
        from .docs import regenerate  # Matplotlib is slow to load.

        regenerate(runner, arguments.liberty or OSU018, arguments.docs)
        return
    if arguments.plot and (
        arguments.plot.suffix not in (".png", ".svg", ".pdf") or not arguments.plot.parent.is_dir()
    ):
        raise ValueError(
            f"Cannot plot to {str(arguments.plot)!r}; name a .png, .svg or .pdf in a folder that exists"
        )

    foreign = [_read_verilog(Path(file), top) for file, top in arguments.verilog]
    designs = _designs(arguments)
    circuits = [circuit_of(design) for design, _, _ in designs] + foreign
    if arguments.vivado:
        write_vivado_project(circuits, arguments.vivado)
        print(f"In {arguments.vivado}, run: vivado -mode batch -source measure.tcl")
        return
    methods = fpga_methods(arguments.families, seeds)
    methods += [standard_cell_method(arguments.liberty)] if arguments.liberty else []
    if not methods:
        raise ValueError("There is nothing to measure with; name --families or --liberty")
    results = runner.measure(circuits, methods)

    rows = {circuit.label: figures for circuit, figures in zip(circuits, results, strict=True)}
    series: Any = defaultdict(lambda: defaultdict(dict))
    for (design, kind, width), figures in zip(designs, results, strict=False):
        series[design.unit][f"{design.options.get('architecture', 'tuned')}, {kind}"][width] = figures
    for (peer, unit, kind, width), figures in PEERS.items():
        if unit in series and width in arguments.widths and (kind in arguments.kinds or kind not in _KINDS):
            rows[f"{unit} {kind}{width} ({peer})"] = series[unit][f"{peer}, {kind}"][width] = figures
    columns = [name for name in results[0] if not name.endswith("_mhz")]  # The period says as much.
    print_table(
        ["unit", *columns], [[label, *(_cell(row, name) for name in columns)] for label, row in rows.items()]
    )
    if arguments.plot and series:
        from .plots import plot

        plot(series, arguments.plot)


def _cell(figures: Figures, name: str) -> str:
    return "" if name not in figures else "no fit" if figures[name] is None else str(figures[name])


def _designs(arguments: argparse.Namespace) -> list[tuple[Design, str, int]]:
    designs = []
    units = [
        unit_name(unit) for unit in arguments.units or ([] if arguments.verilog else ["decoder", "encoder"])
    ]
    options = {name: getattr(arguments, name) for name in ("stages", "iterative", "operations")}
    for unit, kind, width in itertools.product(units, arguments.kinds, arguments.widths):
        formats = [f"{kind}{width}"]
        if unit == "converter":
            if not (arguments.source or arguments.target):
                raise ValueError("A converter needs --source or --target, such as binary32")
            formats = [arguments.source or formats[0], arguments.target or formats[0]]
        for architecture in arguments.architectures if "architecture" in UNITS[unit].options else ["tuned"]:
            chosen = {"architecture": None if architecture == "tuned" else architecture}
            designs.append((Design.parse(unit, formats, options | chosen), kind, width))
    return designs


def _read_verilog(path: Path, top: str) -> Circuit:
    text = read_text(path, _LARGEST_VERILOG)
    if not re.search(rf"\bmodule\s+{re.escape(check_module_name(top))}\b", text):
        found = ", ".join(re.findall(r"(?m)^\s*module\s+(\w+)", text)) or "none"
        raise ValueError(f"{path} has no module {top!r}; its modules are: {found}")
    return Circuit(f"{top} ({path.name})", text, top)


if __name__ == "__main__":
    raise SystemExit(main())
