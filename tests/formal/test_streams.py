"""A fault against each claim about a unit's streams, and harmless changes, which stay proven."""

import random
from types import SimpleNamespace

import pytest
from amaranth.hdl import ClockDomain, Module, Mux, ResetSignal, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from amaranth_takum import LinearTakum, LogTakum, formal
from amaranth_takum.arith import Divider, Multiplier, SquareRoot
from amaranth_takum.formal._operator_proofs.monitor import rough_runs, watch
from amaranth_takum.formal._operator_proofs.rig import Rig
from tests.support import in_the_sweep, quick

FMT = LogTakum(5)


def tampered(change, stages, kind=Multiplier, fmt=FMT, **options):
    """`change(m, outer, inner)` overrides the wires between the unit and a right one inside it."""

    class Tampered(kind):
        def elaborate(self, platform):
            m = Module()
            m.submodules.inner = inner = kind(fmt, stages=stages, **options)
            wiring.connect(m, wiring.flipped(self.i), inner.i)
            wiring.connect(m, inner.o, wiring.flipped(self.o))
            change(m, self, inner)
            return m

    return Tampered(fmt, stages=stages, **options)


def spoil(m, unit, condition):
    with m.If(condition):
        m.d.comb += Value.cast(unit.o.payload).eq(0)


def delayed(m, value, **options):
    register = Signal(**options)
    m.d.sync += register.eq(value)
    return register


def pause(m, condition, source, sink):
    m.d.comb += [sink.valid.eq(source.valid & ~condition), source.ready.eq(sink.ready & ~condition)]


def wrong_after_a_stall(m, outer, inner):
    stalled = delayed(m, outer.o.valid & ~outer.o.ready, reset_less=True)
    spoil(m, outer, delayed(m, stalled) & ~stalled)


def wrong_until_taken(m, outer, inner):
    spoil(m, outer, ~outer.o.ready)


def wrong_at_power_on(m, outer, inner):
    spoil(m, outer, delayed(m, delayed(m, 0, init=1, reset_less=True), reset_less=True))


def wrong_in_reset(m, outer, inner):
    spoil(m, outer, ResetSignal())


def valid_in_reset(m, outer, inner):
    m.d.comb += outer.o.valid.eq(inner.o.valid | ResetSignal())


def survives_reset(m, outer, inner):
    kept = delayed(m, inner.o.valid & ResetSignal(), reset_less=True)
    m.d.comb += outer.o.valid.eq(inner.o.valid | kept)


def valid_waits_for_ready(m, outer, inner):
    m.d.comb += outer.o.valid.eq(inner.o.valid & outer.o.ready)


def input_waits_for_ready(m, outer, inner):
    pause(m, ~outer.o.ready, outer.i, inner.i)


def withdrawn(m, outer, inner):
    pause(m, delayed(m, outer.o.valid & ~outer.o.ready), inner.o, outer.o)


def repeated(m, outer, inner):
    m.d.comb += inner.o.ready.eq(outer.o.ready & delayed(m, outer.o.ready, init=1))


def lost(m, outer, inner):
    m.d.comb += outer.i.ready.eq(1)


def half_the_rate(m, outer, inner):
    pause(m, delayed(m, outer.i.valid & outer.i.ready), outer.i, inner.i)


def late_after_a_pause(m, outer, inner):
    has_given = Signal()
    m.d.sync += has_given.eq(has_given | outer.o.valid)
    pause(m, has_given & ~delayed(m, inner.o.valid), inner.o, outer.o)


def rare_hiccup(m, outer, inner):
    age = Signal(40)
    m.d.sync += age.eq(age + 1)
    pause(m, age.all(), outer.i, inner.i)


FAULTS = [
    (wrong_after_a_stall, 2, "is wrong"),
    (wrong_until_taken, 1, "is wrong"),
    (wrong_at_power_on, 1, "is wrong"),
    (wrong_in_reset, 0, "is wrong"),
    (wrong_in_reset, 2, "is wrong"),
    (valid_in_reset, 2, "makes up a result|is wrong"),
    (survives_reset, 1, "makes up a result|is wrong"),
    (valid_waits_for_ready, 0, "holds back a result"),
    (valid_waits_for_ready, 2, "holds back a result|withdraws"),
    (input_waits_for_ready, 1, "is empty, but takes no item"),
    (withdrawn, 1, "withdraws a result"),
    (repeated, 1, "is wrong|makes up a result"),
    (lost, 1, "is wrong|loses an item"),
    (half_the_rate, 2, "holds back a result"),
    (half_the_rate, 0, "holds back a result"),
    (late_after_a_pause, 2, "holds back a result"),
]


@pytest.mark.parametrize(("fault", "stages", "words"), quick(FAULTS, 0, 2, 4, 5, 7, 9, 10, 12, 13))
def test_a_fault_is_shown(fault, stages, words):
    with pytest.raises(formal.Counterexample, match=words):
        formal.prove_operator(tampered(fault, stages))


def test_a_fault_too_rare_to_show_is_still_no_pass():
    with pytest.raises(
        formal.ProofError, match="could not be shown that an item moves on just when it has room"
    ):
        formal.prove_operator(tampered(rare_hiccup, 1))


@pytest.mark.parametrize("attribute", ["latency", "interval"])
@pytest.mark.parametrize("error", [1, *in_the_sweep(-1)])
def test_a_unit_that_misstates_its_timing_is_shown(attribute, error):
    wrong = getattr(Divider(LinearTakum(7), stages=1, iterative=True), attribute) + error
    right = {"latency": 4, "interval": 3}
    kind = type("Misstated", (Divider,), right | {attribute: wrong})
    with pytest.raises(formal.Counterexample, match="too early" if error > 0 else "holds back"):
        formal.prove_operator(kind(LinearTakum(7), stages=1, iterative=True))


def attribute(unit, mute):
    unit.mute = mute


def in_an_object(unit, mute):
    unit.controls = {"audio": [SimpleNamespace(mute=mute)]}


def in_a_part(unit, mute):
    unit.part = type("Part", (wiring.Component,), {"elaborate": None})({})
    unit.part.mute = mute


def as_a_property(unit, mute):
    type(unit).mute = property(lambda self: mute)


def as_a_slice(unit, mute):
    unit.mute = mute[1:]


def in_the_signature(unit, mute):
    type(unit).signature, unit.mute = wiring.Signature({**unit.signature.members, "mute": In(2)}), mute


@pytest.mark.parametrize(
    "expose", [attribute, in_an_object, in_a_part, as_a_property, as_a_slice, in_the_signature]
)
def test_a_further_input_is_free(expose):
    mute = Signal(2)

    def muted(m, outer, inner):
        m.d.comb += mute[0].eq(0) if expose is as_a_slice else []
        spoil(m, outer, mute[1])

    expose(unit := tampered(muted, 1), mute)
    with pytest.raises(formal.Counterexample, match="is wrong") as caught:
        formal.prove_operator(unit)
    assert [bits >> 1 for name, bits in caught.value.values.items() if "mute" in name] == [1]


def own_domain(m, outer, inner):
    m.domains.sync = ClockDomain("sync", local=True)


def other_reset(m, outer, inner):
    spoil(m, outer, ResetSignal("other"))


@pytest.mark.parametrize(("change", "words"), [(own_domain, "declares"), (other_reset, "domain 'other'")])
def test_another_domain_is_refused(change, words):
    with pytest.raises(formal.ProofError, match=words):
        formal.prove_operator(tampered(change, 1))


def counts_results(m, outer, inner):
    outer.count, outer.clear = Signal(16), Signal()
    m.d.sync += outer.count.eq(Mux(outer.clear, 0, outer.count + (outer.o.valid & outer.o.ready)))
    spoil(m, outer, Signal())  # No user can drive this one.


def silent_in_reset(m, outer, inner):
    pause(m, ResetSignal(), inner.o, outer.o)


@pytest.mark.parametrize(
    ("change", "stages"), [(counts_results, 2), (silent_in_reset, 0), (silent_in_reset, 1)]
)
def test_a_harmless_change_is_proven(change, stages):
    formal.prove_operator(tampered(change, stages))


@pytest.mark.parametrize(
    "make",
    [
        lambda: SquareRoot(FMT),
        lambda: SquareRoot(FMT, stages=16),
        lambda: SquareRoot(LinearTakum(9), iterative=True),
        lambda: SquareRoot(LinearTakum(9), iterative=True, stages=12),
    ],
)
def test_the_search_for_faults_finds_none_in_a_right_unit(make, tmp_path):
    def is_due(earlier, operand, result):
        return result == unit.fmt.from_bits(operand).sqrt().as_bits()

    unit = make()
    rig, rng = Rig(unit), random.Random(1)
    runs = rough_runs(rig, rng, lambda: rng.getrandbits(unit.fmt.width))
    assert watch(rig, runs, is_due, tmp_path / "x.vcd") is None
