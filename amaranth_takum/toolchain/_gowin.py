"""The clock of a routed Gowin design.

nextpnr 0.11 has no delays for DSP blocks, for LUTs of under four inputs or for the cells that it adds itself,
and leaves out every path through them. So this adds up the delays that it does know, and fills in the rest.
"""

import graphlib
import math
import re
from collections import defaultdict
from pathlib import Path

# All times are picoseconds, on a GW1NR-9C of grade C6/I5.
_LUT = {"I0": 1031, "I1": 1098, "I2": 822, "I3": 625}  # as nextpnr has them for a LUT4
_ALU = 1044  # its slowest path there
_DSP = {"MULT9X9": 6000, "MULT18X18": 6000, "MULT36X36": 12000}  # an allowance, which no tool here can check

_CELL = re.compile(r'(?s)\(CELLTYPE "(\w+)"\)\s+\(INSTANCE (\S*)\)\n(.*?)(?=\(CELL\s|\Z)')
_TIME = r"\(-?\d+:-?\d+:(-?\d+)\)"  # in the slowest of the three corners
_ARC = re.compile(rf"\((?:INTERCONNECT|IOPATH) (\S+) (\S+) {_TIME} {_TIME}")
_SETUP = re.compile(rf"\(SETUPHOLD \(\w+ (\S+)\) \(\w+ \S+\) {_TIME}")

_CellPin = tuple[str, str]  # a cell, and its port
_EDGE: _CellPin = ("", "")  # of the clock, where every path starts


def gowin_mhz(sdf: Path) -> float:
    """From what `nextpnr --sdf` writes for a design with one clock. It is infinite if there is no path."""
    sources, setups = _read(sdf.read_text(encoding="utf-8"))
    arrivals: dict[_CellPin, float] = {_EDGE: 0}
    for pin in graphlib.TopologicalSorter(sources).static_order():
        times = (arrivals[source] + delay for source, delay in sources.get(pin, {}).items())
        arrivals.setdefault(pin, max(times, default=-math.inf))
    period = max((arrivals.get(pin, -math.inf) + setup for pin, setup in setups.items()), default=0)
    return 1e6 / period if period > 0 else math.inf


def _read(text: str) -> tuple[dict[_CellPin, dict[_CellPin, int]], dict[_CellPin, int]]:
    """For each pin, the delay from each that it follows; and the set-up time of each where a path ends."""
    sources: dict[_CellPin, dict[_CellPin, int]] = defaultdict(dict)
    inputs, outputs = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
    (_, _, wires), *cells = _CELL.findall(text)
    for start, end, *times in _ARC.findall(wires):
        (driver, _, output), (reader, _, port) = start.rpartition("/"), end.rpartition("/")
        sources[reader, port][driver, output] = max(map(int, times))
        outputs[driver].add(output)
        inputs[reader].add(port)

    setups: dict[_CellPin, int] = {}
    for kind, cell, body in cells:
        arcs = [(start, end, max(map(int, times))) for start, end, *times in _ARC.findall(body)]
        filled = ((start, end, _missing(kind, start)) for start in inputs[cell] for end in outputs[cell])
        for start, end, delay in arcs or filled:
            sources[cell, end][_EDGE if arcs and start.startswith("CLK") else (cell, start)] = delay
        if checks := _SETUP.findall(body):  # Some ports of a RAM have none, but paths end there too.
            setups |= {(cell, port): 0 for port in inputs[cell]}
            setups |= {(cell, port): int(time) for port, time in checks}
    return sources, setups


def _missing(kind: str, port: str) -> int:
    if re.fullmatch("LUT[1-4]", kind):
        return _LUT[port]
    if kind != "ALU" and kind not in _DSP:
        raise ValueError(f"The design has a Gowin {kind}, which nextpnr does not time and nothing here can")
    return _DSP.get(kind, _ALU)
