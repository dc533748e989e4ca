"""State: its values from item to item, what it does to the interval, and stalls and resets."""

import random
from fractions import Fraction

import numpy as np
import pytest
from amaranth.lib import data

from amaranth_takum import LinearTakum, LogTakum, maximum, where
from amaranth_takum.arith import Formula
from amaranth_takum.fixed import SQ
from tests.arith.streams import with_clock
from tests.compiler.frontend.streams import exchange, on_constants, run
from tests.simulation import simulate
from tests.support import in_the_sweep

FMT = LinearTakum(16)


def samples(fmt, count, seed=0):
    rng = random.Random(seed)
    return [{"x": fmt.const(rng.gauss(0, 2))} for _ in range(count)]


def biquad(x, x1, x2, y1, y2):
    y = 0.0675 * x + 0.135 * x1 + 0.0675 * x2 - 0.4128 * y2 + 1.143 * y1
    return {"y": y, "x1": x, "x2": x1, "y1": y, "y2": y1}


def direct_fir(x, s, t):
    return {"y": x + 3 * s - t, "s": x, "t": s}


def transposed_fir(x, s, t):
    return {"y": x + s, "s": 3 * x + t, "t": -x}


def exchanged(x, s, t):
    return {"y": x * s, "s": where(x > 0, t, -s), "t": maximum(s, x)}


def two_loops(x, s, t):
    total = s + x
    return {"y": t, "s": total, "t": t * 0.75 + total}


def coupled(x, s, t):
    return {"y": s, "s": t + x, "t": s * -0.3}


def held(x, s, t):
    return {"y": x + s, "s": s, "t": t * t}


STATE = {"s": FMT.const(1.5), "t": FMT.const(-0.1)}


@pytest.mark.parametrize(
    ("function", "loops"),
    [(direct_fir, 0), (transposed_fir, 0), (exchanged, 0), (held, 0), (two_loops, 1), (coupled, 1)],
)
@pytest.mark.parametrize("stages", [14, *in_the_sweep(0, 1, 3, None)])
def test_state_under_stalls(function, loops, stages):
    def build(stages):
        return Formula(function, FMT, state=STATE, stages=stages)

    unit = build(build(0).max_stages if stages is None else stages)
    items = samples(FMT, 30)
    expected = on_constants(function, items, STATE)
    assert run(unit, items, random.Random(1)) == expected
    assert run(unit, items[:4]) == expected[:4]
    assert unit.interval == 1 or loops


def test_a_loop_through_block_ram():
    fmt = LogTakum(13)

    def total(x, s):
        return {"y": s, "s": s + x}

    unit, items = Formula(total, fmt, state={"s": 0}, stages=6), samples(fmt, 12)
    assert run(unit, items, random.Random(2)) == on_constants(total, items, {"s": fmt.const(0)})


def test_work_that_needs_no_state_stays_out_of_the_loop():
    def unit(work, mhz):
        return Formula(lambda x, s: {"y": (t := s + work(x)), "s": t}, FMT, state={"s": 0}, mhz=mhz)

    plain, busy = unit(lambda x: x, 80), unit(lambda x: (x * x + 3).sqrt() * x, 80)
    assert 1 < plain.interval == busy.interval < busy.latency - 3
    assert unit(lambda x: x, 30).interval == 1


def test_time_that_the_clock_leaves_goes_to_shorten_the_loop():
    unit = Formula(lambda x, s: {"y": s, "s": s + x}, FMT, state={"s": 0}, stages=8)
    ((read, write),) = unit._scheduled(unit.stages, mhz=25).spans
    assert unit.interval > 2 and read == write


def test_a_biquad_from_and_to_fixed_point_through_stalls_and_resets():
    rng, state = random.Random(3), dict.fromkeys(("x1", "x2", "y1", "y2"), FMT.const(0.25))
    unit = Formula(biquad, FMT, ports={"x": SQ(1, 15), "y": SQ(1, 15)}, state=state, mhz=100)
    words = [32767] * 8 + [-32768] * 8 + [rng.randrange(-32768, 32768) for _ in range(14)]
    exact = on_constants(biquad, [{"x": FMT.const(Fraction(word, 32768))} for word in words], state)
    rounded = [round(Fraction(*result["y"].as_integer_ratio()) * 32768) for result in exact]
    expected = [{"y": min(max(word, -32768), 32767)} for word in rounded]
    assert max(rounded) > 32767 and unit.interval > 1
    m, domain = with_clock(unit)

    async def bench(ctx):
        for count in (3, 1, len(words)):  # The first two runs are cut short, with items on their way.
            found = await exchange(ctx, unit, [{"x": word} for word in words], rng, count=count)
            assert [result for _, result in found] == expected[:count]
            ctx.set(domain.rst, 1)
            await ctx.tick()
            ctx.set(domain.rst, 0)

    simulate(m, bench, clock=True)


def test_a_formula_may_have_state_and_no_input():
    unit = Formula(lambda n: {"y": n, "n": n + 1}, FMT, state={"n": -1}, stages=2)
    assert run(unit, [{}] * 4) == [{"y": n} for n in (-1, 0, 1, 2)]


def least(x, lo):
    lo = np.minimum(lo, x)
    return {"y": lo, "lo": lo}


def noise_floor(x, lo):
    lo = np.minimum(lo * 2, x)
    return {"y": lo, "lo": lo}


def restarting(x, lo):
    return {"y": np.minimum(lo, x), "lo": np.where(x == 2, np.inf, np.minimum(lo, x))}


def asking(x, lo):
    lo = np.where(lo == np.inf, x, np.where(lo < np.inf, np.minimum(lo, x), -1))
    return {"y": lo, "lo": lo}


@pytest.mark.parametrize("timing", [{"stages": 2}, {"interval": 30}], ids=str)
@pytest.mark.parametrize("function", [least, noise_floor, restarting, asking])
def test_a_state_may_start_at_infinity(function, timing):
    xs, fmt = [3, 2, 5], LinearTakum(12)
    on_doubles = [float(x["y"]) for x in on_constants(function, [{"x": x} for x in xs], {"lo": np.inf})]
    unit = Formula(function, fmt, state={"lo": np.inf}, **timing)
    assert [x["y"] for x in run(unit, [{"x": x} for x in xs])] == on_doubles == unit.run(x=xs)["y"].tolist()


def test_vectors_and_defaults_may_start_at_infinity():
    fmt = LinearTakum(12)
    unit = Formula(least, fmt, state={"lo": np.array([np.inf, 2.5])})
    assert unit.run(x=[3, 2, 5])["y"].tolist() == [[3, 2.5], [2, 2], [2, 2]]
    assert Formula(lambda x, limit=np.inf: np.minimum(x, limit), fmt).run(x=[3, -2]).tolist() == [3, -2]


def test_a_discriminator_may_start_from_zero():
    def discriminator(z, previous):
        turn = z * previous.conjugate()
        return {"y": np.arctan2(turn.imag, turn.real), "previous": z}

    fmt = LinearTakum(16)
    ports = {"z": data.StructLayout({"real": fmt, "imag": fmt})}
    unit = Formula(discriminator, fmt, ports=ports, state={"previous": 0j})
    assert unit.run(z=[1, 1j, 0])["y"].astype(float).round(2).tolist() == [0, 1.57, 0]
