"""Moving every clock domain to one global clock, since the solver knows only one.

In one step of that clock the inputs take any values, the design settles, and then some of its own clocks
have an edge. A design with one kind of edge has one in every step, so that a step is a cycle.
"""

import copy
from typing import Any

from amaranth.hdl import Assume, Cat, Const, Module, Signal, Value

from ..._support.amaranth_internals import ast, clocked_domains
from .netlist import ClockEdge


class Clocks:
    """Adds its logic to `m`, whose `sync` domain is the solver's `step`."""

    def __init__(self, m: Module, step: Any, edges: dict[Any, ClockEdge]) -> None:
        self._m, self._step, self.edges = m, step, edges
        names = {edge.clock: domain.name for domain, edge in reversed(edges.items())}
        async_resets = [domain.rst for domain in edges if domain.async_reset and domain.rst is not None]
        self.may_pause = len(names) > 1 or bool(async_resets)

        moves = {clock: self._moves(name) for clock, name in names.items()}
        if self.may_pause:
            # A step in which nothing happens shows nothing new, and would defeat induction.
            m.d.comb += Assume(Cat(*moves.values(), *async_resets).any(), None)

        self._ticks: dict[ClockEdge, Value] = {}
        for clock, moving in moves.items():
            rise, fall = ClockEdge(clock, True), ClockEdge(clock, False)
            if {rise, fall} <= set(edges.values()):
                odd = Signal(name=f"{names[clock]}_odd")
                high = Signal(name=f"{names[clock]}_high")
                m.d.sync += odd.eq(odd ^ moving)
                m.d.comb += high.eq(odd ^ ast.AnyConst(1))
                self._ticks |= {rise: moving & ~high, fall: moving & high}
            else:
                self._ticks |= {rise: moving, fall: moving}

    def _moves(self, name: str) -> Value:
        if not self.may_pause:
            return Const(1)
        edge = Signal(name=f"{name}_edge")
        self._m.d.comb += edge.eq(ast.AnySeq(1))
        return edge

    def tick(self, domain: Any) -> Value:
        """High in the steps that end with an active edge of this domain."""
        return self._ticks[self.edges[domain]]

    def all_have_ticked(self) -> Value:
        ticked = Signal(len(self.edges))
        self._m.d.sync += ticked.eq(ticked | Cat(*map(self.tick, self.edges)))
        return ticked.all()

    def rewire(self, fragment: Any) -> None:
        """Move the fragment's domains to the solver's clock, with their own edges as enables."""
        for name, domain in clocked_domains(fragment).items():
            stepped = fragment.domains[name] = copy.copy(domain)
            stepped.clk = self._step.clk
            stepped.clk_edge = "pos"
            tick = self.tick(domain)
            if isinstance(tick, Const) or name not in fragment.statements:
                continue
            fragment.statements[name] = [ast.Switch(tick, [(1, fragment.statements[name], None)])]
            if domain.rst is not None and not domain.async_reset:
                stepped.rst = Signal(name=f"{name}_resets")
                self._m.d.comb += stepped.rst.eq(domain.rst & tick)
