"""Formulas with parameters, and a testbench that retunes them at random."""

import random
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from amaranth.hdl import ClockDomain, Module, Value

from tests.simulation import simulate


def leaky(x, level, gain, taps):
    level = level * taps[0] + x * gain
    return {"y": level - taps[1] * taps[2], "level": level}


LEAKY = {"state": {"level": 0.25}, "parameters": {"gain": 1.5, "taps": [0.5, -0.75, 3.0]}}


@dataclass(frozen=True)
class Gains:
    kp: float = 2.0
    ki: float = 0.5


class Limits(NamedTuple):
    low: float = -8.0
    high: float = 8.0


class Pid:
    def __init__(self):
        self.gains, self.limits, self.options, self.integral = Gains(), Limits(), {"bias": 0.0}, 0.0
        self.schedule = np.ones(80)

    def __call__(self, error):
        self.integral += self.gains.ki * error
        drive = self.schedule[int(abs(error))] * self.gains.kp * error + self.integral + self.options["bias"]
        return min(max(drive, self.limits.low), self.limits.high)


def retune(unit, initial, cycles, seed=0, item=None):
    """Random items, writes, stalls and resets. The scoreboard knows only what the manual says.

    Returns, for each stretch between resets: the items, the parameters that each must see, and the results.
    """
    rng, fmt, top = random.Random(seed), unit.fmt, Module()
    top.domains.sync = domain = ClockDomain()
    top.submodules.unit = unit
    runs, count = [], len(initial)

    def word():
        return fmt.const(rng.uniform(-1, 1)).as_bits()

    async def bench(ctx):
        i, o, p, reset = unit.i, unit.o, unit.p, True
        for cycle in range(cycles):
            if reset:
                staged, committed, took, wrote, held = list(initial), list(initial), True, True, None
                runs.append(([], [], []))
            if cycle % 50 == 0:
                offers, writes, accepts = (rng.choice((0.05, 0.5, 1)) for _ in range(3))
            if took or not ctx.get(i.valid):
                ctx.set(i.valid, rng.random() < offers)
                ctx.set(Value.cast(i.payload), x := item(rng) if item else word())
            if wrote or not ctx.get(p.valid):
                ctx.set(p.valid, rng.random() < writes / 2)
                address = rng.randrange(count if rng.random() < 0.8 else 1 << len(p.payload.address))
                ctx.set(p.payload, write := {"address": address, "word": word(), "last": rng.random() < 0.2})
            ctx.set(o.ready, ready := rng.random() < accepts)
            ctx.set(domain.rst, reset := rng.random() < 3 / cycles)
            took, wrote = (ctx.get(each.valid & each.ready) for each in (i, p))
            result = ctx.get(Value.cast(o.payload)) if ctx.get(o.valid) else None
            assert held in (None, result), "a result that waits has changed"
            held = None if ready else result
            if took:
                runs[-1][0].append(x)
                runs[-1][1].append(committed)
            if ready and result is not None:
                runs[-1][2].append(result)
            if wrote and address < count:
                staged[address] = write["word"]
            if wrote and write["last"]:
                committed = list(staged)
            await ctx.tick()

    simulate(top, bench, clock=True)
    return runs


def values(fmt, words):
    return np.vectorize(lambda word: float(fmt.from_bits(int(word))), otypes=[float])(words)
