"""`prove`: prove our codec for some formats, or our units, or a user's codec."""

import argparse
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from .._formats import TakumFormat
from .._support.checks import check_int
from ..codec import ARCHITECTURES
from ..export import flag
from ..formal import (
    DEFAULT_TIMEOUT,
    EVERY_FORMAT,
    SOLVERS,
    Counterexample,
    Proof,
    ProofError,
    Sources,
    foreign_claim,
    suite,
)
from ..toolchain import DEFAULT_JOBS, MAX_JOBS, side_by_side
from .design import add_timing_arguments
from .parser import AddUp, check_seconds, print_table
from .prove_generated import prove_generated
from .prove_units import prove_units

# The rows of the table for one format, and why they are not all proven.
_ProofResult = tuple[list[dict[str, str]], Exception | None]
# What can be proven, and the options that are for that alone.
_OPTIONS = {
    "codec": ("architecture",),
    "units": ("units", "stages", "mhz", "device", "tag_width"),
    "verilog": ("verilog", "top", "fraction_width"),
    "generated": ("generated",),
}


def add_commands(add: Callable[..., argparse.ArgumentParser]) -> None:
    parser = add("prove", help="prove the codec or the operators for every input")
    parser.add_argument(
        "formats", metavar="FORMAT", nargs="*", help="such as linear16, or 'all' for the whole sweep"
    )
    parser.add_argument("--architecture", type=str.lower, choices=ARCHITECTURES, help="(default: all)")
    parser.add_argument(
        "--units",
        action=AddUp,
        metavar="UNIT,...",
        help="in place of the codec: such as adder,multiplier, or 'all'",
    )
    add_timing_arguments(parser, device="of the units (default: ecp5-8)")
    parser.add_argument(
        "--verilog", action="append", metavar="FILE", help="in place of our codec: yours; once for each file"
    )
    parser.add_argument(
        "--generated", metavar="FILE", help="in place of formats: a file that `generate` wrote"
    )
    parser.add_argument("--top", metavar="MODULE", help="the decoder or the encoder in those files")
    parser.add_argument("--fraction-width", type=int, metavar="BITS", help="of that encoder's input")
    parser.add_argument("--solver", type=str.lower, choices=SOLVERS, help="(default: the best one installed)")
    parser.add_argument("--keep", metavar="DIR", help="leave a standalone project for each proof here")
    parser.add_argument(
        "--timeout", type=float, default=DEFAULT_TIMEOUT, metavar="SECONDS", help="for each format or unit"
    )
    parser.add_argument("--jobs", type=int, default=DEFAULT_JOBS, help="solvers to run at once")
    parser.set_defaults(command=prove)


def prove(arguments: argparse.Namespace) -> int:
    named = (
        EVERY_FORMAT if name.lower() == "all" else [TakumFormat.parse(name)] for name in arguments.formats
    )
    formats = list(dict.fromkeys(fmt for group in named for fmt in group))
    check_int("--jobs", arguments.jobs, 1, MAX_JOBS)
    check_seconds("--timeout", arguments.timeout)
    subject = next(
        (name for name in ("units", "verilog", "generated") if getattr(arguments, name) is not None), "codec"
    )
    for owner, options in _OPTIONS.items():
        for option in options:
            if owner != subject and getattr(arguments, option) is not None:
                clash = f"needs {flag(owner)}" if subject == "codec" else f"does not go with {flag(subject)}"
                raise ValueError(f"{flag(option)} {clash}")
    if bool(formats) == (subject == "generated"):
        raise ValueError(
            "--generated takes no FORMAT, since the file names its own"
            if formats
            else "Name a FORMAT, such as linear16 or all, or give --generated FILE"
        )
    provers = {"codec": _prove_codec, "units": prove_units, "verilog": _prove_verilog}
    failures = provers[subject](formats, arguments) if formats else prove_generated(arguments)
    return 1 if any(isinstance(failure, Counterexample) for failure in failures) else 2 if failures else 0


def _prove_verilog(formats: Sequence[TakumFormat], arguments: argparse.Namespace) -> list[Exception]:
    if len(formats) != 1:
        raise ValueError(f"--verilog takes one format, not {len(formats)}")
    sources = Sources(arguments.verilog)
    claim = foreign_claim(sources, arguments.top, formats[0], arguments.fraction_width)
    proof = Proof([claim], name=str(formats[0]), sources=sources)
    task = partial(proof.run, timeout=arguments.timeout, directory=arguments.keep, solver=arguments.solver)
    try:
        side_by_side([claim.title], [task], jobs=1)
    except Counterexample as error:
        print(error, file=sys.stderr)
        return [error]
    print(f"proven: {claim.title}")
    return []


def _prove_codec(formats: Sequence[TakumFormat], arguments: argparse.Namespace) -> list[Exception]:
    tasks = (_prepare(fmt, arguments) for fmt in formats)
    results = side_by_side(list(map(str, formats)), tasks, arguments.jobs)
    rows = [row for table, _ in results for row in table]
    print_table(list(rows[0]), [list(row.values()) for row in rows])
    failures = [(fmt, failure) for fmt, (_, failure) in zip(formats, results, strict=True) if failure]
    for fmt, failure in failures:
        print(f"{fmt}: {failure}", file=sys.stderr)
    return [failure for _, failure in failures]


def _prepare(fmt: TakumFormat, arguments: argparse.Namespace) -> Callable[[], _ProofResult]:
    """Build the circuits, and return the rest of the work, which is the solver's."""
    start = time.monotonic()
    rows = suite(fmt, [arguments.architecture] if arguments.architecture else ARCHITECTURES)
    proof = Proof(
        [claim for row in rows.values() for claims in row.values() for claim in claims or ()], name=str(fmt)
    )
    return partial(_solve, fmt, rows, proof, arguments, start)


def _solve(
    fmt: TakumFormat,
    rows: Mapping[str, Mapping[str, Sequence[Any] | None]],
    proof: Proof,
    arguments: argparse.Namespace,
    start: float,
) -> _ProofResult:
    failure: Exception | None = None
    try:
        proof.run(timeout=arguments.timeout, directory=arguments.keep, solver=arguments.solver)
    except (Counterexample, ProofError) as error:
        failure = error

    def verdict(claims: Sequence[Any] | None) -> str:
        if claims is None:
            return "implied" if failure is None else "open"
        if not claims:
            return "-"
        if failure is None:
            return "proven"
        # One counterexample ends the run, so the other claims are still open.
        return "FALSE" if any(failure.args[0].endswith(claim.title) for claim in claims) else "open"

    seconds = f"{time.monotonic() - start:.0f}"
    table = [
        {"format": str(fmt), "architecture": architecture}
        | {column: verdict(claims) for column, claims in row.items()}
        | {"seconds": seconds}
        for architecture, row in rows.items()
    ]
    return table, failure
