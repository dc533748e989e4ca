"""`generate` and `header`: write a unit as Verilog or RTLIL, and a C header."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._pipeline import DEFAULT_DEVICE
from .._support.files import write_together
from .._support.progress import shown
from ..export import Design, check_names, export, testbench_for
from .design import add_design_arguments, add_operations, design_of, report_of
from .parser import deliver


def add_commands(add: Callable[..., argparse.ArgumentParser]) -> None:
    parser = add("generate", help="write a unit as Verilog or RTLIL")
    add_design_arguments(parser, device=f"for --mhz and the estimate (default: {DEFAULT_DEVICE})")
    parser.add_argument("-o", "--output", metavar="FILE", help="a .v or .il file (default: Verilog, printed)")
    parser.add_argument("--testbench", metavar="FILE", help="also write a self-checking Verilog testbench")
    parser.set_defaults(command=generate)

    parser = add("header", help="write the C header of a peripheral or a cfu")
    parser.add_argument("format", metavar="FORMAT", help="such as linear32")
    parser.add_argument("-o", "--output", metavar="FILE", help="(default: printed)")
    parser.add_argument("--name", help="the start of every identifier (default: takum, or takum_cfu)")
    parser.add_argument("--cfu", action="store_true", help="for the custom instructions")
    add_operations(parser)
    parser.set_defaults(command=header)


def header(arguments: argparse.Namespace) -> None:
    kind, options = "cfu" if arguments.cfu else "peripheral", {"operations": arguments.operations}
    unit: Any = Design.parse(kind, [arguments.format], options).component()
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
