"""An elaborated design: its fragments, their statements and their signals."""

from collections.abc import Iterable, Iterator
from typing import Any

from amaranth.hdl import ClockDomain, Signal, Value

from .memories import as_memory
from .modules import ast, ir


def fragments(top: Any) -> Iterator[Any]:
    yield top
    for child, *_ in top.subfragments:
        yield from fragments(child)


def propagate_domains(top: Any) -> None:
    """Let each fragment know its domains. One that nothing declares is made."""
    top._propagate_domains(ClockDomain)


def clocked_domains(fragment: Any) -> dict[str, Any]:
    """The domains that clock something in this very fragment, by name."""
    ports = [*memory.read_ports, *memory.write_ports] if (memory := as_memory(fragment)) else []
    names = [*fragment.statements, *(port.domain for port in ports)]
    return {name: fragment.domains[name] for name in names if name != "comb"}


def targets(fragment: Any) -> Iterator[Value]:
    """All that this very fragment drives."""
    if memory := as_memory(fragment):
        yield from (port.data for port in memory.read_ports)
    elif isinstance(fragment, ir.Instance):
        yield from (
            value for value, way in fragment.ports.values() if way == "o" and isinstance(value, Value)
        )
    elif isinstance(fragment, ir.IOBufferInstance) and fragment.i is not None:
        yield fragment.i
    pending = [statement for body in fragment.statements.values() for statement in body]
    for statement in pending:
        if isinstance(statement, ast.Assign):
            yield statement.lhs
        elif isinstance(statement, ast.Switch):
            pending += [inner for _, body, _ in statement.cases for inner in body]


def assigned_by(statement_or_target: Any) -> Iterable[Signal]:
    return statement_or_target._lhs_signals()


def read_by(value: Any) -> Iterable[Signal]:
    return value._rhs_signals()


def message_text(message: Any) -> str:
    """That of an assertion, with `{}` for each value."""
    return "".join(chunk if isinstance(chunk, str) else "{}" for chunk in message._chunks)


def fields_of(signal: Any) -> Iterator[tuple[str, Value]]:
    """The fields at any depth, under names such as `.sign` and `[2].real`. A signal's format knows them."""

    def inside(stem: str, format: object) -> Iterator[tuple[str, Value]]:
        fields = getattr(format, "_fields", ())
        for key, field in fields.items() if isinstance(fields, dict) else enumerate(fields):
            path = f"{stem}.{key}" if isinstance(key, str) else f"{stem}[{key}]"
            chunks = getattr(field, "_chunks", None)
            shown = [field._value] if chunks is None else [x[0] for x in chunks if not isinstance(x, str)]
            if len(shown) == 1:
                yield path, shown[0]
            yield from inside(path, field)

    return inside("", signal._format)
