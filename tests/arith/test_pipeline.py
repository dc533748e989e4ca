"""Latency, stalls, reset, clocks and tags, on every kind of unit."""

import math
import random

import pytest
from amaranth.hdl import Value, signed

from amaranth_takum import Decoder, Encoder, LinearTakum, LogTakum, codec, ieee
from amaranth_takum._pipeline import DEVICES
from amaranth_takum.arith import (
    Adder,
    Converter,
    Divider,
    FusedMultiplyAdder,
    Multiplier,
    Pipelined,
    SquareRoot,
)
from tests.arith.streams import results, run_stream, with_clock
from tests.simulation import Compiled, evaluate, simulate
from tests.support import needs

LINEAR, LOG = LinearTakum(9), LogTakum(9)
UNITS = {
    "add": lambda **options: Adder(LINEAR, **options),
    "mul": lambda **options: Multiplier(LINEAR, **options),
    "fma": lambda **options: FusedMultiplyAdder(LINEAR, **options),
    "div": lambda **options: Divider(LINEAR, **options),
    "sqrt": lambda **options: SquareRoot(LINEAR, **options),
    "iterative div": lambda **options: Divider(LINEAR, iterative=True, **options),
    "iterative sqrt": lambda **options: SquareRoot(LINEAR, iterative=True, **options),
    "log add": lambda **options: Adder(LOG, **options),
    "log mul": lambda **options: Multiplier(LOG, **options),
    "log div": lambda **options: Divider(LOG, **options),
    "log sqrt": lambda **options: SquareRoot(LOG, **options),
    "narrow": lambda **options: Converter(LinearTakum(14), LINEAR, **options),
    "from int": lambda **options: Converter(signed(12), LINEAR, **options),
    "to int": lambda **options: Converter(LINEAR, signed(12), **options),
    "from ieee": lambda **options: Converter(ieee.binary16, LINEAR, **options),
    "to ieee": lambda **options: Converter(LINEAR, ieee.binary16, **options),
    "to log": lambda **options: Converter(LINEAR, LOG, **options),
    "from log": lambda **options: Converter(LOG, LINEAR, **options),
    "decoder": lambda **options: Pipelined(Decoder(LINEAR), **options),
    "encoder": lambda **options: Pipelined(Encoder(LOG), **options),
}


def payloads(unit, count):
    rng = random.Random(4)
    return [rng.getrandbits(len(Value.cast(unit.i.payload))) for _ in range(count)]


@pytest.mark.parametrize("all_counts", [False, pytest.param(True, marks=pytest.mark.long)])
@pytest.mark.parametrize("name", UNITS)
def test_cycles_and_results_for_every_stage_count(name, all_counts):
    plain = UNITS[name]()
    inputs = payloads(plain, 12)
    expected = results(plain, inputs)
    every = range(max(plain.max_stages + 5, 17))
    for stages in every if all_counts else (1, 2, 3, 5, 8, 13, every[-1]):
        unit = UNITS[name](stages=stages)
        if "iterative" not in name:
            assert (unit.latency, unit.interval) == (stages, 1)
        cycles = [unit.latency + index * unit.interval for index in range(len(inputs))]
        assert run_stream(unit, inputs) == list(zip(cycles, expected, strict=True)), stages
    with pytest.raises(ValueError, match=f"from 0 to {plain.max_stages + 4096}, not"):
        UNITS[name](stages=plain.max_stages + 4097)


@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize("name", UNITS)
def test_stages_beyond_max_stages_leave_the_estimate_alone(name, device):
    most = UNITS[name]().max_stages
    units = [UNITS[name](stages=most + extra, device=device) for extra in (0, 1, 4096)]
    assert len({unit.estimate_mhz() for unit in units}) == 1 and units[-1].stages == most + 4096


@needs("g++")
def test_random_stalls_change_no_result():
    names = ["add", "iterative div", "iterative sqrt", "log add", "encoder"]
    units = [UNITS[name](stages=stages) for name in names for stages in (0, 16 if name == "add" else 3)]
    assert units[1]._schedule.skids
    compiled = Compiled(*units)
    for lane in range(0, len(units), 2):
        inputs = payloads(units[lane], 2000)
        expected = compiled.run(lane, inputs)
        for percent in (30, 90):
            assert compiled.run(lane, inputs, stall_percent=percent) == expected
            assert compiled.run(lane + 1, inputs, stall_percent=percent) == expected


@pytest.mark.parametrize("name", ["add", "iterative div"])
@pytest.mark.parametrize("when", [1, 3, 7, 20])
def test_reset_in_mid_stream_drops_all_that_is_inside(name, when):
    unit = UNITS[name](stages=4)
    m, domain = with_clock(unit)

    async def bench(ctx):
        ctx.set(unit.i.payload, {"a": 3, "b": 1})
        ctx.set(unit.i.valid, 1)
        await ctx.tick().repeat(when)
        ctx.set(domain.rst, 1)
        await ctx.tick()
        ctx.set(domain.rst, 0)
        ctx.set(unit.i.payload, {"a": 2, "b": 2})
        for _ in range(unit.latency):
            assert not ctx.get(unit.o.valid)
            await ctx.tick()
        assert ctx.get(unit.o.valid) and ctx.get(unit.o.payload) == (4 if name == "add" else 1)

    simulate(m, bench, clock=True)


def test_any_component_goes_on_a_stream():
    unit = Pipelined(codec.RegimeDeterminator(), stages=2)
    assert list(unit.i.payload.shape().members) == ["direction_bit", "regime_bits"]
    assert run_stream(unit, [0b101_1, 0b101_0]) == [(2, 0o25), (3, 0o52)]

    encoder, unit = Encoder(LINEAR), Pipelined(Encoder(LINEAR), stages=2)
    inputs = payloads(unit, 40)
    words = evaluate(encoder, [encoder.i.as_value()], [encoder.o.as_value()], [(bits,) for bits in inputs])
    assert results(unit, inputs) == [word for (word,) in words]
    with pytest.raises(TypeError, match="plain ports, and 'i' is not one"):
        Pipelined(Adder(LINEAR))


@pytest.mark.parametrize("name", UNITS)
def test_a_tag_arrives_with_its_result(name):
    plain, unit = UNITS[name](), UNITS[name](stages=3, tag=signed(5))
    assert list(unit.o.payload.shape().members) == ["result", "tag"] and unit.o.payload.tag.shape() == signed(
        5
    )
    inputs, (i_width, o_width) = payloads(plain, 8), (len(Value.cast(s.payload)) for s in (plain.i, plain.o))
    assert unit.i.payload.shape()["tag"].offset == i_width
    tagged = [bits | 3 * index << i_width for index, bits in enumerate(inputs)]
    assert results(unit, tagged) == [bits | 3 * k << o_width for k, bits in enumerate(results(plain, inputs))]


@pytest.mark.parametrize("device", ["ecp5-8", "ecp5-6", "ice40-hx", "ice40-up"])
@pytest.mark.parametrize("name", UNITS)
def test_a_clock_takes_the_fewest_stages_that_reach_it(name, device):
    estimates = [UNITS[name](stages=stages, device=device).estimate_mhz() for stages in range(6)]
    assert estimates[1:] == sorted(estimates[1:])
    unit = UNITS[name](mhz=estimates[4], device=device)
    assert unit.stages == next(stages for stages, mhz in enumerate(estimates) if mhz >= estimates[4])
    assert unit.estimate_mhz(device) == estimates[unit.stages]


def test_estimates_for_other_devices():
    unit = Adder(LinearTakum(32), mhz=150)
    fast, slow, hx, up = map(unit.estimate_mhz, ["ecp5-8", "ecp5-6", "ice40-hx", "ice40-up"])
    assert 150 <= fast == unit.estimate_mhz() and fast > slow > hx > up


def test_the_best_estimate_in_the_refusal_can_be_asked_for():
    with pytest.raises(ValueError, match="This Adder cannot reach 900 MHz on ice40-up; the best") as refusal:
        Adder(LINEAR, mhz=900, device="ice40-up")
    best = float(str(refusal.value).split()[-2])
    assert best <= Adder(LINEAR, mhz=best, device="ice40-up").estimate_mhz() < best + 0.1


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"stages": 0, "mhz": 50}, ValueError, "stages or mhz, not both"),
        *(({"mhz": mhz}, ValueError, f"positive number, not {mhz}") for mhz in (0, -5, math.nan, math.inf)),
        *(({"mhz": mhz}, TypeError, f"positive number, not {mhz!r}") for mhz in ("50", True)),
        ({"mhz": 10**5000}, ValueError, "cannot reach an integer of"),
        ({"mhz": 150e6}, ValueError, "cannot reach 150000000.0 MHz"),
        ({"device": "ecp5"}, ValueError, "one of 'ecp5-8', 'ecp5-6', 'ice40-hx', 'ice40-up', .*, not 'ecp5'"),
        *(({"tag": tag}, ValueError, f"up to 4096 bits, such as 8, not {tag}") for tag in (-1, 4097)),
        *(({"tag": tag}, TypeError, "tag must be a shape") for tag in ("8", True, 1.0, int)),
    ],
)
def test_bad_timing(options, error, message):
    with pytest.raises(error, match=message):
        Adder(LINEAR, **options)
