"""`compare`: try a formula on some data, in several formats."""

import argparse
import math
import sys
from collections.abc import Callable
from pathlib import Path

from .._compiler.frontend import arguments_of
from .._compiler.program import SHARED
from .._support.progress import shown
from ..export import formula_from_text, parse_format
from .design import add_formula_arguments


def add_commands(add: Callable[..., argparse.ArgumentParser]) -> None:
    parser = add("compare", help="try a formula on your data, in takums, floats and fixed point")
    parser.add_argument(
        "formats", metavar="FORMAT", nargs="*", help="such as linear16, log16, float16 or sq2.14"
    )
    add_formula_arguments(parser)
    parser.add_argument(
        "--input",
        action="append",
        required=True,
        metavar="[NAME,...=]FILE",
        help="CSV, WAV, .npy or .npz, with a column for each input; _,x=FILE gives x the second column",
    )
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="NAME=TITLE",
        help="give an input the column with this title, such as 'x=Channel 1 (V)'",
    )
    parser.add_argument("--snr", type=float, metavar="DB", help="find the narrowest formats that reach this")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="the errors, as .svg, .png or .pdf")
    parser.set_defaults(command=compare)


def compare(arguments: argparse.Namespace) -> int:
    formats, snr = list(map(parse_format, arguments.formats)), arguments.snr
    if snr is None and not formats:
        raise ValueError("Name the formats to compare, such as linear16 float16 sq2.14, or give --snr")
    if snr is not None and not math.isfinite(snr):
        raise ValueError(f"--snr takes a number of decibels, such as 80, not {snr}")
    function, ports, state, tuned = formula_from_text(
        arguments.formula or "",
        arguments.ports or "",
        arguments.state or "",
        arguments.parameters or "",
        None,
        SHARED,
    )
    names = [name for name in arguments_of(function) if name not in state | tuned]
    if not names:
        raise ValueError("The formula has no input for the data to go to")

    from .. import study  # Only this command needs NumPy.

    if arguments.plot:
        study.check_plot(arguments.plot)
    with shown():
        inputs = study.read_inputs(
            arguments.input,
            names,
            lambda note: print(f"amaranth-takum: {note}", file=sys.stderr),
            arguments.column,
        )
        numbers = {name: column if ports.get(name) is bool else column + 0 for name, column in inputs.items()}
        trial = study.Trial(
            function, numbers, ports, state, 1 if arguments.channels is None else arguments.channels, tuned
        )
        best = {} if snr is None else study.narrowest(trial, snr)
        found = study.Comparison(trial, [*filter(None, best.values()), *formats])
    if arguments.plot and found:
        found.plot(arguments.plot)
    print(
        *[found] * bool(found),
        *(f"No {kind} reaches {snr:g} dB." for kind, fmt in best.items() if not fmt),
        sep="\n",
    )
    return int(bool(best) and not any(best.values()))
