"""What a design's netlist says of its clocks, resets and assumptions, and which of them we refuse."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..._support.amaranth_internals import cone, nir
from .._errors import ProofError, place


class ClockEdge(NamedTuple):
    """Domains with equal edges tick together."""

    clock: int  # the net of a free input
    rising: bool


def find_edges(netlist: Any, domains: Sequence[Any]) -> dict[Any, ClockEdge]:
    """The edge of each domain. Refuses what would make a verdict depend on the delay of a wire."""
    properties = _properties(netlist, "assert", "assume")
    data = cone(netlist, [net for cell in properties for net in (cell.test, cell.en)])
    edges = {}
    for domain in domains:
        clock, inverted = _source(netlist, domain.clk)
        subject = f"The clock of the domain {domain.name!r}"
        if clock.is_const:
            raise ProofError(f"{subject} is constant, so it never ticks; leave it undriven, or use an input")
        if not _is_pin(netlist, clock):
            raise ProofError(f"{subject} is gated or derived, which cannot be proven; use EnableInserter")
        if clock in data:
            raise ProofError(f"{subject} is also read as data, which cannot be proven")
        if domain.async_reset and domain.rst is not None and _may_glitch(netlist, domain.rst):
            raise ProofError(
                f"The asynchronous reset of the domain {domain.name!r} may glitch, which cannot be proven; "
                "take it straight from an input or a register"
            )
        edges[domain] = ClockEdge(clock, (domain.clk_edge == "pos") != inverted)
    return edges


def check_assumptions(netlist: Any, domains: Sequence[Any]) -> None:
    """An assumption that no input can keep true restricts nothing: it only ends every run that breaks it."""
    resets = {_source(netlist, domain.rst)[0] for domain in domains if domain.rst is not None}
    for cell in _properties(netlist, "assume"):
        nets = [cell.test, cell.en]
        reach = cone(netlist, nets, through_state=False) | (cone(netlist, nets) - resets)
        if cell.test != 1 and not any(_is_free(netlist, net) for net in reach):
            raise ProofError(
                f"The Assume at {place(cell.src_loc)} depends on no input, so it could only hide a failure; "
                "make it an Assert"
            )


def _properties(netlist: Any, *kinds: str) -> list[Any]:
    types = (nir.AsyncProperty, nir.SyncProperty)
    return [cell for cell in netlist.cells if isinstance(cell, types) and cell.kind in kinds]


def _driver(netlist: Any, net: Any) -> Any:
    return netlist.cells[net.cell] if net.is_cell else None


def _is_pin(netlist: Any, net: Any) -> bool:
    return isinstance(_driver(netlist, net), nir.Top)


def _is_free(netlist: Any, net: Any) -> bool:
    return isinstance(_driver(netlist, net), nir.Top | nir.AnyValue)


def _source(netlist: Any, signal: Any) -> tuple[Any, bool]:
    return _behind_inverters(netlist, netlist.signals[signal][0])


def _behind_inverters(netlist: Any, net: Any) -> tuple[Any, bool]:
    inverted = False
    while isinstance(cell := _driver(netlist, net), nir.Operator) and cell.operator == "~":
        net, inverted = cell.inputs[0][net.bit], not inverted
    return net, inverted


def _may_glitch(netlist: Any, reset: Any) -> bool:
    net, _ = _source(netlist, reset)
    if isinstance(cell := _driver(netlist, net), nir.FlipFlop):
        # A register pulses if the edge that sets it also sets the register that resets it.
        net, _ = _behind_inverters(netlist, cell.arst)
    return not (net.is_const or _is_pin(netlist, net))
