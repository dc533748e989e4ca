"""Running measurements side by side, with progress, and remembering them."""

import hashlib
import itertools
import json
import re
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from amaranth.lib import wiring

from amaranth_takum._support.files import write_whole
from amaranth_takum._verilog import to_verilog
from amaranth_takum.export import Design, export
from amaranth_takum.toolchain import DEFAULT_JOBS, Flow, packaged_tool, side_by_side

from .flow import TOOL_VERSIONS, Figures, Method, check_tool_versions

CACHE = Path(__file__).parent.parent / "build" / "benchmarks"


class Circuit(NamedTuple):
    label: str
    verilog: str
    top: str


def circuit_of(design: Design, *, subtract: bool = False, stalls: bool = True) -> Circuit:
    """What `amaranth-takum generate` writes, less the inputs that peers lack.

    Without `subtract`, `i_subtract` is tied low. Without `stalls`, `o_ready` is tied high.
    """
    tied = ({} if subtract else {"i_subtract": 0}) | ({} if stalls else {"o_ready": 1})
    return Circuit(" ".join(design.arguments), export(design, tied=tied), design.name)


def circuit_of_component(label: str, component: wiring.Component) -> Circuit:
    """What `toolchain.measure` would measure."""
    return Circuit(label, to_verilog(component, "unit"), "unit")


@dataclass(frozen=True)
class Runner:
    jobs: int = DEFAULT_JOBS
    cache: Path = CACHE

    def measure(self, circuits: Sequence[Circuit], methods: Sequence[Method]) -> list[Figures]:
        check_tool_versions()
        pairs = list(itertools.product(circuits, methods))
        labels = [f"{circuit.label}, {method.name}" for circuit, method in pairs]
        parts = iter(side_by_side(labels, (partial(self._measure, *pair) for pair in pairs), self.jobs))
        return [
            {method.prefix + name: value for method in methods for name, value in next(parts).items()}
            for _ in circuits
        ]

    def _measure(self, circuit: Circuit, method: Method) -> Figures:
        # Line numbers reach the names of cells, and so placement. The words of a comment do not.
        netlist = re.sub(r"(?m)^//.*$", "", circuit.verilog)
        key = hashlib.sha256(json.dumps([netlist, circuit.top, method.key, TOOL_VERSIONS]).encode())
        entry = self.cache / f"{key.hexdigest()}.json"
        if entry.exists():
            return json.loads(entry.read_text())
        with tempfile.TemporaryDirectory(prefix="takum-measure-") as folder:
            (Path(folder) / "dut.v").write_text(circuit.verilog, encoding="utf-8")
            figures = method.measure(Flow(Path(folder), circuit.top, packaged_tool))
        self.cache.mkdir(parents=True, exist_ok=True)
        write_whole(entry, json.dumps(figures))
        return figures
