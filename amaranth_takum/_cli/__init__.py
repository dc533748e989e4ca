"""The `amaranth-takum` command."""

import argparse
from collections.abc import Sequence
from importlib import metadata
from typing import Any

from . import compare, generate, measure, prove, words
from .design import add_operations
from .parser import AddUp, Parser, check_seconds
from .table import print_table

__all__ = ["AddUp", "Parser", "add_operations", "check_seconds", "main", "print_table"]


def main(argv: Sequence[str] | None = None) -> int:
    parser = Parser(prog="amaranth-takum", description="Takum arithmetic hardware, and its numbers.")
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for module in (compare, generate, measure, words, prove):
        module.add_commands(commands.add_parser)
    return parser.run(lambda arguments: arguments.command(arguments), argv)


class _Version(argparse.Action):
    """Looks only when asked, so that all else works in a copy that pip did not install."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        try:
            print(metadata.version("amaranth-takum"))
        except metadata.PackageNotFoundError:
            parser.error("This copy has no version, since pip did not install it")
        parser.exit()
