# amaranth: UnusedElaboratable=no
"""The Wishbone Classic bus of the peripherals, and its form in amaranth-soc."""

from collections.abc import Iterable
from typing import Any

from amaranth.hdl import Fragment, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


def bus_signature(address_width: int) -> wiring.Signature:
    """`adr` addresses 32-bit words."""
    data = {"adr": Out(address_width), "dat_w": Out(32), "dat_r": In(32), "sel": Out(4)}
    return wiring.Signature(data | {"cyc": Out(1), "stb": Out(1), "we": Out(1), "ack": In(1)})


def with_memory_map(bus: Any, resources: Iterable[tuple[tuple[str, ...], int, int]]) -> Any:
    """Each resource has a name, and its offset and its size in bytes."""
    from amaranth_soc import memory, wishbone

    interface = wishbone.Interface(addr_width=len(bus.adr), data_width=32, granularity=8)
    for member in bus.signature.members:
        setattr(interface, member, getattr(bus, member))
    memory_map = memory.MemoryMap(addr_width=len(bus.adr) + 2, data_width=8)
    for name, offset, size in resources:
        memory_map.add_resource(_Placeholder(), name=name, addr=offset, size=size)
    interface.memory_map = memory_map
    return wiring.flipped(interface)


class _Placeholder(wiring.Component):
    """A memory map wants a component for each register, though it never builds one."""

    def __init__(self) -> None:
        super().__init__({})
        Fragment.get(self, None)  # Or Amaranth may warn that it was never used, when Python exits.

    def elaborate(self, platform: object) -> Module:
        return Module()
