"""The arguments that name a unit, which `generate` and `measure` share."""

import argparse
import math
from typing import Any

from amaranth.lib import wiring

from ..arith import Formula
from ..codec import ARCHITECTURES
from ..export import UNITS, Design, bare
from ..soc import OPERATIONS, FormulaPeripheral
from ..toolchain import DEVICES
from .parser import AddUp, AddUpFormulas

_OPTIONS = sorted({option for unit in UNITS.values() for option in unit.options})


def add_design_arguments(parser: argparse.ArgumentParser, *, device: str) -> None:
    """`device` is the help for that option."""
    parser.add_argument("unit", metavar="UNIT", help=", ".join(UNITS))
    parser.add_argument(
        "formats",
        metavar="FORMAT",
        nargs="+",
        help="such as linear16; for a converter two, of which one may be like int32, sq1.15 or binary32",
    )
    parser.add_argument("--name", help="the module's name")
    parser.add_argument(
        "--architecture", type=str.lower, choices=ARCHITECTURES, help="of a codec (default: tuned)"
    )
    parser.add_argument("--exponent-width", type=int, metavar="BITS", help="of an encoder's input")
    parser.add_argument("--fraction-width", type=int, metavar="BITS", help="of an encoder's input")
    add_timing_arguments(parser, device=device)
    parser.add_argument(
        "--iterative", action="store_const", const=True, help="a small divider or square root"
    )
    parser.add_argument(
        "--result",
        type=lambda text: text.strip().lower(),
        metavar="FORMAT",
        help="what a dot product rounds to",
    )
    parser.add_argument(
        "--eager", action="store_const", const=True, help="a dot product that is as quick as its data allows"
    )
    parser.add_argument(
        "--axi-stream", action="store_const", const=True, help="with the ports of AXI4-Stream"
    )
    parser.add_argument(
        "--sign-extend", action="store_const", const=True, help="pad signed results in tdata with their sign"
    )
    parser.add_argument(
        "--wishbone", action="store_const", const=True, help="of a formula: behind registers, for a CPU"
    )
    add_streams(parser)
    add_operations(parser)
    add_formula_arguments(parser)
    add_interval(parser)
    parser.add_argument("--report", action="store_true", help="of a formula: show its operators and storage")


def add_interval(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--interval",
        type=int,
        metavar="CYCLES",
        help="of a formula: that an item may take, to share operators",
    )
    parser.add_argument(
        "--latency", type=int, metavar="CYCLES", help="with --interval: that a result may take"
    )


def add_streams(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--streams", action="store_const", const=True, help="of a formula on Wishbone: items stay on streams"
    )


def add_formula_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--formula",
        action=AddUpFormulas,
        metavar="TEXT",
        help='of a formula: such as "re = a*c - b*d; im = a*d + b*c"',
    )
    parser.add_argument(
        "--ports", action=AddUp, metavar="NAME=FORMAT,...", help="of a formula: other formats on the outside"
    )
    parser.add_argument(
        "--state", action=AddUp, metavar="NAME=NUMBER,...", help="of a formula: what it keeps, as at reset"
    )
    parser.add_argument(
        "--parameters",
        action=AddUp,
        metavar="NAME=NUMBER,...",
        help="of a formula: what is set at run time, as at reset",
    )
    parser.add_argument(
        "--invalid",
        action="store_true",
        default=None,
        help="of a formula: add a flag that a NaR was involved",
    )
    parser.add_argument(
        "--channels", type=int, metavar="N", help="of a formula: that take turns, each with its state"
    )


def add_timing_arguments(parser: argparse.ArgumentParser, *, device: str) -> None:
    parser.add_argument("--stages", type=int, help="cycles of latency; puts a codec on streams")
    parser.add_argument("--mhz", type=_number, help="in place of --stages: the fewest that reach this clock")
    parser.add_argument("--device", type=str.lower, choices=DEVICES, help=device)
    parser.add_argument(
        "--tag-width", type=int, metavar="BITS", help="of a tag that goes along with each item"
    )


def add_operations(parser: argparse.ArgumentParser) -> None:
    def names(text: str) -> str:
        return ",".join(text.lower().replace("-", "_").replace(",", " ").split())

    parser.add_argument(
        "--operations",
        action=AddUp,
        type=names,
        metavar="NAME,...",
        help=f"of a peripheral or a cfu: {', '.join(OPERATIONS)}",
    )


def design_of(arguments: argparse.Namespace, **instead: Any) -> Design:
    options = {name: getattr(arguments, name) for name in _OPTIONS}
    design = Design.parse(arguments.unit, arguments.formats, options | instead)
    if arguments.report and design.unit != "formula":
        raise ValueError(f"The {design.unit} has no --report; only a formula has")
    return design


def report_of(component: wiring.Component) -> str:
    formula = component._unit if isinstance(component, FormulaPeripheral) else bare(component)
    assert isinstance(formula, Formula)
    return formula.report()


def _number(text: str) -> float:
    """Parse a number, as an integer if it is whole, so that 150 and 150.0 give the same file."""
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < 1e6:
        raise argparse.ArgumentTypeError(f"write a clock in megahertz, such as 150 or 62.5, not {text!r}")
    return int(number) if number.is_integer() else number
