"""A false claim is refuted, a true one is proven, and what cannot be modelled is refused by name."""

import pytest
from amaranth.hdl import (
    Assert,
    Assume,
    Cat,
    ClockDomain,
    ClockSignal,
    Cover,
    DomainRenamer,
    EnableInserter,
    Instance,
    IOBufferInstance,
    IOPort,
    Module,
    ResetInserter,
    ResetSignal,
    Signal,
)
from amaranth.lib import cdc, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In

from amaranth_takum import Decoder, Encoder, LinearTakum, formal
from amaranth_takum.formal._amaranth_reader import Claim
from tests.formal.designs import Design, count, delay

FALSE, TRUE, REFUSED = [], [], []


def case(table, *values, long=False):
    def add(build):
        table.append(pytest.param(build, *values, id=build.__name__, marks=[pytest.mark.long] * long))
        return build

    return add


def clocked_by(m, name, clock, **options):
    m.domains += (domain := ClockDomain(name, **options))
    m.d.comb += domain.clk.eq(clock)
    return domain


def memory(m, depth=4, init=()):
    m.submodules += (made := Memory(shape=2, depth=depth, init=init))
    return made


# Clocks


@case(FALSE)
def declared_domain(m, d):
    m.domains.sync = ClockDomain()
    m.d.comb += Assert(count(m) != 5)


@case(FALSE)
def second_clock_from_an_input(m, d):
    clocked_by(m, "other", d.a)
    m.d.comb += Assert(count(m, reset_less=True) == count(m, "other", reset_less=True))


@case(FALSE, long=True)
def local_domains_of_one_name(m, d):
    counters = []
    for _ in range(2):
        m.submodules += (inner := Module())
        inner.domains.sync = ClockDomain(local=True, reset_less=True)
        counters.append(count(inner))
    m.d.comb += Assert(counters[0] == counters[1])


@case(FALSE, long=True)
def renamed_domain(m, d):
    inner = Module()
    m.submodules += DomainRenamer("other")(inner)
    m.d.comb += Assert(count(m, reset_less=True) == count(inner, reset_less=True))


@case(FALSE)
def opposite_edges(m, d):
    clocked_by(m, "falling", ClockSignal(), clk_edge="neg")
    m.d.comb += Assert(count(m, reset_less=True) == count(m, "falling"))


@case(FALSE, long=True)
def a_clock_may_start_high(m, d):
    clocked_by(m, "falling", ~ClockSignal())
    m.d.comb += Assert((count(m, reset_less=True) - count(m, "falling", reset_less=True))[:3] <= 1)


@case(FALSE, long=True)
def undeclared_domain_with_a_driven_clock(m, d):
    m.d.comb += [ClockSignal().eq(d.a), ResetSignal().eq(d.b), Assert(count(m) != 5)]


@case(FALSE, long=True)
def assertion_on_a_clock_of_its_own(m, d):
    m.domains.other = ClockDomain()
    m.d.other += Assert(count(m) != 2)


@case(FALSE, long=True)
def clock_that_clocks_nothing(m, d):
    m.domains.other = ClockDomain()
    m.d.comb += Assert(~ClockSignal("other"))


@case(TRUE)
def edges_alternate_and_joined_clocks_agree(m, d):
    clocked_by(m, "rising", d.a, reset_less=True)
    clocked_by(m, "same", ~d.a, clk_edge="neg", reset_less=True)
    clocked_by(m, "falling", d.a, clk_edge="neg", reset_less=True)
    rising, same, falling = (count(m, name) for name in ("rising", "same", "falling"))
    m.d.comb += [Assert(rising == same), Assert((rising - falling + 1)[:3] <= 2)]


@case(TRUE)
def handshake_between_two_clocks(m, d):
    m.domains += [ClockDomain("sync", reset_less=True), ClockDomain("far", reset_less=True)]
    request = Signal()
    arrived = delay(m, request, "far")
    answer = delay(m, arrived)
    with m.If(d.a & (answer == request)):
        m.d.sync += request.eq(~request)
    m.d.comb += Assert((arrived == request) | (arrived == answer))


@case(REFUSED, "clock of the domain 'gated' is gated or derived")
def gated_clock(m, d):
    clocked_by(m, "gated", ClockSignal() & d.a)
    m.d.comb += Assert(count(m) == count(m, "gated"))


@case(REFUSED, "clock of the domain 'half' is gated or derived")
def divided_clock(m, d):
    clocked_by(m, "half", count(m)[0])
    m.d.comb += Assert(count(m, "half") != 5)


@case(REFUSED, "clock of the domain 'dead' is constant")
def clock_from_an_undriven_signal(m, d):
    clocked_by(m, "dead", Signal())
    m.d.dead += Assert(0)


@case(REFUSED, "clock of the domain 'sync' is also read as data")
def clock_in_an_assertion(m, d):
    m.d.sync += Assert(~ClockSignal())


@case(REFUSED, "clock of the domain 'sync' is also read as data")
def clock_through_a_memory(m, d):
    rows = memory(m)
    write, read = rows.write_port(), rows.read_port()
    m.d.comb += [write.en.eq(1), write.data.eq(ClockSignal()), Assert(read.data == 0)]


# Resets


def never_falls(m, domain):
    """False only if a reset comes."""
    started = delay(m, Signal(init=1), domain)
    m.d.comb += Assert(started | ~delay(m, started, domain, reset_less=True))


@case(FALSE)
def reset_of_a_declared_domain(m, d):
    clocked_by(m, "sync", d.a)
    never_falls(m, "sync")


@case(FALSE)
def asynchronous_reset_between_edges(m, d):
    m.domains.sync = ClockDomain(async_reset=True)
    started = delay(m, Signal(init=1))
    ran, was_reset = (delay(m, value, reset_less=True) for value in (Signal(init=1), ResetSignal()))
    m.d.sync += Assert(started | ~ran | was_reset | ResetSignal())


@case(TRUE)
def a_synchronous_reset_waits_for_its_own_clock(m, d):
    m.domains += [ClockDomain("sync"), ClockDomain("other", async_reset=True)]
    started = delay(m, Signal(init=1))
    m.d.comb += Assert(started == delay(m, ~ResetSignal(), reset_less=True))
    m.d.comb += Assert(~ResetSignal("other") | (count(m, "other") == 0))


@case(TRUE, long=True)
def reset_synchroniser(m, d):
    m.domains.sync = ClockDomain(async_reset=True)
    m.submodules += cdc.ResetSynchronizer(~d.a)
    m.d.comb += Assert(d.a | (count(m) == 0))


@case(TRUE, long=True)
def inserted_enable_and_reset(m, d):
    inner = Module()
    counter = count(inner)
    inner.d.sync += Assert(d.a)  # judged only when enabled
    m.submodules += ResetInserter(d.b)(EnableInserter(d.a)(inner))
    m.d.comb += Assert(~delay(m, d.b) | (counter == 0))


@case(REFUSED, "asynchronous reset of the domain 'sync' may glitch")
def asynchronous_reset_from_logic(m, d):
    m.domains.sync = ClockDomain(async_reset=True)
    m.d.comb += [ResetSignal().eq(d.a ^ d.b), Assert(count(m) != 5)]


@case(REFUSED, "asynchronous reset of the domain 'third' may glitch")
def asynchronous_reset_from_a_register_that_may_pulse(m, d):
    second, third = (clocked_by(m, name, ClockSignal(), async_reset=True) for name in ("second", "third"))
    m.d.comb += [second.rst.eq(delay(m, d.a)), third.rst.eq(delay(m, d.a, "second"))]
    m.d.comb += Assert(count(m, "third") != 5)


# Memories


@case(FALSE)
def row_beyond_the_depth(m, d):
    rows = memory(m, depth=3)
    write, read = rows.write_port(), rows.read_port(domain="comb")
    m.d.comb += [write.en.eq(1), write.addr.eq(3), write.data.eq(1), read.addr.eq(3)]
    m.d.comb += Assert(~delay(m, write.en) | (read.data == 1))


@case(FALSE, long=True)
def memory_written_on_another_clock(m, d):
    rows = memory(m)
    write, read = rows.write_port(domain="other"), rows.read_port(domain="comb")
    m.d.comb += [write.en.eq(1), write.data.eq(1), Assert(~delay(m, write.en) | (read.data == 1))]


@case(FALSE, long=True)
def two_writes_to_one_row(m, d):
    rows = memory(m)
    for value in (1, 2):
        write = rows.write_port()
        m.d.comb += [write.en.eq(1), write.data.eq(value)]
    m.d.comb += Assert(rows.read_port(domain="comb").data != 1)


@case(FALSE, long=True)
def idle_read_port_in_reset(m, d):
    read = memory(m, init=[1]).read_port()
    m.d.comb += read.en.eq(~delay(m, Signal(init=1), reset_less=True))
    m.d.comb += Assert(read.en | (read.data == 1))


@case(TRUE)
def transparent_and_opaque_ports(m, d):
    rows = memory(m)
    write = rows.write_port(granularity=1)
    new, old, now = rows.read_port(transparent_for=[write]), rows.read_port(), rows.read_port(domain="comb")
    m.d.comb += [write.en.eq(count(m)), write.data.eq(d.i), write.addr.eq(d.a)]
    before = delay(m, now.data)
    with m.If(delay(m, Signal(init=1))):
        m.d.comb += [Assert(new.data == now.data), Assert(old.data == before)]


@case(TRUE, long=True)
def memories_of_one_row_and_of_no_bits(m, d):
    m.submodules += (empty := Memory(shape=0, depth=2, init=[]))
    empty.write_port(), empty.read_port()
    rows = memory(m, depth=1)
    write, read = rows.write_port(), rows.read_port(domain="comb")
    m.d.comb += [write.en.eq(1), write.data.eq(d.i), Assert(read.data == delay(m, d.i, reset_less=True))]


# Where the simulator and RTLIL differ


@case(FALSE)
def zeros_past_the_top_of_a_signed_value(m, d):
    m.d.comb += Assert(d.i.as_signed().bit_select(d.a + 2, 1) == 0)


@case(FALSE, long=True)
def signs_past_the_top_of_a_signed_value(m, d):
    m.d.comb += Assert(d.i.as_signed().bit_select(d.a + 2, 1) == d.i[1])


@case(TRUE)
def selections_within_a_signed_value(m, d):
    target = Signal(2).as_signed()
    m.d.comb += Cat(target.bit_select(d.i, 1)).eq(1)
    m.d.comb += Assert((d.i > 1) | target.word_select(d.i, 1))


# The world outside


@case(FALSE)
def pad(m, d):
    level = Signal()
    m.submodules += IOBufferInstance(IOPort(1, name="pad"), i=level, o=0, oe=d.a)
    m.d.comb += Assert(~level)


@case(TRUE, long=True)
def clock_from_a_pad_and_a_pad_that_we_drive(m, d):
    clock, level = Signal(), Signal()
    m.submodules += IOBufferInstance(IOPort(1, name="clock"), i=clock)
    m.submodules += IOBufferInstance(IOPort(1, name="pad"), i=level, o=d.b, oe=d.a)
    clocked_by(m, "sync", clock)
    m.d.sync += Assert(~d.a | (level == d.b))


@case(REFUSED, "Instance of 'PLL' cannot be proven")
def instance(m, d):
    m.submodules += Instance("PLL", o_locked=(locked := Signal()))
    m.d.comb += Assert(~locked)


# Assumptions, and nothing to prove


@case(FALSE)
def clocked_assumption_says_nothing_between_edges(m, d):
    m.d.sync += Assume(d.a)
    m.d.comb += Assert(d.a)


@case(FALSE, long=True)
def later_dead_end_hides_no_failure(m, d):
    m.d.sync += Assert(~d.a)
    m.d.comb += Assume(~delay(m, d.a, reset_less=True))


@case(TRUE)
def clocked_assumption(m, d):
    m.d.sync += [Assume(d.i != 3), Assert(d.i < 3)]
    m.d.comb += [Assume(~ResetSignal()), Assume(1), Assert(delay(m, d.i) < 3)]


@case(REFUSED, r"Assume at test_soundness.py:\d+ depends on no input")
def assumption_that_dies_out(m, d):
    counter = count(m, width=8)
    m.d.comb += [Assume(counter < 100), Assert(counter != 200)]


@case(REFUSED, "keep a clock from ticking")
def assumptions_that_stop_one_clock(m, d):
    count(m)
    m.d.other += [Assume(d.a), Assume(~d.a), Assert(0)]


@case(REFUSED, "holds no Assert")
def only_a_cover(m, d):
    m.d.sync += Cover(d.a)


@pytest.mark.parametrize("build", FALSE)
def test_a_false_claim_is_refuted(build, tmp_path):
    with pytest.raises(formal.Counterexample):
        formal.prove(Design(build), depth=8, directory=tmp_path)


@pytest.mark.parametrize("build", TRUE)
def test_a_true_claim_is_proven(build):
    formal.prove(Design(build), depth=4)


@pytest.mark.parametrize(("build", "reason"), REFUSED)
def test_what_cannot_be_shown_is_refused(build, reason):
    with pytest.raises(formal.ProofError, match=reason):
        formal.prove(Design(build), depth=4)


FMT = LinearTakum(6)


def wrapped(unit, upset, **ports):
    """A codec that is wrong while `upset(m, self)` is high."""

    def build(m, d):
        m.submodules.unit = unit
        m.d.comb += [unit.i.eq(d.i), d.o.as_value().eq(unit.o.as_value() ^ upset(m, d))]
        if isinstance(unit, Decoder):
            m.d.comb += d.precision.eq(unit.precision)

    return Design(build, dict(unit.signature.members) | ports)


def test_a_decoder_with_a_clock_of_its_own(tmp_path):
    def later(m, d):
        m.domains.sync = ClockDomain()
        return count(m) == 5

    with pytest.raises(formal.Counterexample, match="It is false that the decoder is right"):
        formal.prove_decoder(wrapped(Decoder(FMT), later), FMT, directory=tmp_path)


def test_an_encoder_with_other_inputs(tmp_path):
    design = wrapped(Encoder(FMT), lambda m, d: (d.mode == 2) & d.switches[1], mode=In(2))
    design.switches = [Signal(), Signal()]
    with pytest.raises(formal.Counterexample) as caught:
        formal.prove_encoder(design, FMT, directory=tmp_path)
    assert (caught.value.values["mode"], caught.value.values["switches.1"]) == (2, 1)


def test_a_decoder_that_cannot_be_given_every_word(tmp_path):
    design, low = wrapped(Decoder(FMT), lambda m, d: 0), Signal(5)
    design.i = FMT(Cat(low, low[-1]).as_signed())
    with pytest.raises(formal.Counterexample) as caught:
        formal.prove_decoder(design, FMT, directory=tmp_path)
    assert caught.value.input.as_bits() >> 4 in (0b01, 0b10)


def test_state_is_refused_among_several_claims():
    m = Module()
    claims = [Claim("first", Module(), {}, Signal(init=1)), Claim("second", m, {}, count(m) != 0)]
    with pytest.raises(formal.ProofError, match="proven alone"):
        formal.Proof(claims)


@pytest.mark.parametrize("way", ["partly driven", pytest.param("in an interface", marks=pytest.mark.long)])
def test_a_further_input_is_free_wherever_it_lies(way):
    class Muted(wiring.Component):
        def __init__(self):
            super().__init__({})
            self.bus, self.flags = wiring.Signature({"mute": In(1)}).create(), Signal(2)

        def elaborate(self, platform):
            m = Module()
            m.d.comb += self.flags[0].eq(0)
            m.d.comb += Assert(~(self.flags[1] if way == "partly driven" else self.bus.mute))
            return m

    with pytest.raises(formal.Counterexample):
        formal.prove(Muted())
