"""The command that makes a file again, as the lines of a comment."""

import itertools
import re
import shlex
from collections.abc import Iterator

from .._support.version import VERSION
from ._units import Design

_INDENT = " " * 4
_LONGEST_UNBROKEN = 1000  # Icarus cannot read a comment of over 16,000 characters.
_COLUMNS = 100
# The rest of a word if it fits; or up to a space or a comma; or up to an operator; or a line's worth.
_PIECE = re.compile(r".{1,96}\Z|.{1,95}[ ,;]|.{1,95}(?:[*/()&|]|(?<![eEpP])[+-])|.{96}")


def remaking(design: Design, *options: str) -> list[str]:
    """The lines of the command. A shell can run them, and so can `shlex` once they are joined."""
    if not design.has_command:
        return [f"Written by amaranth_takum.export.write, version {VERSION}. Do not edit."]
    words = ["amaranth-takum", "generate", *design.arguments, *options]
    command = shlex.join(words)
    lines = [_INDENT + command] if len(command) <= _LONGEST_UNBROKEN else _broken(words)
    return [f"Written by amaranth-takum {VERSION}. Do not edit. To make this file again:", *lines]


def command_in(text: str) -> list[str] | None:
    """The words after `amaranth-takum generate` in the comment at the top of a file. Nothing is run."""
    comment = itertools.takewhile(lambda line: not line.strip() or line.startswith("//"), text.splitlines())
    lines = "\n".join(line[2:].removeprefix(" ") for line in comment).replace("\\\n", "")
    found = re.search(r"(?m)^\s*amaranth-takum generate (.*)", lines)
    return found and shlex.split(found[1])


def _broken(words: list[str]) -> Iterator[str]:
    line = _INDENT + words[0]
    for word in words[1:]:
        if len(longer := f"{line} {shlex.quote(word)}") <= _COLUMNS - len(" \\"):
            line = longer
            continue
        yield f"{line} \\"
        *pieces, line = map(_quoted, _PIECE.findall(word) or [""])
        yield from (f"{piece}\\" for piece in pieces)
    yield line


def _quoted(text: str) -> str:
    """Quote a word even if a shell needs no quotes: a comment that starts with `verilator` is a directive."""
    quoted = shlex.quote(text)
    return quoted if quoted.startswith("'") else f"'{quoted}'"
