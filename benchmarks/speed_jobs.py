"""One job of the benchmark of speed, as a script, so that it runs on the release too. It prints JSON."""

import inspect
import json
import random
import resource
import sys
import tempfile
from collections.abc import Callable
from typing import Any

from amaranth.back import rtlil  # type: ignore[attr-defined]
from amaranth.hdl import Value
from amaranth.sim import Simulator

import amaranth_takum
from amaranth_takum import LinearTakum
from amaranth_takum._cli import main
from amaranth_takum._verilog import to_verilog
from amaranth_takum.arith import Adder, Divider, Formula

_MHZ = 100
_FILLING_CYCLES = 50


def _cpu_seconds() -> float:
    """With those of the tools that were run."""
    return sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))


def _timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = _cpu_seconds()
    return work(), _cpu_seconds() - start


def _filter(taps: int, fmt: LinearTakum) -> Formula:
    """In transposed form."""
    states = [f"s{tap}" for tap in range(1, taps)]

    def function(*values: Any, **named: Any) -> dict[str, Any]:
        x, *delayed = *values, *named.values()
        products = [x * (0.11 + tap / 37) for tap in range(taps)]
        sums = [product + state for product, state in zip(products, delayed, strict=False)]
        return dict(zip(["y", *states], [*sums, products[-1]], strict=True))

    parameters = [inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD) for name in ("x", *states)]
    function.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return Formula(function, fmt, state=dict.fromkeys(states, 0), mhz=_MHZ)


def simulate(name: str, cycles: int) -> dict[str, float]:
    """New operands go in, and a result is read, in every cycle."""
    fmt, rng = LinearTakum(32), random.Random(0)
    unit = _filter(16, fmt) if name == "filter" else {"adder": Adder, "divider": Divider}[name](fmt, mhz=_MHZ)
    words = [fmt.const(rng.uniform(-9, 9)).as_bits() for _ in range(_FILLING_CYCLES + cycles + 1)]
    marks, results = [], []

    async def bench(ctx: Any) -> None:
        ctx.set(unit.i.valid, 1)
        ctx.set(unit.o.ready, 1)
        for cycle in range(_FILLING_CYCLES + cycles):
            ctx.set(Value.cast(unit.i.payload), words[cycle] | words[cycle + 1] << 32)
            await ctx.tick()
            results.append(ctx.get(Value.cast(unit.o.payload)) * ctx.get(unit.o.valid))
            marks.append(_cpu_seconds())

    simulator = Simulator(unit)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return {"rate": cycles / (marks[-1] - marks[-1 - cycles]), "checksum": sum([*filter(None, results)][:20])}


def _tree(operations: int) -> str:
    """Products with constants, summed in pairs."""
    terms = [f"{'abcd'[index % 4]} * {1.1 + index / 7:.3f}" for index in range((operations + 1) // 2)]
    while len(terms) > 1:
        terms = [f"({' + '.join(terms[at : at + 2])})" for at in range(0, len(terms), 2)]
    return terms[0]


def _chain(operations: int) -> str:
    """Each operation waits for the one before."""
    return "; ".join(f"t = t * {'ac'[k % 2]} + {'bd'[k % 2]}" for k in range(operations // 2))


def build(operations: int, with_amaranth: bool) -> dict[str, float]:
    function = eval(f"lambda a, b, c, d: {_tree(operations)}")
    unit, construct = _timed(lambda: Formula(function, LinearTakum(16), mhz=_MHZ))
    figures = {"construct": construct, "verilog": _timed(lambda: to_verilog(unit, "unit"))[1]}
    return figures | ({"amaranth": _timed(lambda: rtlil.convert(unit))[1]} if with_amaranth else {})


def generate(shape: str, operations: int) -> dict[str, float]:
    text = {"tree": _tree, "chain": _chain}[shape](operations)
    with tempfile.TemporaryDirectory() as folder:
        if status := main(
            ["generate", "formula", "linear16", f"--formula={text}", f"--mhz={_MHZ}", f"-o{folder}/unit.v"]
        ):
            sys.exit(status)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return {"seconds": _cpu_seconds(), "megabytes": peak / 1e6}


if __name__ == "__main__":
    jobs: dict[str, Callable[..., dict[str, float]]] = {
        "simulate": simulate,
        "build": build,
        "generate": generate,
    }
    job, *arguments = json.loads(sys.argv[1])
    print(json.dumps({"package": amaranth_takum.__file__, "figures": jobs[job](*arguments)}))
