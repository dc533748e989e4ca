"""The multiplier that operators share: it changes no bit, and it saves DSP blocks."""

import itertools
import random
import re

import numpy as np
import pytest
from amaranth.hdl import Cat, Module, Shape, Signal

from amaranth_takum import LinearTakum, LogTakum, cospi, fma, sinpi, toolchain
from amaranth_takum._cores import REQUEST_WIDTH, shared_product
from amaranth_takum._cores.products import short_product
from amaranth_takum._pipeline import DEVICES, FreeRunning, SharedUnit, call_latency, instantiate, register
from amaranth_takum.arith import Formula
from benchmarks.function_kernels import KERNELS
from platforms.motor import controller
from tests.compiler.frontend.streams import run, run_through_resets
from tests.simulation import simulate
from tests.support import in_the_sweep, random_runs


def dsp_blocks(unit):
    return int(re.search(r"DSP blocks: (\d+)", unit.report())[1])


@pytest.mark.parametrize("seed", [*range(12), *in_the_sweep(*range(12, 300))])
def test_a_requested_product_has_the_bits_of_one_made_in_place(seed):
    rng, m = random.Random(seed), Module()
    device, mhz = rng.choice([(DEVICES[name], mhz) for name in DEVICES for mhz in (None, 20, 150)])
    x, y = (Signal(Shape(rng.randint(2, most), rng.random() < 0.5)) for most in (40, 100))
    dropped = rng.randrange(len(x) + len(y))
    width = rng.choice((None, rng.randint(1, len(x) + len(y) - dropped)))
    latency = call_latency(shared_product, REQUEST_WIDTH, device, mhz)

    def function(target, **bits):
        factors = (
            bits[name].as_signed() if each.shape().signed else bits[name]
            for name, each in zip("xy", (x, y), strict=True)
        )
        return short_product(*factors, dropped, target, width)

    caller = FreeRunning(
        lambda target, **bits: function(target._replace(call_latency=latency), **bits),
        {"x": len(x), "y": len(y)},
        device,
        mhz,
    )
    unit = SharedUnit(shared_product, caller.calls[0].requests, device, mhz, latency)
    cycle, answers = Signal(8), [Signal(unit.circuit.width)]

    def call(cell, requests):
        turns = zip(caller.request_stages, requests, strict=True)
        unit.build(m, [(f"request{stage}", cycle == stage, bits) for stage, bits in turns], answers[0])
        while len(answers) < len(requests):
            answers.append(register(m, "answer", answers[-1]))
        return Cat(reversed(answers))

    found = caller.build(m, {"x": x.as_unsigned(), "y": y.as_unsigned()}, lambda stage: cycle == stage, call)
    wanted = instantiate(
        m,
        lambda **bits: function(device.target.sparing_dsp._replace(in_rows=False), **bits),
        x=x.as_unsigned(),
        y=y.as_unsigned(),
    )

    async def bench(ctx):
        for _ in range(8):
            for each in (x, y):
                ctx.set(each, random_runs(rng, len(each)))
            for count in range(caller.latency):
                ctx.set(cycle, count)
                await ctx.tick()
            assert ctx.get(found) == ctx.get(wanted)
            exact = ctx.get(x) * ctx.get(y) >> dropped
            assert (exact - ctx.get(found) + 1) % (1 << len(found)) <= 3

    simulate(m, bench, clock=True)


def turned(a, b, s):
    angle = np.arctan2(a, b) + s
    return {"y": a * np.sin(angle) + b * np.cos(angle), "s": s * 0.3 + a}


def powers(a, b, s):
    return {"y": np.exp(a) * np.log(abs(b)) - np.exp2(b) / np.log2(abs(a)), "s": np.tanh(s + a * b)}


def half_turns(a, b, s):
    return {"y": fma(sinpi(a), cospi(b), s), "s": np.sqrt(abs(a * b))}


def sums(a, b, s):
    return {"y": (a + b) * (a - s), "s": a + s}


@pytest.mark.parametrize(
    ("function", "fmt", "options"),
    [
        (half_turns, LinearTakum(18), {"interval": 7, "mhz": 100}),
        *(
            pytest.param(function, LinearTakum(width), options, marks=pytest.mark.long)
            for function in (turned, powers, half_turns)
            for width in (17, 24, 32)
            for options in (
                {"interval": 300},
                {"interval": 32, "mhz": 120, "channels": 3},
                {"interval": 200, "mhz": 18, "device": "ice40-up-dsp"},
                {"interval": 200, "mhz": 30, "device": "ice40-hx"},
                {"interval": 200, "mhz": 120, "device": "xc7"},
            )
        ),
        pytest.param(turned, LinearTakum(16), {"interval": 100, "mhz": 100}, marks=pytest.mark.long),
        pytest.param(sums, LogTakum(32), {"interval": 100, "mhz": 100}, marks=pytest.mark.long),
    ],
    ids=lambda each: getattr(each, "__name__", str(each)),
)
def test_sharing_changes_no_bit(function, fmt, options):
    unit, rng = Formula(function, fmt, state={"s": 0.4}, **options), random.Random(0)
    assert "shared multiplier" in unit.report()
    columns = {name: [rng.gauss(0, 1) * 10 ** rng.uniform(-3, 2) for _ in range(8)] for name in "ab"}
    items = [{"a": a, "b": b} for a, b in zip(*columns.values(), strict=True)]
    expected = [{"y": y} for y in unit.run(**columns)["y"].tolist()]
    assert run(unit, items[:3]) == expected[:3]
    for results in run_through_resets(unit, items, rng, cuts=1):
        assert results == expected[: len(results)]


def test_only_a_machine_with_a_faithful_operator_shares():
    def report(function, width):
        return Formula(function, LinearTakum(width), mhz=100, interval=100).report()

    assert "shared multiplier" in report(lambda x: x * np.exp2(x), 24)
    assert "shared multiplier" not in report(lambda x: x * np.exp2(x), 12)
    assert "shared multiplier" not in report(lambda x: fma(x * x, x, x), 32)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "interval", "most"),
    [
        *((name, 5000, 4) for name in KERNELS),
        ("compressor", 61, 4),
        ("sensorless", 215, 4),
        ("tracker", 216, 8),
    ],
)
def test_the_benchmarks_loops(name, interval, most):
    (function, state), rng = KERNELS[name], random.Random(1)
    unit = Formula(function, LinearTakum(32), state=state, mhz=120, interval=interval)
    cost = toolchain.measure(unit, seeds=0)
    assert cost.dsps == dsp_blocks(unit) <= most
    assert max(cost.luts, cost.ffs) < 24_000 / 2 and cost.brams <= 56  # half the logic of an ECP5 25F
    columns = {name: [rng.uniform(0.1, 1) for _ in range(3)] for name in unit.i.payload.shape().members}
    expected = unit.run(**columns)
    items = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    for place, result in enumerate(run(unit, items)):
        assert result == {name: expected[name].tolist()[place] for name in result}


@pytest.mark.long
@pytest.mark.parametrize(
    ("device", "interval"),
    [*itertools.product(("ecp5-8", "ice40-up-dsp", "xc7"), (None, 200)), ("ice40-hx", 200), ("gw1n", 200)],
)
def test_the_report_has_the_dsp_blocks_that_synthesis_makes(device, interval):
    unit = Formula(lambda a, b: a * b + sinpi(a), LinearTakum(22), mhz=20, device=device, interval=interval)
    assert dsp_blocks(unit) == toolchain.measure(unit, device, seeds=0).dsps


@pytest.mark.long
def test_the_motor_leaves_half_of_an_icebreakers_multipliers():
    assert toolchain.measure(controller(LinearTakum(24)), "ice40-up-dsp", seeds=0).dsps <= 4
