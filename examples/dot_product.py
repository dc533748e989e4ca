"""An ill-conditioned sum of products: on the quire, and as a chain of fused multiply-adds."""

import random
import sys
from fractions import Fraction
from typing import Any

from amaranth.sim import Simulator

from amaranth_takum import LinearTakum
from amaranth_takum.arith import DotProduct

fmt = LinearTakum(32)
unit, rng = DotProduct(fmt), random.Random(1)


async def bench(ctx: Any) -> None:
    print("size of the terms   error of the quire   error of the chain")
    for size in (1e0, 1e3, 1e6, 1e9, 1e12):
        # Large products that cancel in pairs, around a few small ones.
        large = [(fmt.const(rng.uniform(0, size)), fmt.const(rng.random())) for _ in range(10)]
        small = [(fmt.const(rng.random()), fmt.const(rng.random())) for _ in range(4)]
        terms = large + small + [(-a, b) for a, b in large]
        rng.shuffle(terms)

        chain = fmt.const(0)
        ctx.set(unit.i.valid, 1)
        for index, (a, b) in enumerate(terms):
            ctx.set(unit.i.payload, {"a": a, "b": b, "last": index == len(terms) - 1})
            await ctx.tick().until(unit.i.ready)
            chain = a.fma(b, chain)
        ctx.set(unit.i.valid, 0)
        ctx.set(unit.o.ready, 1)
        (result,) = await ctx.tick().sample(unit.o.payload).until(unit.o.valid)

        exact = sum(Fraction(float(a)) * Fraction(float(b)) for a, b in terms)
        print(
            f"{size:17.0e}" + "".join(f"{abs(float(found) / exact - 1):21.1e}" for found in (result, chain))
        )
        if result != fmt.const(exact):
            sys.exit("The quire did not give the nearest takum")


simulator = Simulator(unit)
simulator.add_clock(1e-8)
simulator.add_testbench(bench)
simulator.run()
