"""Latency, stalls and reset, and the proof of the handshake."""

import random

import pytest
from amaranth.hdl import Assert, Fragment, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from amaranth_takum import Decoder, Encoder, LinearTakum, LogTakum, codec, formal, ieee
from amaranth_takum._steps import Step
from amaranth_takum.arith import (
    Adder,
    Converter,
    Divider,
    FusedMultiplyAdder,
    Multiplier,
    Pipelined,
    SquareRoot,
    _pipeline,
)
from amaranth_takum.arith._balance import place_cuts
from tests.arith.streams import results, run_stream, with_clock
from tests.formal.test_proofs import Counter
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


@pytest.mark.parametrize("name", UNITS)
def test_cycles_and_results_for_every_stage_count(name):
    plain = UNITS[name]()
    inputs = payloads(plain, 12)
    expected = results(plain, inputs)
    for stages in range(plain.max_stages + 1):
        unit = UNITS[name](stages=stages)
        if "iterative" not in name:
            assert (unit.latency, unit.interval) == (stages, 1)
        cycles = [unit.latency + index * unit.interval for index in range(len(inputs))]
        assert run_stream(unit, inputs) == list(zip(cycles, expected, strict=True)), stages
    with pytest.raises(ValueError, match=f"from 0 to {plain.max_stages}, not"):
        UNITS[name](stages=plain.max_stages + 1)


@needs("g++")
def test_random_stalls_change_no_result():
    names = ["add", "iterative div", "iterative sqrt", "log add", "encoder"]
    units = [UNITS[name](stages=stages) for name in names for stages in (0, 3)]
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


def test_registers_even_out_the_delay():
    steps = [Step(None, delay) for delay in (0, 4, 1, 1, 1, 1, 0, 4, 0)]
    assert [place_cuts(steps, count) for count in (0, 1, 2)] == [[], [4], [2, 7]]
    assert place_cuts(steps, 6) == [2, 3, 4, 5, 7, 9] and place_cuts(steps, 7)[0] == 0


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
    with pytest.raises(TypeError, match="has registers"):
        Fragment.get(Pipelined(Counter(lambda counter: [])), None)


class Checker(wiring.Component):
    """A pipeline whose steps each add one, fed with serial numbers by a source that pauses at will.

    The n-th result must be the n-th serial number plus the count of additions. Induction needs to
    know the same of each stage, which the steps themselves assert.
    """

    offer: In(1)
    noise: In(6)
    ready: In(1)

    def __init__(self, stages, loop):
        self._stages, self._loop = stages, loop
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        sent, received = Signal(6), Signal(6)
        seen = []  # For each step: the stage's `full`, its value, and the additions made to that.

        def look(w, additions):
            if hasattr(w, "full") and all(w._enables[-1] is not enable for enable, *_ in seen):
                seen.append((w._enables[-1], w.full, w.x, additions))

        def first(w):
            w.x = w.i

        def step(index):
            def build(w):
                done = index + (2 if self._loop and index > 1 else 0)
                if self._loop and index == 1:
                    done = 4 - w.cycles_left
                    w.m.d.comb += Assert(w.full | (w.cycles_left == 0))
                look(w, done)
                w.x = (w.x + 1)[:6]

            return Step(build, 1, 3, ("x",)) if self._loop and index == 1 else Step(build, 1)

        def last(w):
            w.o = w.x

        total = 6 if self._loop else 4
        steps = [Step(first, 0), *map(step, range(4)), Step(last, 0)]
        unit = _pipeline.Pipeline(6, 6, steps, self._stages)
        m.submodules.unit = Fragment.get(unit, platform)  # now, so that the steps fill `seen`
        m.d.comb += [
            unit.i.valid.eq(self.offer),
            unit.i.payload.eq(Mux(self.offer, sent, self.noise)),
            unit.o.ready.eq(self.ready),
        ]
        m.d.sync += [
            sent.eq(sent + (unit.i.valid & unit.i.ready)),
            received.eq(received + (unit.o.valid & self.ready)),
        ]

        # Nothing is lost, repeated or reordered.
        with m.If(unit.o.valid):
            m.d.comb += Assert(unit.o.payload == (received + total)[:6])
        ahead = received + (unit.o.valid if self._stages > _inner(steps) else 0)
        for _, full, value, additions in reversed(seen):
            m.d.comb += Assert(~full | (value == (ahead + additions)[:6]))
            ahead += full
        m.d.comb += Assert(sent == ahead[:6])

        # A stalled result is held.
        stalled, held = Signal(), Signal(6)
        m.d.sync += [stalled.eq(unit.o.valid & ~self.ready), held.eq(unit.o.payload)]
        m.d.comb += Assert(~stalled | unit.o.valid & (unit.o.payload == held))

        # With something inside, valid rises within the latency, whatever ready does.
        waited = Signal(5)
        m.d.sync += waited.eq(Mux((sent != received) & ~unit.o.valid, waited + 1, 0))
        m.d.comb += Assert(waited < unit.latency)
        return m


def _inner(steps):
    return _pipeline.most_cuts(steps) - 2


@pytest.mark.parametrize(
    ("stages", "loop"), [(1, False), (2, False), (3, False), (4, False), (0, True), (1, True), (2, True)]
)
def test_the_handshake_is_proven_by_induction(stages, loop):
    formal.prove(Checker(stages, loop), depth=10)


@pytest.mark.parametrize("fault", ["ignores stalls", "valid waits for ready"])
def test_the_proof_of_the_handshake_can_fail(fault, monkeypatch, tmp_path):
    def faulty(w, valid, ready, following):
        done, next_ready = real(w, valid, ready, following)
        if fault == "ignores stalls":
            w.m.d.comb += ready.eq(1)
            return done, next_ready
        return done & next_ready, next_ready

    real = _pipeline._add_stage
    monkeypatch.setattr(_pipeline, "_add_stage", faulty)
    with pytest.raises(formal.Counterexample):
        formal.prove(Checker(1, False), depth=10, directory=tmp_path)
