"""Whatever Amaranth's simulator can do to a random design, the prover can too.

Each domain logs what it sees at its edges. The claim is that the design never ends up as the simulator left
it, logs and all, so the only way to refute the claim is to repeat the simulator's run.
"""

import operator
import random

import pytest
from amaranth.hdl import (
    Assert,
    Cat,
    ClockDomain,
    DomainRenamer,
    EnableInserter,
    Module,
    ResetInserter,
    Signal,
)
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In
from amaranth.sim import Simulator

from amaranth_takum import formal
from tests.support import in_the_sweep

EVENTS = 10


class RandomDesign(wiring.Component):
    i: In(2)
    clocks: In(2)
    resets: In(2)

    def __init__(self, seed, forbidden=None):
        super().__init__()
        self._random, self._m = random.Random(seed), Module()
        self._undeclared, self._free_clocks, self._free_resets = [], [], []
        self._values, self._logs = [Signal(2) for _ in range(6)], []

        domains = [self._domain(f"d{index}") for index in range(self._random.choice([1, 2, 2, 3]))]
        for index, output in enumerate(self._values[:4]):
            self._register(output, domains[index % len(domains)])
        # On an asynchronous reset the simulator also clocks whatever has no reset, which hardware does not.
        plain = [domain for domain in domains if not domain.async_reset]
        if plain:
            self._memory(plain, self._values[4:])
        for domain in plain:
            seen = Cat(self.i, *self._values)
            self._logs.append(log := Signal(len(seen) * EVENTS // 2, reset_less=True))
            self._m.d[domain.name] += log.eq(Cat(seen, log))

        self._state = Cat(*self._values, *self._logs)
        if forbidden is not None:
            self._m.d.comb += Assert(self._state != forbidden)

    def _value(self):
        a, b = self._random.sample([self.i, self.i, *self._values], 2)
        return self._random.choice([operator.add, operator.sub, operator.xor])(a, b + 1)[:2]

    def _domain(self, name):
        choose, m = self._random.choice, self._m
        clock = choose(["undeclared", "undriven", "input", "input", "inverted"])
        if clock == "undeclared":
            self._undeclared.append(domain := ClockDomain(name))
        else:
            reset = choose([{}, {}, {"reset_less": True}, {"async_reset": True}])
            m.domains += (domain := ClockDomain(name, clk_edge=choose(["pos", "neg"]), **reset))
        if clock in ("input", "inverted"):
            domain.clk = Signal(init=clock == "inverted")  # so that there is no edge at time zero
            m.d.comb += domain.clk.eq(choose(~self.clocks if clock == "inverted" else self.clocks))
        else:
            self._free_clocks.append(domain.clk)
        if domain.rst is not None and choose([True, False]):
            m.d.comb += domain.rst.eq(choose(self.resets))
        elif domain.rst is not None:
            self._free_resets.append(domain.rst)
        return domain

    def _register(self, output, domain):
        inner = Module()
        reset_less = not domain.async_reset and self._random.random() < 0.3
        register = Signal(2, init=self._random.randrange(4), reset_less=reset_less)
        inner.d.sync += register.eq(self._value())
        inner.d.comb += output.eq(register)
        for inserter in (EnableInserter, ResetInserter):
            if self._random.random() < 0.25:
                inner = inserter(self._value()[0])(inner)
        self._m.submodules += DomainRenamer(domain.name)(inner)

    def _memory(self, domains, outputs):
        choose, m = self._random.choice, self._m
        names = [domain.name for domain in domains]
        m.submodules += (memory := Memory(shape=2, depth=choose([3, 4, 4]), init=[1, 2, 3]))
        writes = [
            memory.write_port(domain=choose(names), granularity=choose([1, 2])) for _ in range(choose([1, 2]))
        ]
        for port in writes:
            m.d.comb += [port.addr.eq(self._value()), port.data.eq(self._value()), port.en.eq(self._value())]
        for index, output in enumerate(outputs):
            name = choose([*names, "comb"])
            transparent = [port for port in writes if port.domain == name and choose([True, False])]
            port = memory.read_port(domain=name, transparent_for=transparent)
            m.d.comb += [port.addr.eq(self._values[index]), output.eq(port.data)]
            if name != "comb":
                m.d.comb += port.en.eq(self._value() != 0)

    def elaborate(self, platform):
        return self._m

    def simulate(self):
        """The state after some random events."""
        states, chance = [], self._random.random

        async def bench(ctx):
            # Clocks that pass through an assignment lag in the simulator, so the two kinds move apart.
            kinds = [self.clocks, self.clocks, *[Cat(*self._free_clocks)] * 2 * bool(self._free_clocks)]
            for _ in range(EVENTS):
                ctx.set(self.i, self._random.randrange(4))
                for reset in (*self.resets, *self._free_resets):
                    ctx.set(reset, chance() < 0.15)
                clocks = self._random.choice(kinds)
                ctx.set(clocks, ctx.get(clocks) ^ self._random.randrange(1, 1 << len(clocks)))
            states.append(ctx.get(self._state))

        top = Module()
        top.domains += self._undeclared
        top.submodules += self
        simulator = Simulator(top)
        simulator.add_testbench(bench)
        simulator.run()
        return states[0]


@pytest.mark.parametrize("seed", [*range(3), *in_the_sweep(*range(3, 50))])
def test_what_the_simulator_violates_is_refuted(seed, tmp_path):
    reached = RandomDesign(seed).simulate()
    with pytest.raises(formal.Counterexample):
        formal.prove(RandomDesign(seed, reached), depth=EVENTS + 1, directory=tmp_path)
