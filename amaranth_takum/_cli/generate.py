"""`generate` and `header`: write a unit as Verilog or RTLIL, and a peripheral's C header."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._export import export
from .._export.units import UNITS, Design
from .._files import write_whole
from ..codec._wiring import ARCHITECTURES
from ..soc._registers import OPERATIONS

_OPTIONS = sorted({option for unit in UNITS.values() for option in unit.options})


def add_commands(add: Callable[..., argparse.ArgumentParser]) -> None:
    parser = add("generate", help="write a unit as Verilog or RTLIL")
    parser.add_argument("unit", metavar="UNIT", help=", ".join(UNITS))
    parser.add_argument(
        "formats",
        metavar="FORMAT",
        nargs="+",
        help="such as linear16; for a converter two, of which one may be like int32, uint8 or binary32",
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="a .v or .il file (default: Verilog, printed)")
    parser.add_argument("--name", help="the module's name")
    parser.add_argument(
        "--architecture", type=str.lower, choices=ARCHITECTURES, help="of a codec (default: tuned)"
    )
    parser.add_argument("--exponent-width", type=int, metavar="BITS", help="of an encoder's input")
    parser.add_argument("--fraction-width", type=int, metavar="BITS", help="of an encoder's input")
    parser.add_argument("--stages", type=int, help="cycles of latency; puts a codec on streams")
    parser.add_argument(
        "--iterative", action="store_const", const=True, help="a small divider or square root"
    )
    _add_operations(parser)
    parser.set_defaults(command=generate)

    parser = add("header", help="write the C header of a peripheral")
    parser.add_argument("format", metavar="FORMAT", help="such as linear32")
    parser.add_argument("-o", "--output", metavar="FILE", help="(default: printed)")
    parser.add_argument("--name", default="takum", help="the start of every identifier (default: takum)")
    _add_operations(parser)
    parser.set_defaults(command=header)


def _add_operations(parser: argparse.ArgumentParser) -> None:
    def names(text: str) -> str:
        return ",".join(text.lower().replace("-", "_").replace(",", " ").split())

    parser.add_argument(
        "--operations", type=names, metavar="NAME,...", help=f"of a peripheral: {', '.join(OPERATIONS)}"
    )


def header(arguments: argparse.Namespace) -> None:
    peripheral: Any = Design.parse(
        "peripheral", [arguments.format], {"operations": arguments.operations}
    ).component()
    deliver(peripheral.c_header(arguments.name), arguments.output)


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
