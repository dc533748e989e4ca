"""`generate` and `header`: write a unit as Verilog or RTLIL, and a C header."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._pipeline import DEFAULT_DEVICE
from .._support.files import write_together
from .._support.progress import shown
from ..export import UNITS, Design, check_names, export, testbench_for
from .design import (
    add_design_arguments,
    add_formula_arguments,
    add_interval,
    add_operations,
    add_streams,
    design_of,
    report_of,
)
from .parser import deliver


def add_commands(add: Callable[..., argparse.ArgumentParser]) -> None:
    parser = add("generate", help="write a unit as Verilog or RTLIL")
    add_design_arguments(parser, device=f"for --mhz and the estimate (default: {DEFAULT_DEVICE})")
    parser.add_argument("-o", "--output", metavar="FILE", help="a .v or .il file (default: Verilog, printed)")
    parser.add_argument("--testbench", metavar="FILE", help="also write a self-checking Verilog testbench")
    parser.set_defaults(command=generate)

    parser = add("header", help="write the C header of a peripheral, a cfu or a formula on Wishbone")
    parser.add_argument("formats", metavar="[formula] FORMAT", nargs="+", help="such as linear32")
    parser.add_argument("-o", "--output", metavar="FILE", help="(default: printed)")
    parser.add_argument("--name", help="the start of every identifier (default: takum, takum_cfu or formula)")
    parser.add_argument("--cfu", action="store_true", help="for the custom instructions")
    add_operations(parser)
    add_formula_arguments(parser)
    add_interval(parser)
    add_streams(parser)
    parser.set_defaults(command=header)


def header(arguments: argparse.Namespace) -> None:
    kind, formats = "cfu" if arguments.cfu else "peripheral", arguments.formats
    options = {name: getattr(arguments, name, None) for name in ("operations", *UNITS["formula"].options)}
    if formats[0].lower() == "formula" and formats[1:] and not arguments.cfu:
        kind, formats, options = "formula", formats[1:], options | {"wishbone": True}
    unit: Any = Design.parse(kind, formats, options).component()
    deliver(unit.c_header() if arguments.name is None else unit.c_header(arguments.name), arguments.output)


def generate(arguments: argparse.Namespace) -> None:
    design = design_of(arguments)
    path = None if arguments.output == "-" else arguments.output
    is_rtlil, warnings = check_names(path, arguments.name, arguments.testbench), list[str]()
    with shown():
        unit = design.component()
        module = export(design, arguments.name, rtlil=is_rtlil, component=unit, warn=warnings.append)
        bench = None if arguments.testbench is None else testbench_for(design, unit, arguments.name, module)
    if bench is None:
        deliver(module, arguments.output)
    else:
        _deliver_together({arguments.testbench: bench, arguments.output: module})
    if arguments.report:  # Beside printed Verilog, it must not end up in the user's file.
        is_free = arguments.output not in (None, "-") and arguments.testbench != "-"
        print(report_of(unit), end="", file=sys.stdout if is_free else sys.stderr)
    for warning in warnings:  # Last, so that a failure still gets one line.
        print(f"amaranth-takum: warning: {warning}", file=sys.stderr)


def _deliver_together(texts: dict[str, str]) -> None:
    write_together({Path(name): text for name, text in texts.items() if name not in (None, "-")})
    print(*(text for name, text in texts.items() if name in (None, "-")), end="")
