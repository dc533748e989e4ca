"""Running measurements side by side, with progress, and remembering them."""

import hashlib
import json
import os
import re
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from amaranth_takum._cli.progress import side_by_side
from amaranth_takum._export import export
from amaranth_takum._export.units import Design
from amaranth_takum._files import write_whole

from . import flow
from .flow import Figures

CACHE = Path(__file__).parent.parent / "build" / "benchmarks"


class Circuit(NamedTuple):
    label: str
    verilog: str
    top: str


class Method(NamedTuple):
    """A way to measure the module `top` of dut.v in a folder. `key` tells it from other ways."""

    name: str
    key: str
    measure: Callable[[Path, str], Figures]


def fpga_methods(families: Sequence[str] = tuple(flow.FAMILIES), seeds: int = 5) -> list[Method]:
    return [
        Method(
            family,
            f"{family} {0 if family == 'xcup' else seeds}",
            partial(flow.FAMILIES[family], seeds=seeds),
        )
        for family in families
    ]


def circuit_of(design: Design, *, subtract: bool = False) -> Circuit:
    """What `amaranth-takum generate` writes, but by default with no subtract input, which the peers lack."""
    return Circuit(
        " ".join(design.arguments), export(design, tied_low=() if subtract else ("i_subtract",)), design.name
    )


@dataclass(frozen=True)
class Runner:
    jobs: int = os.cpu_count() or 1
    cache: Path = CACHE

    def measure(self, circuits: Sequence[Circuit], methods: Sequence[Method]) -> list[Figures]:
        flow.check_tool_versions()
        tasks = [
            (f"{circuit.label}, {method.name}", partial(self._measure, circuit, method))
            for circuit in circuits
            for method in methods
        ]
        parts = iter(side_by_side(tasks, self.jobs))
        return [{name: value for _ in methods for name, value in next(parts).items()} for _ in circuits]

    def _measure(self, circuit: Circuit, method: Method) -> Figures:
        # Line numbers reach the names of cells, and so placement. The words of a comment do not.
        netlist = re.sub(r"(?m)^//.*$", "", circuit.verilog)
        key = hashlib.sha256(json.dumps([netlist, circuit.top, method.key, flow.TOOL_VERSIONS]).encode())
        entry = self.cache / f"{key.hexdigest()}.json"
        if entry.exists():
            return json.loads(entry.read_text())
        with tempfile.TemporaryDirectory() as folder:
            (Path(folder) / "dut.v").write_text(circuit.verilog, encoding="utf-8")
            figures = method.measure(Path(folder), circuit.top)
        self.cache.mkdir(parents=True, exist_ok=True)
        write_whole(entry, json.dumps(figures))
        return figures
