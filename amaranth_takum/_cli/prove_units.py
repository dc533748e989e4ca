"""`prove --units`: prove our operators and converters for some formats."""

import argparse
import contextlib
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from .. import ieee
from .._formats import LinearTakum, TakumFormat
from ..export import UNITS, Design, unit_name
from ..formal import Counterexample, ProofError, Prover, lack_of_proof
from ..model import OPERATORS
from ..toolchain import show_progress
from .parser import print_table

_PROVABLE = (*OPERATORS, "converter", "dot-product")
# Enough for products to be laid out for DSP blocks, and for registers to fall inside each core.
_STAGES = 6
_WIDTHS = (8, 12, 16, 19, 24, 32, 64)
_FOREIGN = (
    *(f"{kind}{bits}" for bits in (8, 16, 32, 64) for kind in ("int", "uint")),
    *("sq1.15", "sq16.16", "uq0.12"),
    *ieee.__all__,
)


class _NoProof(Exception):
    """The unit has no proof. That is not a failure if another unit is proven."""


def prove_units(formats: Sequence[TakumFormat], arguments: argparse.Namespace) -> list[Exception]:
    """Print a table, and return what went wrong."""
    chosen = {name: getattr(arguments, name) for name in ("stages", "mhz", "device", "tag_width")}
    timing = {name: value for name, value in chosen.items() if value is not None}
    names = _unit_names(arguments.units)
    designs = [design for fmt in formats for name in names for design in _designs(name, fmt, timing)]
    if timing:  # A wrong option should be refused before any work is done.
        for design in designs:
            with contextlib.suppress(_NoProof):
                _build(design)
    prover = Prover(timeout=arguments.timeout, solver=arguments.solver, jobs=arguments.jobs)

    rows, start = [], time.monotonic()
    failures: list[Exception] = []
    show_progress(0, len(designs), start, "starting")
    for count, design in enumerate(designs, 1):
        label, began, verdict = " ".join(design.arguments), time.monotonic(), "proven"
        try:
            prover.prove(_build(design), arguments.keep and Path(arguments.keep, design.name))
        except _NoProof as reason:
            verdict = f"not proven: {reason}"
        except (Counterexample, ProofError) as error:
            verdict = "FALSE" if isinstance(error, Counterexample) else "open"
            failures.append(error)
            print(f"{label}: {error}", file=sys.stderr)
        rows.append([label, verdict, f"{time.monotonic() - began:.0f}"])
        show_progress(count, len(designs), start, label)
    print_table(["unit", "verdict", "seconds"], rows)
    if not failures and not any(verdict == "proven" for _, verdict, _ in rows):
        raise ProofError("No unit was proven, since none of these has a proof")
    return failures


def _unit_names(text: str) -> list[str]:
    words = text.lower().replace(",", " ").split()
    if not words:
        raise ValueError(f"--units takes all, or some of {', '.join(_PROVABLE)}")
    names = [name for word in words for name in (_PROVABLE if word == "all" else [unit_name(word)])]
    for name in names:
        if name not in _PROVABLE:
            raise ValueError(
                f"--units has no proof of the {name}; it takes all, or some of {', '.join(_PROVABLE)}"
            )
    return list(dict.fromkeys(names))


def _designs(unit: str, fmt: TakumFormat, timing: Mapping[str, Any]) -> Iterator[Design]:
    is_linear = isinstance(fmt, LinearTakum)
    has_clock = "stages" in timing or "mhz" in timing
    variants = [dict(timing)] if has_clock else [dict(timing), {**timing, "stages": _STAGES}]
    if unit == "dot-product":  # It sets its own stages.
        plain = {name: value for name, value in timing.items() if name != "stages"}
        variants = [plain, plain | {"eager": True}]
    if is_linear and "iterative" in UNITS[unit].options:
        variants.append(variants[-1] | {"iterative": True})
    sides: list[tuple[str, ...]] = [(str(fmt),)]
    if unit == "converter":
        others = [str(type(fmt)(width)) for width in _WIDTHS if width != fmt.width]
        others += _FOREIGN if is_linear else [f"linear{fmt.width}"]
        sides = [pair for other in others for pair in ((str(fmt), other), (other, str(fmt)))]
    return (Design.parse(unit, formats, options) for formats in sides for options in variants)


def _build(design: Design) -> Any:
    try:
        plain: Any = Design(design.unit, design.formats).component()
    except ValueError:
        raise _NoProof("the format lacks it") from None
    if reason := lack_of_proof(plain):
        raise _NoProof(f"it {reason}")
    return design.component()
