"""What a user's component is made of, as Amaranth's netlist has it."""

import math
from graphlib import TopologicalSorter
from typing import Any

from amaranth.hdl import Fragment, Value

from .._support.amaranth_internals import cone, kind_of, netlist_of_copy, nir, read_by
from .devices import Device

# A kind of cell that is not listed here may hold state.
_WITHOUT_STATE = {
    *("Top", "Operator", "Part", "Match", "Matches", "PriorityMatch", "AssignmentList"),
    *("Memory", "AsyncReadPort", "AsyncPrint", "AsyncProperty", "Instance"),
}
_IN_WORDS = {
    "FlipFlop": "registers",
    "SyncReadPort": 'registers, in a read port whose domain is not "comb"',
    "SyncWritePort": "registers, in a memory that it writes",
    "SyncPrint": "a clocked Print",
    "SyncProperty": "a clocked assertion",
    "IOBuffer": "a pin",
}


class Inspection:
    """`state` names what keeps the fragment from being a function of its inputs, or is None."""

    def __init__(self, fragment: Fragment, inputs: Value) -> None:
        self._cells: list[Any] = []
        self.state: str | None = None
        self.instances: list[str] = []
        try:
            # With every signal a port, those that nothing drives show as inputs.
            signals = netlist_of_copy(fragment, []).signals
            whole = netlist_of_copy(fragment, [(f"s{k}", signal, None) for k, signal in enumerate(signals)])
        except nir.CombinationalCycle:
            self.state = "a combinational loop"
            return
        self._cells = whole.cells
        self.instances = [cell.type for cell in whole.cells if kind_of(cell) == "Instance"]
        unknown = [kind_of(cell) for cell in whole.cells if kind_of(cell) not in _WITHOUT_STATE]
        if unknown:
            self.state = _IN_WORDS.get(unknown[0], f"a cell of the kind {unknown[0]}")
        elif self.instances:
            self.state = _suspect_instance(whole, inputs)

    def delay(self, device: Device) -> float:
        """The nanoseconds of the longest path."""
        cells = self._cells
        sources = {
            index: {net.cell for net in cell.input_nets() if net.is_cell} if index else set()
            for index, cell in enumerate(cells)
        }
        ready: dict[int, float] = {}
        # Amaranth allows a word to feed its own higher bits. Leaving out the later cell breaks such a ring.
        try:
            order = list(TopologicalSorter(sources).static_order())
        except ValueError:
            order = list(sources)
        for index in order:
            start = max((ready.get(source, 0) for source in sources[index]), default=0)
            ready[index] = start + _cell_delay(cells[index], device)
        return max(ready.values())


def _suspect_instance(netlist: Any, inputs: Value) -> str | None:
    """We cannot see inside an instance. It may pass only if nothing reaches it that could be a clock."""
    from_ports = {net for signal in read_by(inputs) for net in netlist.signals.get(signal, ())}
    for cell in netlist.cells:
        if kind_of(cell) == "Instance":
            reaching = cone(netlist, cell.input_nets())
            outside = {net for net in reaching if net.is_cell and not net.cell} - from_ports
            if outside or cell.ports_io or not from_ports & reaching:
                return f"an instance of {cell.type} that does not depend on the component's inputs alone"
            if any(word in cell.type.lower() for word in ("dff", "latch")):
                return f"registers, in an instance of {cell.type}"
    return None


def _cell_delay(cell: Any, device: Device) -> float:
    delays, kind = device.delays, kind_of(cell)
    if kind == "Operator":
        widths = [len(value) for value in cell.inputs]
        name = cell.operator.lstrip("su")
        if name in ("+", "-", "<", ">", "<=", ">="):
            return device.chain(widths[0])
        if name == "*":
            return device.product(*(live := [len(set(value)) for value in cell.inputs]), min(live))  # type: ignore[call-arg]
        if name in ("//", "%"):
            return widths[0] * (device.chain(widths[0]) + delays.mux)
        if name in ("<<", ">>"):
            return widths[1] * delays.mux
        if name in ("==", "!=", "b", "r|", "r&", "r^"):
            return device.reduction(sum(widths))
        return {"~": 0, "m": delays.mux}.get(name, delays.gate)
    if kind == "Part":
        return len(cell.offset) * delays.mux
    if kind == "AsyncReadPort":
        return device.table(1 << len(cell.addr))
    if kind == "AssignmentList":
        return delays.mux * math.log2(1 + len(cell.assignments))
    return device.reduction(len(cell.value)) if kind in ("Match", "Matches") else 0
