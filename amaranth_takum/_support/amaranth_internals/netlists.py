"""Amaranth's netlist of a design, and a walk through it."""

import copy
from collections.abc import Iterable, Sequence
from typing import Any

from amaranth.hdl import DomainRenamer, Fragment, Value

from ..graphs import post_order
from .modules import ir, nir, rtlil

# A name, a signal, and no direction: Amaranth makes it an input if nothing drives it, else an output.
Pin = tuple[str, Value, None]


def to_netlist(top: Fragment, pins: Sequence[Pin]) -> Any:
    """The netlist of a design whose domains are propagated and lowered."""
    return ir.build_netlist(ir.Design(top, pins, hierarchy=("top",)))


def to_rtlil(top: Fragment, pins: Sequence[Pin], name: str = "top") -> str:
    """The RTLIL of a design whose domains are propagated and lowered."""
    return rtlil.convert_fragment(ir.Design(top, pins, hierarchy=(name,)), name=name, emit_src=False)[0]


def netlist_of_copy(fragment: Fragment, pins: Sequence[Pin]) -> Any:
    """Building a netlist ties a fragment to the domains around it, so this leaves the original alone."""
    return ir.build_netlist(DomainRenamer({})(fragment), ports=pins)


def kind_of(node: object) -> str:
    """The class name of a cell, a statement or a value. Not every release has a class for every kind."""
    return type(node).__name__


def cone(netlist: Any, nets: Iterable[Any], *, through_state: bool = True) -> set[Any]:
    """Every net that may reach these as data, rather than as a clock."""
    found = set(nets)

    def drivers(nets: Iterable[Any]) -> set[int]:
        return {net.cell for net in nets if net.is_cell} - {0}  # Cell 0 is the pins.

    def visit(index: int) -> set[int]:
        cell = netlist.cells[index]
        inputs = _data_inputs(cell, through_state)
        if hasattr(cell, "memory"):
            for port in netlist.cells:
                if isinstance(port, nir.SyncWritePort) and port.memory == cell.memory:
                    inputs |= _data_inputs(port, through_state)
        new = inputs - found
        found.update(new)
        return drivers(new)

    for _ in post_order(drivers(found), visit):
        pass
    return found


def _data_inputs(cell: Any, through_state: bool) -> set[Any]:
    if hasattr(cell, "clk"):
        if not through_state:
            return set()
        cell = copy.copy(cell)
        cell.clk = nir.Net.from_const(0)
    return cell.input_nets()
