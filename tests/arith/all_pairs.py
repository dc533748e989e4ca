"""Exported Verilog as gates in C++, joined to the sweep and the oracle of all_pairs.cc."""

import ctypes
import subprocess
from pathlib import Path
from typing import NamedTuple

from tests.gates import in_order, synthesise

_SWEEP = Path(__file__).with_suffix(".cc")
_GATES = {
    "$_NOT_": "~{A}",
    "$_AND_": "{A} & {B}",
    "$_OR_": "{A} | {B}",
    "$_XOR_": "{A} ^ {B}",
    "$_MUX_": "{S} & {B} | ~{S} & {A}",
    "$_DFF_P_": "{D}",  # In a pipeline that never stalls, a register only delays.
}


class Report(NamedTuple):
    right: int
    wrong: int
    first_wrong: tuple[int, int, int] | None  # a, b and the circuit's result


class AllPairs:
    """The module `top` has the ports `i_a`, `i_b` and `o_payload`. Without it there is only the oracle."""

    def __init__(self, folder, width, operator, verilog=None, top=None):
        body = "" if verilog is None else "\n".join(_statements(synthesise(folder, verilog, top)))
        ports = "const Slice *i_a, const Slice *i_b, Slice *o_payload"
        (folder / "circuit.h").write_text(f"static void circuit({ports}) {{\n{body}\n}}\n")
        flags = f"-std=c++17 -O1 -march=native -shared -fPIC -I. -DWIDTH={width} -DOPERATOR={operator}"
        subprocess.run(["g++", *flags.split(), _SWEEP, "-o", "sweep.so"], cwd=folder, check=True)
        self._library, self._width = ctypes.CDLL(str(folder / "sweep.so")), width

    def expected(self, a, b):
        return self._library.expected(a, b)

    def sweep(self):
        report = (ctypes.c_uint64 * 5)()
        self._library.sweep(report)
        right, wrong, *first = report
        return Report(right, wrong, tuple(first) if wrong else None)


def _statements(module):
    ports, names = module["ports"], {"0": "ZERO", "1": "ONE"}
    for port in ("i_a", "i_b"):
        names |= {net: f"{port}[{place}]" for place, net in enumerate(ports[port]["bits"])}
    for net, kind, pins in in_order(module, names):
        names[net] = f"n{net}"
        yield f"Slice n{net} = {_GATES[kind].format_map({pin: names[x] for pin, x in pins.items()})};"
    for place, net in enumerate(ports["o_payload"]["bits"]):
        yield f"o_payload[{place}] = {names[net]};"
