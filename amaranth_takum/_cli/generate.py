"""`generate`: write a unit as Verilog or RTLIL."""

import argparse
from collections.abc import Callable
from pathlib import Path

from .._export import export
from .._export.units import UNITS, Design
from .._files import write_whole
from ..codec._wiring import ARCHITECTURES

_OPTIONS = sorted({option for unit in UNITS.values() for option in unit.options})


def add_commands(add: Callable[..., argparse.ArgumentParser]) -> None:
    parser = add("generate", help="write a unit as Verilog or RTLIL")
    parser.add_argument("unit", metavar="UNIT", help=", ".join(UNITS))
    parser.add_argument("formats", metavar="FORMAT", nargs="+", help="such as linear16 or log32")
    parser.add_argument("-o", "--output", metavar="FILE", help="a .v or .il file (default: Verilog, printed)")
    parser.add_argument("--name", help="the module's name")
    parser.add_argument(
        "--architecture", type=str.lower, choices=ARCHITECTURES, help="of a codec (default: tuned)"
    )
    parser.add_argument("--exponent-width", type=int, metavar="BITS", help="of an encoder's input")
    parser.add_argument("--fraction-width", type=int, metavar="BITS", help="of an encoder's input")
    parser.set_defaults(command=generate)


def generate(arguments: argparse.Namespace) -> None:
    design = Design.parse(
        arguments.unit, arguments.formats, {name: getattr(arguments, name) for name in _OPTIONS}
    )
    suffix = ".v" if arguments.output in (None, "-") else Path(arguments.output).suffix.lower()
    if suffix not in (".v", ".sv", ".il"):
        raise ValueError(f"Cannot tell the language of {arguments.output!r}; end it in .v, .sv or .il")
    deliver(export(design, arguments.name, rtlil=suffix == ".il"), arguments.output)


def deliver(text: str, output: str | None) -> None:
    if output is None or output == "-":
        print(text, end="")
    else:
        write_whole(Path(output), text)
