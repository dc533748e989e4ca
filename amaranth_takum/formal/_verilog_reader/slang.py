"""The way in to pyslang, whose stubs do not tell which kind of node has which member."""

from collections.abc import Iterable
from importlib import import_module
from typing import Any, NamedTuple

from ...toolchain import ToolNotFound, install_hint
from .listing import Span

try:
    pyslang: Any = import_module("pyslang")
except ImportError:
    raise ToolNotFound(f"Cannot find pyslang, which reads Verilog; {install_hint('formal')}") from None
ast: Any = pyslang.ast
parsing: Any = pyslang.parsing
syntax: Any = pyslang.syntax


class Error(NamedTuple):
    location: Any
    message: str


def first_error(diagnostics: Iterable[Any], manager: Any) -> Error | None:
    for each in diagnostics:
        # From 12.2 on this is a mere warning, but slang still drops the statement, which no check then sees.
        if each.isError() or each.code == pyslang.Diags.RangeSelectReversed:
            return Error(each.location, pyslang.DiagnosticEngine(manager).formatMessage(each))
    return None


def span(node: Any) -> Span:
    extent = node.sourceRange
    return Span(extent.start.offset, extent.end.offset)


def find(node: Any, *kinds: Any) -> list[Any]:
    """The nodes of these kinds, at any depth."""
    found: list[Any] = []
    node.visit(lookup_table=dict.fromkeys(kinds, found.append))
    return found
