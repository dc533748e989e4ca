# amaranth: UnusedElaboratable=no
"""Yosys's netlist of some Verilog, as Amaranth logic. What Verilog leaves undefined becomes a free value."""

import operator
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from amaranth.hdl import Assert, Assume, Cat, ClockDomain, Const, Module, Mux, Signal, Value

from ..._support.amaranth_internals import ast
from .._errors import ProofError
from .cones import Net, YosysNetlist, initial_values, live_cells, output_cells
from .listing import Listing, SourceLine

FILE = "takum_listing"  # the name under which Yosys has read the listing
# Yosys would map these to gates that give one value where Verilog gives x.
UNMAPPED = ("$shiftx", "$pmux", "$div", "$mod", "$divfloor", "$modfloor", "$pow", "$eqx", "$nex")
_GATES: Mapping[str, tuple[str, Callable[..., Value]]] = {
    "$_BUF_": ("A", lambda a: a),
    "$_NOT_": ("A", operator.invert),
    "$_AND_": ("AB", operator.and_),
    "$_OR_": ("AB", operator.or_),
    "$_XOR_": ("AB", operator.xor),
    "$_XNOR_": ("AB", operator.eq),
    "$_MUX_": ("SBA", Mux),
}
_FREE: Mapping[str, Callable[[int], Value]] = {
    "$anyseq": ast.AnySeq,
    "$anyconst": ast.AnyConst,
    "$initstate": lambda width: ast.Initial(),
}


def to_module(netlist: YosysNetlist, listing: Listing, name: str, pins: Mapping[str, Value]) -> Module:
    """`pins` has the value that each port is joined to."""
    return _Importer(netlist, listing, name).run(pins)


class _Importer:
    def __init__(self, netlist: YosysNetlist, listing: Listing, name: str) -> None:
        self._m, self._netlist, self._listing, self._name = Module(), netlist, listing, name
        self._nets: dict[int, Signal] = {}
        self._driven: set[Net] = set()
        self._domains: dict[tuple[object, ...], str] = {}
        self._initial = initial_values(netlist)

    def run(self, pins: Mapping[str, Value]) -> Module:
        for name, port in self._netlist["ports"].items():
            if port["direction"] == "input":
                self._drive(port["bits"], pins[name])
            else:
                self._m.d.comb += pins[name].eq(self._read(port["bits"]))
        for cell in output_cells(self._netlist):
            if cell["type"] == "$initstate":
                raise ProofError(
                    f"An output depends on $initstate{self._at(cell)}, which cannot be synthesised"
                )
        for cell in live_cells(self._netlist):
            self._add(cell)
        for net in self._nets.keys() - self._driven:
            self._drive([net], Const(self._initial[net]) if net in self._initial else ast.AnySeq(1))
        return self._m

    def _read(self, nets: Sequence[Net]) -> Value:
        return Cat(
            self._nets.setdefault(net, Signal(name=""))
            if isinstance(net, int)
            else Const(int(net), 1)
            if net in "01"
            else ast.AnySeq(1)
            for net in nets
        )

    def _drive(self, nets: Sequence[Net], value: Value) -> None:
        if len(set(nets) - self._driven - set("01xz")) != len(nets):
            raise ProofError(f"A wire in {self._name!r} has two drivers, which cannot be proven")
        self._driven.update(nets)
        self._m.d.comb += self._read(nets).eq(value)

    def _add(self, cell: Mapping[str, Any]) -> None:
        kind, nets = cell["type"], cell["connections"]
        if kind in _GATES:
            inputs, function = _GATES[kind]
            self._drive(nets["Y"], function(*(self._read(nets[name]) for name in inputs)))
        elif kind in _FREE:
            self._drive(nets["Y"], _FREE[kind](len(nets["Y"])))
        elif kind == "$shiftx":
            self._drive(nets["Y"], self._part(nets, is_signed="1" in cell["parameters"]["B_SIGNED"]))
        elif kind == "$pmux":
            self._drive(nets["Y"], self._case(nets))
        elif kind.startswith("$_DFF_"):
            self._flip_flop(nets, kind.split("_")[2])
        elif kind == "$check" and cell["parameters"]["FLAVOR"] in ("assert", "assume"):
            self._check(cell)
        elif kind not in ("$scopeinfo", "$print") and cell["parameters"].get("FLAVOR") != "cover":
            what = "a latch" if "LATCH" in kind else f"a cell of the type {kind}"
            raise ProofError(f"{self._name!r} holds {what}{self._at(cell)}, which cannot be proven")

    def _part(self, nets: Mapping[str, Sequence[Net]], is_signed: bool) -> Value:
        """Bits from a variable offset, which may lie outside the word."""
        width, offset = len(nets["Y"]), self._read(nets["B"])
        padded = Cat(ast.AnySeq(width), self._read(nets["A"]), ast.AnySeq(width))
        start = (offset.as_signed() if is_signed else offset) + width
        is_near = (start >= 0) & (start <= len(padded) - width)
        return Mux(is_near, padded.bit_select(start[: len(padded).bit_length()], width), ast.AnySeq(width))

    def _case(self, nets: Mapping[str, Sequence[Net]]) -> Value:
        """Two branches can be chosen at once only under a false `parallel_case`."""
        width, chosen = len(nets["Y"]), self._read(nets["S"])
        result = Signal(width, name="")
        self._m.d.comb += result.eq(self._read(nets["A"]))
        for index in range(len(chosen)):
            with self._m.If(chosen[index]):
                self._m.d.comb += result.eq(self._read(nets["B"][index * width : (index + 1) * width]))
        return Mux(chosen & chosen - 1, ast.AnySeq(width), result)

    def _clocked(
        self, statement: Any, clock: Net, rises: bool, reset: Net | None = None, high: bool = True
    ) -> None:
        key = (clock, rises, reset, high)
        if key not in self._domains:
            name = self._domains[key] = f"{self._name}_clock{len(self._domains)}"
            edge: Any = "pos" if rises else "neg"
            domain: Any = ClockDomain(
                name, clk_edge=edge, reset_less=reset is None, async_reset=reset is not None, local=True
            )
            self._m.domains += domain
            self._m.d.comb += domain.clk.eq(self._read([clock]))
            if reset is not None:
                self._m.d.comb += domain.rst.eq(self._read([reset]) if high else ~self._read([reset]))
        self._m.d[self._domains[key]] += statement

    def _flip_flop(self, nets: Mapping[str, Sequence[Net]], flavour: str) -> None:
        """`flavour` has the clock's edge; and, if there is an asynchronous reset, its level and its value."""
        (clock,), (output,), rises = nets["C"], nets["Q"], flavour[0] == "P"
        initial = self._initial.get(output)
        reset, high, cleared = (
            (nets["R"][0], flavour[1] == "P", int(flavour[2])) if flavour[1:] else (None, True, initial)
        )
        register = Signal(name="", init=cleared or 0)
        self._clocked(register.eq(self._read(nets["D"])), clock, rises, reset, high)
        value: Value = register
        if initial is None or initial != cleared:
            loaded = Signal(name="")
            self._clocked(loaded.eq(1), clock, rises)
            if reset is None:
                value = Mux(loaded, register, ast.AnyConst(1))
            else:
                value = Mux(loaded | (self._read([reset]) == high), register, ast.AnySeq(1))
        self._drive([output], value)

    def _check(self, cell: Mapping[str, Any]) -> None:
        nets, parameters = cell["connections"], cell["parameters"]
        holds = self._read(nets["A"]) | ~self._read(nets["EN"])
        statement: Any = (Assert if parameters["FLAVOR"] == "assert" else Assume)(holds, None)
        statement.src_loc = tuple(self._place(cell) or SourceLine(self._name))
        if "1" not in parameters["TRG_ENABLE"]:
            self._m.d.comb += statement
        elif len(nets["TRG"]) == 1:
            self._clocked(statement, nets["TRG"][0], parameters["TRG_POLARITY"][-1] == "1")
        else:
            raise ProofError(f"The assertion{self._at(cell)} has no single clock, so it cannot be proven")

    def _place(self, cell: Mapping[str, Any]) -> SourceLine | None:
        lines = re.findall(rf"{FILE}:([1-9]\d*)", cell["attributes"].get("src", ""))
        places = [self._listing.place_of_line(int(line)) for line in lines]
        return next((place for place in reversed(places) if place.line), None)

    def _at(self, cell: Mapping[str, Any]) -> str:
        return f" at {place}" if (place := self._place(cell)) else ""
