"""`prove --generated`: prove the unit that a file's header names, and that the file is that unit."""

import argparse
import sys
from pathlib import Path
from typing import NoReturn

from amaranth.lib import wiring

from .._support.files import naming
from .._support.progress import shown
from ..codec import Decoder, Encoder
from ..export import Design, bare, command_in, export
from ..formal import (
    Counterexample,
    ProofError,
    ProofTimeout,
    Prover,
    lack_of_proof,
    prove_decoder,
    prove_encoder,
)
from .design import add_design_arguments, design_of
from .parser import Parser

_LARGEST_FILE = 256 << 20
_CHANGED = (
    "The file has been changed, or comes from another version of amaranth-takum and no longer matches; "
    "the command in its header makes it anew"
)
_UNCHANGED = "The file is just as `generate` writes it, so the fault lies in our Verilog writer or prover"


class _HeaderParser(Parser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(message)


def prove_generated(arguments: argparse.Namespace) -> list[Exception]:
    path, text = Path(arguments.generated), _read(Path(arguments.generated))
    prover = Prover(timeout=arguments.timeout, solver=arguments.solver, jobs=arguments.jobs)
    with shown():
        try:
            design, name = _design_in(text)
            component = design.component()
        except ValueError as error:
            raise ValueError(f"In the header of {path}: {error}") from None
        label, unit = " ".join([design.unit, *design.formats]), bare(component)
        keep = [arguments.keep and Path(arguments.keep, part) for part in ("file", "unit")]
        try:  # This is the quicker half, and the more likely to fail.
            prover.prove_file(component, text, str(path), keep[0])
        except ProofTimeout:
            raise
        except ProofError as error:
            is_fresh = text.splitlines() == export(design, name).splitlines()
            raise ProofError(f"{error}. {_UNCHANGED if is_fresh else _CHANGED}") from None
        if not isinstance(unit, Decoder | Encoder) and (reason := lack_of_proof(unit)):
            raise ProofError(
                f"{path} equals the design of the {label}, but that design is only tested: it {reason}"
            )
        try:
            _prove_unit(prover, unit, keep[1], arguments)
        except Counterexample as error:
            print(error, file=sys.stderr)
            return [error]
    print(f"proven: the {label} is right, and {path} is that unit")
    return []


def _prove_unit(
    prover: Prover, unit: wiring.Component, keep: Path | None, arguments: argparse.Namespace
) -> None:
    if isinstance(unit, Decoder | Encoder):
        prove = prove_decoder if isinstance(unit, Decoder) else prove_encoder
        prove(unit, unit.fmt, timeout=arguments.timeout, directory=keep, solver=arguments.solver)
    else:
        prover.prove(unit, keep)


def _read(path: Path) -> str:
    """Read the file byte for byte, as a tool would. A comment may hold any bytes."""
    with naming(path, "read"), path.open("rb") as file:
        content = file.read(_LARGEST_FILE + 1)
    if len(content) > _LARGEST_FILE:
        raise ValueError(f"{path} is larger than {_LARGEST_FILE >> 20} MiB, which is the limit")
    return content.decode("utf-8-sig", errors="replace")


def _design_in(text: str) -> tuple[Design, str | None]:
    """The design that the file's header names, and the name of its module."""
    if (words := command_in(text)) is None:
        raise ValueError(
            "there is no command `amaranth-takum generate`; --generated takes the Verilog that this writes"
        )
    parser = _HeaderParser(add_help=False)
    add_design_arguments(parser, device="")
    parser.add_argument("-o")
    arguments = parser.parse_args(words)
    return design_of(arguments), arguments.name
