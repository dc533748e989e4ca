"""`prove --generated`: prove the unit that a file's header names, and that the file is that unit."""

import argparse
import sys
from pathlib import Path
from typing import NoReturn

from .._support.progress import shown
from ..export import Design, command_in, export
from ..formal import (
    Counterexample,
    read_verilog,
)
from ..formal import prove_generated as prove
from .design import add_design_arguments, design_of
from .parser import Parser

_CHANGED = (
    "The file has been changed, or comes from another version of amaranth-takum and no longer matches; "
    "the command in its header makes it anew"
)
_UNCHANGED = "The file is just as `generate` writes it, so the fault lies in our Verilog writer or prover"


class _HeaderParser(Parser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(message)


def prove_generated(arguments: argparse.Namespace) -> list[Exception]:
    text = read_verilog(path := Path(arguments.generated))
    with shown():
        try:
            design, name = _design_in(text)
            component = design.component()
        except ValueError as error:
            raise ValueError(f"In the header of {path}: {error}") from None

        def diagnosis() -> str:
            return f". {_UNCHANGED if text.splitlines() == export(design, name).splitlines() else _CHANGED}"

        options = {name: getattr(arguments, name) for name in ("timeout", "solver", "jobs")}
        try:
            prove(
                component, design.label, path, text, directory=arguments.keep, diagnosis=diagnosis, **options
            )
        except Counterexample as error:
            print(error, file=sys.stderr)
            return [error]
    print(f"proven: the {design.label} is right, and {path} is that unit")
    return []


def _design_in(text: str) -> tuple[Design, str | None]:
    """The design that the file's header names, and the name of its module."""
    if (words := command_in(text)) is None:
        raise ValueError(
            "there is no command `amaranth-takum generate`; --generated takes the Verilog that this writes, "
            "and formal.prove_file that of export.write"
        )
    parser = _HeaderParser(add_help=False)
    add_design_arguments(parser, device="")
    parser.add_argument("-o")
    arguments = parser.parse_args(words)
    return design_of(arguments), arguments.name
