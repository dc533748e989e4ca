"""The `amaranth-takum` command."""

from collections.abc import Sequence
from importlib.metadata import version

from . import generate, prove, words
from .parser import Parser


def main(argv: Sequence[str] | None = None) -> int:
    parser = Parser(prog="amaranth-takum", description="Takum arithmetic hardware, and its numbers.")
    parser.add_argument("--version", action="version", version=version("amaranth-takum"))
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for module in (generate, words, prove):
        module.add_commands(commands.add_parser)
    return parser.run(lambda arguments: arguments.command(arguments), argv)
