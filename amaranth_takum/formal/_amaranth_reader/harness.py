"""Claims as one circuit for the solver: with one clock, free inputs, and pins that show a failure."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from amaranth.hdl import Assert, Assume, Cat, ClockDomain, Cover, Fragment, Module, Mux, Signal, Value

from ..._support.amaranth_internals import (
    Pin,
    as_memory,
    clocked_domains,
    fragments,
    ir,
    to_netlist,
    to_rtlil,
)
from .._errors import ProofError
from .._verilog_reader import Sources
from .clocks import Clocks
from .lowering import elaborate
from .memories import rewire_memory
from .netlist import ClockEdge, check_assumptions, find_edges
from .ports import undriven_bits
from .properties import Check, has_assumption, take_checks


@dataclass
class Claim:
    """`holds` is high whatever the `inputs`. With no `holds`, the design's own assertions are the claim."""

    title: str
    design: Any
    inputs: dict[str, Any]
    holds: Value | None = None
    outputs: dict[str, Any] = field(default_factory=dict)
    # Values worked out from a counterexample's ports, to show beside them.
    explain: Callable[[dict[str, Any]], dict[str, Any]] = lambda values: {}
    # Signals of no declared direction, which are inputs if nothing drives them.
    loose: dict[str, Any] = field(default_factory=dict)

    @property
    def ports(self) -> dict[str, Any]:
        return self.inputs | self.outputs | self.loose


class Harness:
    """Raises `ProofError` for a design that it cannot model.

    Attributes
    ----------
    rtlil : the circuit
    port_pins : for each claim, the pin of each of its ports
    claim_pins : the pin of each `holds`, by the claim's index. The circuit asserts only the first claim's.
    assertion_pins : the pin of each of the design's own assertions, with words that identify it
    has_state : whether one step falls short of every case
    may_stop_a_clock : whether assumptions might; then the circuit's one `Cover` has to be reached too
    """

    def __init__(self, claims: Sequence[Claim], sources: Sources | None = None) -> None:
        self._ports: list[Pin] = []
        self.port_pins: list[dict[str, str]] = []
        self.claim_pins: dict[int, str] = {}
        self.assertion_pins: dict[str, str] = {}

        # Our own logic stays apart from the design, where no name of a domain can clash with ours.
        self._m = Module()
        step: Any = ClockDomain("sync", reset_less=True)
        self._add_pin("step", step.clk)

        design = elaborate(self._join(claims), sources)
        self._free_the_outside(design)
        self._free_the_rest(design, [port for claim in claims for port in claim.loose.values()])
        parts = list(fragments(design))
        clocks = Clocks(self._m, step, self._inspect(design, parts, claims))
        checks = [check for fragment in parts for check in take_checks(fragment)]
        for fragment in parts:
            if memory := as_memory(fragment):
                rewire_memory(self._m, memory, clocks)
            clocks.rewire(fragment)
        self._state(checks, clocks)

        ours: Any = Fragment.get(self._m, None)
        ours.add_domains(step)
        design.add_subfragment(ours, "prover")
        self.rtlil = to_rtlil(design, self._ports)
        self.has_state = bool(clocks.edges) or "cell $initstate " in self.rtlil
        if self.has_state and len(claims) > 1:
            raise ProofError("A design with state has to be proven alone")

    def _add_pin(self, name: str, signal: Any) -> str:
        """Pins are numbered, since two ports' names may differ only in characters that a waveform lacks."""
        pin = f"{re.sub('[^A-Za-z0-9]+', '_', name)}_{len(self._ports)}"
        self._ports.append((pin, signal, None))
        return pin

    def _join(self, claims: Sequence[Claim]) -> Module:
        m = Module()
        for index, claim in enumerate(claims):
            m.submodules[f"claim{index}"] = claim.design
            self.port_pins.append(pins := {})
            arrivals = []  # A port that names one wire twice cannot take every value.
            for name, port in claim.ports.items():
                bits = pin = Value.cast(port)
                if not len(bits):
                    continue
                if name not in claim.loose:
                    pin = Signal(len(bits), name="")
                    m.d.comb += bits.eq(pin) if name in claim.inputs else pin.eq(bits)
                if name in claim.inputs:
                    arrivals.append(bits.as_unsigned() == pin)
                pins[name] = self._add_pin(f"claim{index}_{name}", pin)
            if claim.holds is not None:
                holds = Signal(name="")
                m.d.comb += holds.eq(claim.holds.bool() & Cat(*arrivals).all())
                self.claim_pins[index] = self._add_pin(f"claim{index}_holds", holds)
                if index == 0:
                    m.d.comb += Assert(holds, None)
        return m

    def _free_the_outside(self, design: Any) -> None:
        """Make an input of each clock, reset and pad that nothing drives; Amaranth would tie it low."""
        parts = list(fragments(design))
        for domain in dict.fromkeys(domain for fragment in parts for domain in fragment.domains.values()):
            self._add_pin(f"{domain.name}_clk", domain.clk)
            if domain.rst is not None:
                self._add_pin(f"{domain.name}_rst", domain.rst)
        for fragment in parts:
            for index, (child, name, at) in enumerate(fragment.subfragments):
                if isinstance(child, ir.IOBufferInstance):
                    fragment.subfragments[index] = (self._pad(child), name, at)

    def _free_the_rest(self, design: Any, loose: Sequence[Any]) -> None:
        """Make the undriven bits of a partly driven signal free inputs, which Amaranth does not."""
        for port, bits in zip(loose, undriven_bits(design, loose) if loose else (), strict=True):
            if 0 < len(bits) < len(Value.cast(port)):
                self._add_pin("rest", pin := Signal(len(bits), name=""))
                self._m.d.comb += bits.eq(pin)

    def _pad(self, buffer: Any) -> Fragment:
        m = Module()
        if buffer.i is not None and len(buffer.i):
            self._add_pin("pad", pad := Signal(len(buffer.i), name=""))
            m.d.comb += buffer.i.eq(pad if buffer.o is None else Mux(buffer.oe, buffer.o, pad))
        return Fragment.get(m, None)

    def _inspect(self, design: Any, parts: list[Any], claims: Sequence[Claim]) -> dict[Any, ClockEdge]:
        domains = list(dict.fromkeys(d for f in parts for d in clocked_domains(f).values()))
        assumes = any(has_assumption(body) for fragment in parts for body in fragment.statements.values())
        if assumes and any(claim.holds is not None for claim in claims):
            raise ProofError("The component holds an Assume, so not every input would be covered; remove it")
        if not domains and not assumes:  # Spare the codec a netlist, which takes as long as its proof.
            return {}
        netlist = to_netlist(design, self._ports)
        edges = find_edges(netlist, domains)
        check_assumptions(netlist, domains)
        return edges

    def _state(self, checks: list[Check], clocks: Clocks) -> None:
        """Give the solver the design's assumptions and assertions, each in the step in which it is judged."""
        m = self._m
        assertions = [check for check in checks if not check.is_assumption]
        assumptions = [check for check in checks if check.is_assumption]
        if not assertions:
            raise ProofError("The design holds no Assert, so there is nothing to prove")

        m.d.comb += [Assume(check.holds, None) for check in assumptions if check.domain is None]
        # A clocked assumption speaks of an edge, so it excuses nothing that happens before that edge.
        breaches = [clocks.tick(c.domain) & ~c.holds for c in assumptions if c.domain is not None]
        breach = Cat(*breaches).any()
        if breaches:
            breached = Signal()
            m.d.sync += breached.eq(breach)
            m.d.comb += Assume(~breached, None)

        verdicts = []
        for check in assertions:
            verdict = Signal(name="")
            unjudged = 0 if check.domain is None else ~clocks.tick(check.domain) | (breach if breaches else 0)
            m.d.comb += verdict.eq(check.holds | unjudged)
            self.assertion_pins[self._add_pin("assertion", verdict)] = check.label
            verdicts.append(verdict)
        # As one, so that Yosys cannot lose some of them unnoticed.
        m.d.comb += Assert(Cat(*verdicts).all(), None)

        self.may_stop_a_clock = bool(breaches) or (bool(assumptions) and clocks.may_pause)
        if self.may_stop_a_clock:
            m.d.comb += Cover(clocks.all_have_ticked(), None)
