"""Shared operators and channels change no bit: against the function on constants, under stalls and resets."""

import random
from fractions import Fraction

import pytest
from amaranth.hdl import signed

from amaranth_takum import LinearTakum, LogTakum, ieee, maximum, where
from amaranth_takum.arith import Formula
from amaranth_takum.fixed import SQ, UQ
from benchmarks.kernels import KERNELS
from tests.compiler.frontend import test_state
from tests.compiler.frontend.streams import on_constants, run, run_through_resets
from tests.compiler.frontend.test_random import NUMBERS, random_function, random_items
from tests.compiler.frontend.test_state import samples
from tests.support import in_the_sweep

FMT = LinearTakum(12)


def check(unit, function, items, state, rng):
    expected = on_constants(function, items, state, unit.channels)
    for results in run_through_resets(unit, items, rng):
        assert results == expected[: len(results)]
    assert run(unit, items[:4]) == expected[:4]  # This holds it to `latency` and `interval`.


def nearest(function, fmt, interval, **options):
    """At this interval, or at the best that the refusal names."""
    try:
        unit = Formula(function, fmt, interval=interval, **options)
    except ValueError as error:
        best = int(str(error).rpartition("the best interval is ")[2])
        assert best > interval
        with pytest.raises(ValueError, match=f"the best interval is {best}$"):
            Formula(function, fmt, interval=best - 1, **options)
        unit, interval = Formula(function, fmt, interval=best, **options), best
    assert unit.interval <= interval
    return unit


@pytest.mark.parametrize("seed", [*range(6), *in_the_sweep(*range(6, 70))])
def test_random_formulas(seed):
    rng = random.Random(seed)
    fmt = LinearTakum(rng.choice((3, 6, 9, 12, 13, 19))) if seed % 3 else LogTakum(rng.choice((2, 5, 8, 12)))
    state = {name: fmt.const(rng.choice(NUMBERS)) for name in "stuv"[: seed % 5]}
    function = random_function(rng.random(), fmt, rng.randint(6, 12 if seed < 6 else 24), state)
    clock = rng.choice(({}, {"mhz": 60}, {"mhz": 120}, {"mhz": 25, "device": "ice40-hx"}))
    channels = rng.choice((1, 1, 2, 3, 5))
    unit = nearest(
        function, fmt, rng.choice((2, 3, 5, 8, 13, 21, 200)), state=state, channels=channels, **clock
    )
    check(unit, function, random_items(rng, fmt, 6 + 2 * channels), state, rng)


def swapped(x, s, t):
    return {"y": x * s + x * t, "s": t, "t": s}


def uneven_line(x, s, t):
    return {"y": x * 3 + s * 5 + t * 7, "s": x, "t": s}


def settling(x, s, t):
    return {"y": x * s + x * t, "z": t, "s": 3, "t": s}


@pytest.mark.parametrize(
    "function",
    [
        swapped,
        uneven_line,
        settling,
        *in_the_sweep(test_state.transposed_fir, test_state.exchanged, test_state.two_loops, test_state.held),
    ],
)
@pytest.mark.parametrize("initial", [(1.5, -0.1), *in_the_sweep((2, 2), (0, 0))])
def test_state_that_only_moves(function, initial):
    state = dict(zip("st", map(FMT.const, initial), strict=True))
    unit = Formula(function, FMT, state=state, interval=9, channels=3)
    check(unit, function, samples(FMT, 12), state, random.Random(0))


@pytest.mark.parametrize(
    ("name", "interval"),
    [
        ("biquad", 29),
        *(pytest.param(*x, marks=pytest.mark.long) for x in (("pi", 30), ("kalman", 71), ("motor", 72))),
    ],
)
def test_the_benchmarks_loops(name, interval):
    (function, initial), fmt, rng = KERNELS[name], LinearTakum(32), random.Random(1)
    state = {name: fmt.const(value) for name, value in initial.items()}
    unit = Formula(function, fmt, state=state, mhz=120, interval=interval)
    items = [{name: fmt.const(rng.gauss(0, 1)) for name in unit.i.payload.shape().members} for _ in range(6)]
    check(unit, function, items, state, rng)


@pytest.mark.parametrize(
    ("options", "interval"),
    [
        ({"stages": 8, "channels": 3}, None),
        ({"stages": 8, "channels": 9}, 1),
        ({"mhz": 30, "device": "ice40-hx", "channels": 6}, 1),
        ({"mhz": 30, "device": "ice40-hx", "channels": 6, "interval": 8}, None),
        *(
            pytest.param(options, None, marks=pytest.mark.long)
            for options in (
                {"channels": 2},
                {"stages": 24, "channels": 2},
                {"stages": 24, "channels": 13},
                {"stages": 16, "channels": 5, "device": "ice40-up"},
                {"mhz": 120, "channels": 40},
                {"mhz": 120, "channels": 40, "interval": 4},
            )
        ),
    ],
    ids=str,
)
def test_channels(options, interval):
    def function(x, s, t):
        y = x + s * 0.75 + t
        return {"y": y, "s": y, "t": x}

    state = {"s": FMT.const(1.5), "t": FMT.const(0)}
    unit = Formula(function, FMT, state=state, **options)
    assert interval in (None, unit.interval) and options.get("stages") in (None, unit.latency)
    items = samples(FMT, 3 * unit.channels + 4)
    check(unit, function, items, state, random.Random(2))
    assert run(unit, items) == on_constants(function, items, state, unit.channels)


def test_ports_and_a_tag():
    def function(f, n, p, q, wide, unused, gain=3):
        return {"half": f * n, "fine": p * q, "narrow": wide * gain, "byte": q * 1000, "same": p, "one": 1}

    ports = {"f": ieee.binary64, "n": signed(8), "p": SQ(1, 15), "q": SQ(1, 15), "wide": LinearTakum(32)}
    ports |= {
        "half": ieee.binary16,
        "fine": UQ(0, 20),
        "narrow": LogTakum(6),
        "byte": signed(8),
        "same": SQ(1, 15),
    }
    rng = random.Random(3)
    items = [
        {"f": rng.getrandbits(64) >> k % 2 * 12 | k % 2 * 0x3FF << 52, "wide": rng.gauss(0, 1), "tag": k}
        | {name: rng.randrange(-1 << bits, 1 << bits) for name, bits in (("n", 7), ("p", 15), ("q", 15))}
        for k in range(12)
    ]
    plain, shared = (Formula(function, FMT, ports=ports, tag=4, interval=each) for each in (None, 4))
    assert (plain.operators["converter"], shared.operators) == (10, {"multiplier": 1, "converter": 9})
    found = run(shared, items, rng)
    assert found == run(plain, items) and [each["tag"] for each in found] == list(range(12))
    exact = Fraction(*(FMT.const(Fraction(items[0]["q"], 1 << 15)) * 1000).as_integer_ratio())
    assert found[0]["result"].byte == min(max(round(exact), -128), 127)


@pytest.mark.long
def test_faithful_sums_are_the_pipelines():
    def function(a, b, c):
        return -c + (b + a) * c - maximum(-a, b)

    fmt, rng = LogTakum(18), random.Random(4)
    items = random_items(rng, fmt, 40)
    assert run(Formula(function, fmt, interval=9, mhz=100), items, rng) == run(Formula(function, fmt), items)


@pytest.mark.parametrize("interval", [12, *in_the_sweep(10, 11, 40)])
def test_quotients_that_take_turns_in_one_iterative_divider(interval):
    def function(a, b, c):
        return {"y": a / b, "z": where((a < b) ^ (c == 0), b / c, c)}

    unit, rng = Formula(function, FMT, interval=interval, mhz=100), random.Random(5)
    assert unit.operators == {"divider": 1} and unit._plan.iterates
    check(unit, function, random_items(rng, FMT, 8), {}, rng)


def test_no_input():
    unit = Formula(lambda n: {"y": n * n * n, "n": n + 1}, FMT, state={"n": -1}, interval=6)
    assert run(unit, [{}] * 4) == [{"y": n} for n in (-1, 0, 1, 8)]
