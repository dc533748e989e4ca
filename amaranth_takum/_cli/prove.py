"""`prove`: prove our codec for some formats."""

import argparse
import os
import sys
import threading
import time
from collections.abc import Callable
from functools import partial

from .._checks import check_int
from .._formats import TakumFormat
from ..codec._wiring import ARCHITECTURES
from ..formal import Counterexample, ProofError
from ..formal._runner import DEFAULT_TIMEOUT, Proof
from ..formal._suite import EVERY_FORMAT, suite
from .progress import side_by_side
from .table import print_table

_building = threading.Lock()  # Amaranth numbers its signals with a counter that threads would race on.


def add_commands(add: Callable[..., argparse.ArgumentParser]) -> None:
    parser = add("prove", help="prove the codec for every input")
    parser.add_argument(
        "formats", metavar="FORMAT", nargs="+", help="such as linear16, or 'all' for the whole sweep"
    )
    parser.add_argument("--architecture", type=str.lower, choices=ARCHITECTURES, help="(default: both)")
    parser.add_argument("--keep", metavar="DIR", help="leave a standalone .sby project for each format here")
    parser.add_argument(
        "--timeout", type=float, default=DEFAULT_TIMEOUT, metavar="SECONDS", help="for each format"
    )
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1, help="formats to prove at once")
    parser.set_defaults(command=prove)


def prove(arguments: argparse.Namespace) -> int:
    named = (
        EVERY_FORMAT if name.lower() == "all" else [TakumFormat.parse(name)] for name in arguments.formats
    )
    formats = dict.fromkeys(fmt for group in named for fmt in group)
    tasks = [(str(fmt), partial(_prove_format, fmt, arguments)) for fmt in formats]
    results = side_by_side(tasks, check_int("--jobs", arguments.jobs, 1))

    rows = [row for table, _ in results for row in table]
    print_table(list(rows[0]), [list(row.values()) for row in rows])
    failures = [(fmt, failure) for fmt, (_, failure) in zip(formats, results, strict=True) if failure]
    for fmt, failure in failures:
        print(f"{fmt}: {failure}", file=sys.stderr)
    return 1 if any(isinstance(failure, Counterexample) for _, failure in failures) else 2 if failures else 0


def _prove_format(
    fmt: TakumFormat, arguments: argparse.Namespace
) -> tuple[list[dict[str, str]], Exception | None]:
    start = time.monotonic()
    with _building:
        rows = suite(fmt, [arguments.architecture] if arguments.architecture else ARCHITECTURES)
        proof = Proof(
            [claim for row in rows.values() for claims in row.values() for claim in claims], name=str(fmt)
        )
    failure: Exception | None = None
    try:
        proof.run(timeout=arguments.timeout, directory=arguments.keep)
    except (Counterexample, ProofError) as error:
        failure = error

    def verdict(titles: list[str]) -> str:
        if not titles:
            return "-"
        if failure is None:
            return "proven"
        # One counterexample ends the run, so the other claims are still open.
        return "FALSE" if any(failure.args[0].endswith(title) for title in titles) else "open"

    seconds = f"{time.monotonic() - start:.0f}"
    table = [
        {"format": str(fmt), "architecture": architecture}
        | {column: verdict([claim.title for claim in claims]) for column, claims in row.items()}
        | {"seconds": seconds}
        for architecture, row in rows.items()
    ]
    return table, failure
