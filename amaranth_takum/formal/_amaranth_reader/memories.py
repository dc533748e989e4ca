"""Memories on the solver's one clock.

Where Amaranth leaves a result undefined, or its simulator and the hardware differ, the result is any value.
Left to itself the solver would pick one behaviour, and prove claims that hold only for that one.
"""

from itertools import combinations

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from ..._support.amaranth_internals import MemoryCell, MemoryPort, ast
from .clocks import Clocks


def rewire_memory(m: Module, memory: MemoryCell, clocks: Clocks) -> None:
    for port in memory.write_ports:
        port.en = port.en & clocks.tick(memory.domains[port.domain]).replicate(len(port.en))
    # The later of two ports wins in the solver, so it is the one to spoil.
    for first, later in combinations(memory.write_ports, 2):
        later.data = _spoil(later.data, _written_bits(first, later.addr))
    for port in memory.read_ports:
        _rewire_read_port(m, memory, port, clocks)


def _written_bits(port: MemoryPort, address: Value) -> Value:
    mask = Cat(*(bit.replicate(port.granularity) for bit in port.en))
    return Mux(port.addr == address, mask, 0)[: len(port.data)]


def _spoil(value: Value, mask: Value) -> Value:
    return value.as_unsigned() ^ (mask & ast.AnySeq(len(value))) if len(value) else value


def _rewire_read_port(m: Module, memory: MemoryCell, port: MemoryPort, clocks: Clocks) -> None:
    """Make the port asynchronous, and put a register of our own behind it if it had one."""
    data, width = port.data, len(port.data)
    port.data = Signal(width, name="row")
    value: Value = port.data
    for index, write in enumerate(memory.write_ports if port.domain != "comb" else []):
        written = _written_bits(write, port.addr)
        if index in port.transparent_for:
            value = value & ~written | Cat(write.data) & written
        elif memory.domains[write.domain] is not memory.domains[port.domain]:
            value = _spoil(value, written)
    if len(memory.rows) < 1 << len(port.addr):
        value = Mux(port.addr < len(memory.rows), value, ast.AnySeq(width))

    if port.domain != "comb":
        domain = memory.domains[port.domain]
        held, loaded = Signal(width), Signal()
        with m.If(clocks.tick(domain) & port.en):
            m.d.sync += [held.eq(value), loaded.eq(1)]
        if domain.rst is not None:  # The simulator resets an idle port; the hardware does not.
            with m.Elif(domain.rst & (clocks.tick(domain) | domain.async_reset)):
                m.d.sync += [held.eq(ast.AnySeq(width)), loaded.eq(1)]
        value = Mux(loaded, held, ast.AnyConst(width))
        port.domain, port.en, port.transparent_for = "comb", Const(1), ()
    m.d.comb += data.eq(value)
