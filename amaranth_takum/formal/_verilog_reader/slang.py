"""Access to pyslang. Nodes are typed `Any`, since its stubs do not tell which kind has which member."""

from collections.abc import Iterable, Iterator
from importlib import import_module
from typing import Any, NamedTuple

from ...toolchain import ToolNotFound, install_hint
from .listing import TextSpan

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
        # From 12.2 on this is a mere warning. In the condition of a generate block or in a concurrent
        # assertion it leaves no bad node for `first_bad_node` to find.
        if each.isError() or each.code == pyslang.Diags.RangeSelectReversed:
            return Error(each.location, pyslang.DiagnosticEngine(manager).formatMessage(each))
    return None


def first_bad_node(*scopes: Any) -> Error | None:
    """Find code that slang gave up on. It may say nothing of that, and no check would see the code."""
    for symbol in (symbol for scope in scopes for symbol in _symbols(scope)):
        nodes = [getattr(symbol, name, None) for name in ("assignment", "initializer", "body")]
        nodes += [getattr(each, "expression", each) for each in getattr(symbol, "portConnections", ())]
        if any(getattr(node, "bad", False) for node in nodes) or (symbol.isValue and symbol.type.isError):
            return Error(symbol.location, "the code is invalid, if only in a branch that is never taken")
    return None


def _symbols(scope: Any) -> Iterator[Any]:
    """The symbols in a scope at any depth, except in generate blocks that are not instantiated."""
    for symbol in scope:
        yield symbol
        if symbol.kind == ast.SymbolKind.Instance:
            yield from _symbols(symbol.body)
        elif symbol.kind == ast.SymbolKind.GenerateBlock and symbol.isUninstantiated:
            continue
        elif symbol.isScope:
            yield from _symbols(symbol)


def span(node: Any) -> TextSpan:
    extent = node.sourceRange
    return TextSpan(extent.start.offset, extent.end.offset)


def find(node: Any, *kinds: Any) -> list[Any]:
    """The nodes of these kinds, at any depth."""
    found: list[Any] = []
    node.visit(lookup_table=dict.fromkeys(kinds, found.append))
    return found
