"""The way in to Amaranth's private modules, which have no type stubs."""

from collections.abc import Iterator
from importlib import import_module
from typing import Any

from amaranth.hdl import Value

ast: Any = import_module("amaranth.hdl._ast")
ir: Any = import_module("amaranth.hdl._ir")
mem: Any = import_module("amaranth.hdl._mem")
nir: Any = import_module("amaranth.hdl._nir")
_rtlil: Any = import_module("amaranth.back.rtlil")
xfrm: Any = import_module("amaranth.hdl._xfrm")

# A name, a signal, and no direction: Amaranth makes it an input if nothing drives it, else an output.
Port = tuple[str, Any, None]


def fragments(top: Any) -> Iterator[Any]:
    yield top
    for child, *_ in top.subfragments:
        yield from fragments(child)


def memory_ports(fragment: Any) -> list[Any]:
    return [*fragment._read_ports, *fragment._write_ports] if isinstance(fragment, mem.MemoryInstance) else []


def targets(fragment: Any) -> Iterator[Value]:
    """All that this very fragment drives."""
    if isinstance(fragment, mem.MemoryInstance):
        yield from (port._data for port in fragment._read_ports)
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


def clocked_domains(fragment: Any) -> dict[str, Any]:
    """The domains that clock something in this very fragment, by name."""
    names = [*fragment.statements, *(port._domain for port in memory_ports(fragment))]
    return {name: fragment.domains[name] for name in names if name != "comb"}


def to_netlist(top: Any, ports: list[Port]) -> Any:
    return ir.build_netlist(ir.Design(top, ports, hierarchy=("top",)))


def to_rtlil(top: Any, ports: list[Port], name: str = "top") -> str:
    return _rtlil.convert_fragment(ir.Design(top, ports, hierarchy=(name,)), name=name, emit_src=False)[0]
