"""`measure`: what a unit costs on an FPGA."""

import argparse
from collections.abc import Callable

from .._pipeline import DEFAULT_DEVICE
from .._support.checks import check_int
from .._support.progress import shown
from ..export import export, unit_name
from ..toolchain import DEFAULT_SEEDS, MAX_SEEDS, measure_verilog
from .design import add_design_arguments, design_of, report_of
from .parser import print_table


def add_commands(add: Callable[..., argparse.ArgumentParser]) -> None:
    parser = add("measure", help="place and route a unit, and print its area and its clock")
    add_design_arguments(parser, device=f"to measure on, and for --mhz (default: {DEFAULT_DEVICE})")
    parser.add_argument(
        "--seeds",
        type=int,
        default=DEFAULT_SEEDS,
        help=f"placements to take the median of, or 0 for the area alone (default: {DEFAULT_SEEDS})",
    )
    parser.set_defaults(command=measure)


def measure(arguments: argparse.Namespace) -> None:
    device = arguments.device or DEFAULT_DEVICE
    # Every unit can be measured on a device, but only one with stages is shaped by it.
    is_shaped = arguments.mhz is not None or arguments.stages or unit_name(arguments.unit) == "dot-product"
    design = design_of(arguments, device=arguments.device if is_shaped else None)
    seeds = check_int("--seeds", arguments.seeds, 0, MAX_SEEDS)

    def write() -> str:
        with shown():
            module = export(design, arguments.name, component=(unit := design.component()))
        if arguments.report:
            print(report_of(unit), flush=True)
        return module

    cost = measure_verilog(write, arguments.name or design.name, device, seeds)
    figures = (cost.luts, cost.ffs, cost.dsps, cost.brams, cost.mhz or "-")
    print_table(["device", "LUTs", "FFs", "DSPs", "block RAMs", "MHz"], [[device, *map(str, figures)]])
