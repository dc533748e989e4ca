"""An elaborated design: its fragments, and their statements, signals and memories."""

from collections.abc import Iterable, Iterator
from typing import Any

from amaranth.hdl import ClockDomain, Shape, Signal, Value

from .modules import ast, ir, mem


def fragments(top: Any) -> Iterator[Any]:
    yield top
    for child, *_ in top.subfragments:
        yield from fragments(child)


def propagate_domains(top: Any) -> None:
    """Let each fragment know its domains. One that nothing declares is made."""
    top._propagate_domains(ClockDomain)


def clocked_domains(fragment: Any) -> dict[str, Any]:
    """The domains that clock something in this fragment, without its subfragments, by name."""
    ports = [*memory.read_ports, *memory.write_ports] if (memory := as_memory(fragment)) else []
    names = [*fragment.statements, *(port.domain for port in ports)]
    return {name: fragment.domains[name] for name in names if name != "comb"}


def targets(fragment: Any) -> Iterator[Value]:
    """The values that this fragment drives, without its subfragments."""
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
    """The text of an assertion's message, with `{}` for each value."""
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


class MemoryPort:
    """Setting a member changes the port itself. `granularity` is of writes, `transparent_for` of reads."""

    domain: str
    addr: Value
    data: Value
    en: Value
    granularity: int
    transparent_for: tuple[int, ...]

    def __init__(self, port: object) -> None:
        vars(self)["port"] = port

    def __getattr__(self, name: str) -> Any:
        return getattr(vars(self)["port"], f"_{name}")

    def __setattr__(self, name: str, value: object) -> None:
        getattr(self, name)  # A new member would be ignored.
        setattr(vars(self)["port"], f"_{name}", value)


class MemoryCell:
    def __init__(self, fragment: Any) -> None:
        self.domains = fragment.domains
        self.width: int = Shape.cast(fragment._data.shape).width
        self.rows: list[int] = fragment._data.init._raw
        self.attrs: dict[str, object] = fragment._attrs
        self.read_ports = list(map(MemoryPort, fragment._read_ports))
        self.write_ports = list(map(MemoryPort, fragment._write_ports))


def as_memory(fragment: object) -> MemoryCell | None:
    return MemoryCell(fragment) if isinstance(fragment, mem.MemoryInstance) else None
