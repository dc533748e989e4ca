"""The `amaranth-takum` command."""

from collections.abc import Sequence

from .._support.version import VERSION
from . import compare, generate, measure, prove, words
from .design import add_operations
from .parser import AddUp, Parser, check_seconds, print_table

__all__ = ["AddUp", "Parser", "add_operations", "check_seconds", "main", "print_table"]


def main(argv: Sequence[str] | None = None) -> int:
    parser = Parser(prog="amaranth-takum", description="Takum arithmetic hardware, and its numbers.")
    parser.add_argument("--version", action="version", version=VERSION, help="show the version and exit")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for module in (compare, generate, measure, words, prove):
        module.add_commands(commands.add_parser)
    return parser.run(lambda arguments: arguments.command(arguments), argv)
