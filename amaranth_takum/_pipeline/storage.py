"""Registers, counters and memories, in plain Amaranth that synthesis turns into whatever suits their size."""

from typing import Any, NamedTuple

from amaranth.hdl import Module, Signal, Value
from amaranth.lib.memory import Memory

# What a clocked port reads in the cycle that writes its row is never used. That spares block RAM some logic.
_NEVER_CLASHES: Any = {"no_rw_check": 1}


class Write(NamedTuple):
    enable: Value
    row: Value
    data: Value


def register(m: Module, name: str, value: Value) -> Signal:
    held = Signal(len(value), name=name, reset_less=True)
    m.d.sync += held.eq(value)
    return held


def stored(
    m: Module,
    name: str | None,
    depth: int,
    write: Write,
    row: Value,
    *,
    clocked: bool,
    wants_block: bool = False,
) -> Value:
    """The row that is read. If it `wants_block`, a clocked memory asks for block RAM, however small it is."""
    if depth == 1 and not clocked:
        only = Signal(len(write.data), name=name, reset_less=True)
        with m.If(write.enable):
            m.d.sync += only.eq(write.data)
        return only
    attrs = _NEVER_CLASHES | ({"ram_style": "block"} if wants_block else {}) if clocked else {}
    memory: Any = Memory(shape=len(write.data), depth=max(depth, 2), init=[], attrs=attrs)
    port = memory.write_port()
    m.d.comb += [port.en.eq(write.enable), port.addr.eq(write.row), port.data.eq(write.data)]
    return read(m, name, memory, row, clocked)


def read(m: Module, name: str | None, memory: Any, row: Value, clocked: bool) -> Value:
    """Add a memory to the module, with one read port."""
    if name is None:
        m.submodules += memory
    else:
        m.submodules[name] = memory
    port = memory.read_port(domain="sync" if clocked else "comb")
    m.d.comb += port.addr.eq(row)
    return port.data


def count(m: Module, name: str, most: int, up: Value, down: Value) -> tuple[Value, Value]:
    """Whether a count is above zero, and whether it is at its most, each straight from a register."""
    held, has_any, is_full = (
        Signal(range(most + 1), name=name),
        Signal(name=f"has_{name}"),
        Signal(name=f"is_full_{name}"),
    )
    with m.If(up & ~down):
        m.d.sync += [held.eq(held + 1), has_any.eq(1), is_full.eq(held == most - 1)]
    with m.Elif(down & ~up):
        m.d.sync += [held.eq(held - 1), has_any.eq(held != 1), is_full.eq(0)]
    return (has_any, has_any) if most == 1 else (has_any, is_full)
