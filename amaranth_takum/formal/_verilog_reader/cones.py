"""Fan-in cones in a Yosys netlist."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from ..._support.graphs import post_order

Net = int | str  # a number, or the constant "0", "1", "x" or "z"
YosysNetlist = Mapping[str, Any]
_OUTPUTS = ("Y", "Q")


def initial_values(netlist: YosysNetlist) -> dict[Net, int]:
    return {
        net: int(bit)
        for wire in netlist["netnames"].values()
        for net, bit in zip(wire["bits"], reversed(wire["attributes"].get("init", "")), strict=False)
        if bit in "01"
    }


def _drivers(netlist: YosysNetlist) -> dict[Net, list[tuple[str, int]]]:
    """For each net, the names of the cells that drive it, and with which bit."""
    drivers: dict[Net, list[tuple[str, int]]] = defaultdict(list)
    for name, cell in netlist["cells"].items():
        for pin in _OUTPUTS:
            for bit, net in enumerate(cell["connections"].get(pin, ())):
                if isinstance(net, int):
                    drivers[net].append((name, bit))
    return drivers


def _outputs(netlist: YosysNetlist) -> list[Net]:
    return [net for port in netlist["ports"].values() if port["direction"] != "input" for net in port["bits"]]


def _fan_in(netlist: YosysNetlist, nets: Iterable[Net], names: Iterable[str] = ()) -> set[str]:
    drivers = _drivers(netlist)

    def driving(nets: Iterable[Net]) -> list[str]:
        return [name for net in nets for name, _ in drivers[net]]

    def inputs(name: str) -> list[str]:
        pins = netlist["cells"][name]["connections"]
        return driving(net for pin in pins if pin not in _OUTPUTS for net in pins[pin])

    return set(post_order([*names, *driving(nets)], inputs))


def output_cells(netlist: YosysNetlist) -> list[Any]:
    """The cells that reach an output."""
    found = _fan_in(netlist, _outputs(netlist))
    return [cell for name, cell in netlist["cells"].items() if name in found]


def live_cells(netlist: YosysNetlist) -> list[Any]:
    """The cells whose results are used, which leaves out the register of a loop counter, for example."""
    cells = netlist["cells"]
    ends = (
        name
        for name, cell in cells.items()
        if not cell["type"].startswith("$") or not any(pin in cell["connections"] for pin in _OUTPUTS)
    )
    found = _fan_in(netlist, _outputs(netlist), ends)
    return [cell for name, cell in cells.items() if name in found]


class _Structure:
    def __init__(self, netlist: YosysNetlist) -> None:
        self._cells, self._drivers = netlist["cells"], _drivers(netlist)
        self._initial = initial_values(netlist)
        self._inputs = {
            net: (name, bit)
            for name, port in netlist["ports"].items()
            if port["direction"] == "input"
            for bit, net in enumerate(port["bits"])
        }

    def describe(self, net: Net) -> tuple[object, list[Net]]:
        """A description of the net's driver, and that driver's input nets."""
        if isinstance(net, str):
            return net, []
        makers: list[object] = [self._inputs.get(net), self._initial.get(net)]
        operands = []
        for name, bit in self._drivers[net]:
            kind, pins = self._cells[name]["type"], self._cells[name]["connections"]
            if kind == "$pmux":  # Which bits share one depends on what else the block writes.
                makers.append((kind, len(pins["S"])))
                operands += [pins["A"][bit], *pins["B"][bit :: len(pins["A"])], *pins["S"]]
            else:
                makers.append((kind, bit, self._cells[name]["parameters"]))
                operands += [each for pin in sorted(pins) if pin not in _OUTPUTS for each in pins[pin]]
        return makers, operands


def have_the_same_outputs(first: YosysNetlist, second: YosysNetlist) -> bool:
    """Whether the logic behind the outputs is the same, gate for gate and with the same initial values."""
    ours, theirs = _Structure(first), _Structure(second)
    partners: dict[Net, Net] = {}
    pending = list(zip(_outputs(first), _outputs(second), strict=True))
    while pending:
        net, partner = pending.pop()
        if net in partners:
            # One net cannot stand for two, which may differ if they hold an x.
            if partners[net] != partner:
                return False
            continue
        partners[net] = partner
        (maker, operands), (other_maker, other_operands) = ours.describe(net), theirs.describe(partner)
        if maker != other_maker:
            return False
        pending += zip(operands, other_operands, strict=True)
    return True
