import functools
import itertools
import random

import pytest
from amaranth.hdl import Assert, Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from amaranth_takum import LinearTakum, LogTakum, formal
from amaranth_takum._cores.quire_control import QuireControl
from amaranth_takum.arith import DotProduct, _dot_product
from tests.arith.cases import word
from tests.arith.streams import run_stream, with_clock
from tests.simulation import Compiled, simulate
from tests.support import needs


def payloads(width, runs):
    return [
        a | b << width | (index == len(run) - 1) << 2 * width
        for run in runs
        for index, (a, b) in enumerate(run)
    ]


def moderate(rng, fmt, count, reach):
    """Terms whose products lie between 2 ** -reach and 2 ** reach, and a few zeros."""
    factors = (
        rng.choice((-1, 1, -1, 1, 0)) * 2 ** rng.uniform(1 - reach / 2, reach / 2 - 1)
        for _ in range(2 * count)
    )
    words = [fmt.const(factor).as_bits() for factor in factors]
    return list(zip(words[::2], words[1::2], strict=True))


@needs("g++")
@pytest.mark.parametrize(
    ("width", "result_width", "eager"),
    [
        (16, 16, True),
        *(
            pytest.param(*case, marks=pytest.mark.long)
            for case in [
                (8, 8, False),
                (8, 16, True),
                (12, 12, False),
                (19, 8, True),
                (20, 128, True),
                (32, 32, True),
                (32, 64, False),
            ]
        ),
    ],
)
def test_against_the_model(width, result_width, eager):
    fmt, result, rng = LinearTakum(width), LinearTakum(result_width), random.Random(8)
    model, compiled = fmt._model, Compiled(DotProduct(fmt, result=result, eager=eager))
    largest, nar = model.nar - 1, model.nar

    def exact(run):
        if any(nar in pair for pair in run):
            return result.nar.as_bits()
        total = sum(
            x * y << x_scale + y_scale + 600
            for (x, x_scale), (y, y_scale) in (map(model.scaled, pair) for pair in run if all(pair))
        )
        return result._model.round_scaled(total, -600)

    def check(runs, stall_percent=0):
        found = compiled.run(0, payloads(width, runs), results=len(runs), stall_percent=stall_percent)
        assert found == [exact(run) for run in runs]
        return found

    def terms(count):
        pairs = ((word(rng, width), word(rng, width)) for _ in range(count))
        return [(a % nar if a == nar else a, b % nar if b == nar else b) for a, b in pairs]

    def cancelling():
        large = terms(rng.randrange(6))
        run = large + [(model.negate(a), b) for a, b in large] + terms(rng.randrange(1, 3))
        return rng.sample(run, len(run))

    ends = [(largest, largest), (1, 1), (model.negate(largest), largest)]
    assert check([ends, ends[::2], [(nar, 0), *ends], ends, [(0, 0)]]) == [1, 0, result.nar.as_bits(), 1, 0]

    # A tie, decided by a term a thousand bits below it.
    half_step = model.round_scaled(1, -model.fraction_width - 1)
    tie = [(model.one, model.one), (half_step, model.one)]
    found = check([tie, [*tie, (1, 1)], [*tie, (model.negate(1), 1)]])
    assert result != fmt or found == [model.one, model.one + 1, model.one]

    runs = (
        [terms(1) for _ in range(1500)]
        + [cancelling() for _ in range(1500)]
        + [terms(30) for _ in range(100)]
        + [moderate(rng, fmt, rng.randrange(1, 12), reach=135) for _ in range(1500)]
    )
    rng.shuffle(runs)
    for percent in (0, 40):
        check(runs, percent)
    run = cancelling() + cancelling() + cancelling()
    assert len(set(check([rng.sample(run, len(run)) for _ in range(50)]))) == 1

    long_run = terms(50_000)
    long_run += [(model.negate(a), b) for a, b in long_run[:-1]] + [(model.one, model.one)]
    check([long_run, [(largest, model.negate(largest))] * 100_000])
    assert compiled.cycles < 200_000 + 200


@pytest.mark.parametrize("width", [8, 32])
@pytest.mark.parametrize("eager", [False, True])
def test_latency_and_gap(width, eager):
    """They are exact; or, if eager, what the widest runs take."""
    fmt = LinearTakum(width)
    unit, one, largest = DotProduct(fmt, eager=eager), fmt._model.one, fmt.max_positive.as_bits()
    ends = [(largest, largest), (1, 1), (fmt._model.negate(largest), largest)] * eager
    runs = [[*ends, *[(one, one)] * count] for count in (1, 3, 2)]
    found = run_stream(unit, payloads(width, runs), results=3)
    assert [fmt.from_bits(bits) for _, bits in found] == [1, 3, 2]
    lasts = itertools.accumulate(map(len, runs))
    slack = [
        last - 1 + unit.latency + at * unit.gap - cycle
        for at, (last, (cycle, _)) in enumerate(zip(lasts, found, strict=True))
    ]
    # Only products of the widest formats reach the very first and the very last row.
    assert slack == [0, 0, 0] or (eager and width == 8 and min(slack) > 0)


@pytest.mark.parametrize(("width", "lost"), [(8, 0), (16, 0), (32, 1)])
def test_eager_runs_of_moderate_terms_follow_closely(width, lost):
    fmt, rng = LinearTakum(width), random.Random(width)
    ends = [tuple(fmt.const(2.0**power).as_bits() for power in (half, half)) for half in (-20, 20)]
    runs = [rng.sample([*ends, *moderate(rng, fmt, 6, reach=40)], 8) for _ in range(8)]
    found = run_stream(DotProduct(fmt, eager=True), payloads(width, runs), results=len(runs))
    assert [bits for _, bits in found] == [fmt._model.dot(run) for run in runs]
    assert max(later - earlier for (earlier, _), (later, _) in itertools.pairwise(found)) <= 8 + lost


def test_a_row_overflows_only_past_its_carry_bits(monkeypatch):
    monkeypatch.setattr(_dot_product, "Quire", functools.partial(_dot_product.Quire, carry_bits=3))
    fmt = LinearTakum(16)
    # -2 * -2 is the largest product of significands, and these exponents put it at the top of its row.
    a, b = (fmt.const(number).as_bits() for number in (-4, -2))
    up, down = [(a, b)], [(fmt._model.negate(b), b)]
    runs = [up * 8, up * 15, up * 16, up * 40 + down * 78, up]
    found = run_stream(DotProduct(fmt, eager=True), payloads(16, runs), results=len(runs))
    assert [fmt.from_bits(bits) for _, bits in found] == [64, 120, -128, 8, 8]


@pytest.mark.parametrize("eager", [False, True])
def test_a_reset_at_any_time_leaves_nothing(eager):
    unit = DotProduct(LinearTakum(8), eager=eager)
    m, domain = with_clock(unit)

    async def bench(ctx):
        for when in [*range(3, 24, 2), 40, 52]:
            ctx.set(unit.i.valid, 1)
            ctx.set(unit.o.ready, 0)
            for cycle in range(when):
                ctx.set(unit.i.payload, {"a": -3, "b": [1, 1e60, 1e-9][cycle % 3], "last": cycle % 9 == 8})
                await ctx.tick()
            ctx.set(domain.rst, 1)
            await ctx.tick()
            ctx.set(domain.rst, 0)
            for b, last in ((2, 0), (1e60, 0), (-1e60, 1)):
                ctx.set(unit.i.payload, {"a": 2, "b": b, "last": last})
                await ctx.tick().until(unit.i.ready)
            ctx.set(unit.i.valid, 0)
            ctx.set(unit.o.ready, 1)
            assert await ctx.tick().sample(unit.o.payload).until(unit.o.valid) == (4,)

    simulate(m, bench, clock=True)


class Watched(wiring.Component):
    """The quire's control. Runs are tagged in turn, so that one lost, repeated or overtaken would show."""

    valid: In(1)
    ready: In(1)
    term: In(8)

    def __init__(self, eager):
        self._control = QuireControl(3, 3, eager=eager)
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        m.submodules.control = c = self._control
        ended, given, age, was_stalled, held = Signal(3), Signal(3), Signal(7), Signal(), Signal(4)
        m.d.comb += [
            c.i.valid.eq(self.valid),
            c.i.payload.eq(Cat(self.term, ended)),
            c.o.ready.eq(self.ready),
        ]
        ends = c.i.valid & c.i.ready & c.i.payload.last
        m.d.sync += [ended.eq(ended + ends), given.eq(given + (c.o.valid & c.o.ready))]
        m.d.sync += [was_stalled.eq(c.o.valid & ~c.o.ready), held.eq(c.o.payload)]
        with m.If(c.moves):
            m.d.sync += age.eq(Mux(ends, 0, age + c.busy))

        # Where the runs are, the oldest first. The invariants about them make the rest inductive.
        stages = (c.scanning, c.summing, c.fetching)
        places = [c.o.valid, *(stage.is_last for stage in stages), c.running & ~c.busy, c.busy]
        tags = [c.o.payload.tag, *(ending.tag for ending in c.endings[::-1]), c.endings[0].tag]
        ahead = given
        for is_here, tag in zip(places, tags, strict=True):
            m.d.comb += Assert(~is_here | (tag == ahead[:3]))
            ahead += is_here
        m.d.comb += [
            Assert(ahead[:3] == ended),
            Assert(c.busy == c.ended | c.running & (c.steps_left != 0)),
            Assert(~c.ended | ~c.running & (age == 0)),
            Assert(~c.running | ~c.busy | (age + c.steps_left <= c.gap)),
            Assert(c.lowest <= c.highest),
            Assert(~was_stalled | c.o.valid & (c.o.payload.as_value() == held)),
            Assert(c.i.ready | c.busy | c.o.valid & ~c.o.ready),
        ]
        return m


@pytest.mark.parametrize("eager", [True, pytest.param(False, marks=pytest.mark.long)])
def test_the_handshake_is_proven(eager):
    """Each run gives one result, in order. It is held, and no term waits for longer than `gap`."""
    formal.prove(Watched(eager), depth=2)


def test_the_proof_finds_a_shorter_gap_false(monkeypatch, tmp_path):
    monkeypatch.setattr(QuireControl, "gap", QuireControl(3, 0, eager=False).gap - 1)
    with pytest.raises(formal.Counterexample):
        formal.prove(Watched(eager=False), depth=4, directory=tmp_path)


def test_wrong_options_are_refused():
    with pytest.raises(ValueError, match="The result of a DotProduct serves linear2 to linear128, not log16"):
        DotProduct(LinearTakum(8), result=LogTakum(16))
    with pytest.raises(TypeError, match="eager"):
        DotProduct(LinearTakum(8), eager="no")


@pytest.mark.parametrize("fmt", [LinearTakum(7), LinearTakum(33), LogTakum(16)], ids=str)
def test_other_formats_are_refused(fmt):
    with pytest.raises(ValueError, match=f"DotProduct serves linear8 to linear32, not {fmt}"):
        DotProduct(fmt)


def test_a_result_has_the_tag_of_its_last_term():
    fmt = LinearTakum(8)
    unit, one = DotProduct(fmt, tag=4), fmt._model.one
    terms = payloads(8, [[(one, one)] * count for count in (1, 3, 2)])
    found = run_stream(unit, [bits | 9 + index << 17 for index, bits in enumerate(terms)], results=3)
    results = [unit.o.payload.shape().from_bits(bits) for _, bits in found]
    assert [(each.result, each.tag) for each in results] == [(1, 9), (3, 12), (2, 14)]
