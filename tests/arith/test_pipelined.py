"""`Pipelined` takes a user's component only if it is a function of its inputs."""

import pytest
from amaranth.hdl import (
    Assert,
    ClockDomain,
    ClockSignal,
    Fragment,
    Instance,
    IOBufferInstance,
    IOPort,
    Module,
    Mux,
    Print,
    ResetSignal,
    Signal,
)
from amaranth.lib import cdc, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from amaranth_takum import Decoder, LinearTakum
from amaranth_takum.arith import Pipelined
from tests.arith.streams import results, run_stream, with_clock
from tests.simulation import simulate


class Mine(wiring.Component):
    i: In(2)
    o: Out(8)

    def __init__(self, body):
        self._body = body
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        self._body(m, self.i, self.o)
        return m


def rom(m, i, o, domain="sync"):
    m.submodules.rom = memory = Memory(shape=8, depth=4, init=[10, 11, 12, 13])
    port = memory.read_port(domain=domain)
    m.d.comb += [port.addr.eq(i), o.eq(port.data)]
    return memory


def plain_rom(m, i, o):
    return rom(m, i, o, "comb")


def ram(m, i, o):
    port = plain_rom(m, i, o).write_port()
    m.d.comb += [port.addr.eq(i), port.data.eq(o + 1), port.en.eq(1)]


def register(m, i, o):
    m.d.sync += o.eq(i)


def own_domain(m, i, o):
    m.domains.own = ClockDomain(local=True)
    m.d.comb += ClockSignal("own").eq(i[0])
    m.d.own += o.eq(o + 1)


def nested(m, i, o):
    m.submodules += cdc.FFSynchronizer(i, o[:2])


def latch(m, i, o):
    m.d.comb += o.eq(Mux(i[0], i[1], o))


def printing(m, i, o):
    m.d.sync += [Print(i)]


def asserting(m, i, o):
    m.d.sync += Assert(i != 3)


def pin(m, i, o):
    m.submodules += IOBufferInstance(IOPort(8, name="pin"), i=o)


def instance(kind, **ports):
    def body(m, i, o):
        m.submodules += Instance(kind, i_a=i, o_y=o, **ports)

    return body


@pytest.mark.parametrize(
    ("body", "found"),
    [
        (rom, 'registers, in a read port whose domain is not "comb"'),
        (ram, "registers, in a memory that it writes"),
        *((body, "registers") for body in (register, own_domain, nested)),
        (latch, "a combinational loop"),
        (printing, "a clocked Print"),
        (asserting, "a clocked assertion"),
        (pin, "a pin"),
        (instance("mine", i_clk=ClockSignal()), "an instance of mine that does not depend"),
        (instance("mine", i_clk=~Signal()), "an instance of mine that does not depend"),
        (instance("$dlatch"), r"registers, in an instance of \$dlatch"),
    ],
)
@pytest.mark.parametrize("stages", [0, 1])
def test_state_is_refused(body, found, stages):
    with pytest.raises(TypeError, match=f"takes a combinational component, and Mine has {found}"):
        Fragment.get(Pipelined(Mine(body), stages=stages), None)


@pytest.mark.parametrize("stages", [0, 1, 2])
def test_a_combinational_table_is_taken(stages):
    assert run_stream(Pipelined(Mine(plain_rom), stages=stages), range(4)) == [
        (stages + k, 10 + k) for k in range(4)
    ]


def test_an_instance_of_the_inputs_alone_is_taken_but_has_no_estimate():
    unit = Pipelined(Mine(instance("lookup")), stages=1)
    Fragment.get(unit, None)
    for attempt in (unit.estimate_mhz, lambda: Pipelined(Mine(instance("lookup")), mhz=10)):
        with pytest.raises(ValueError, match="delay of an instance of lookup is not known"):
            attempt()


def test_looking_at_a_component_leaves_it_in_the_users_domain():
    def shows_reset(m, i, o):
        m.d.comb += o.eq(ResetSignal())

    unit = Pipelined(Mine(shows_reset))
    m, domain = with_clock(unit)

    async def bench(ctx):
        ctx.set(domain.rst, 1)
        assert ctx.get(unit.o.payload) == 1

    simulate(m, bench)


def test_a_clock_for_a_users_component():
    def power(exponent):
        def body(m, i, o):
            total = Signal(8)
            m.d.comb += total.eq(i + 2)
            for _ in range(exponent - 1):
                m.d.comb += (following := Signal(8)).eq(total * (i + 2))
                total = following
            m.d.comb += o.eq(total)

        return Mine(body)

    assert Pipelined(power(3)).estimate_mhz() < 0.6 * Pipelined(power(1)).estimate_mhz()
    assert results(Pipelined(power(3), mhz=20, tag=1), [0b1_01, 0b0_10]) == [256 + 27, 64]
    with pytest.raises(ValueError, match="cannot reach 200 MHz"):
        Pipelined(power(3), mhz=200)
    padded = Pipelined(power(3), stages=9, tag=1)
    assert (padded.max_stages, padded.latency) == (2, 9) and results(padded, [0b1_01]) == [256 + 27]
    with pytest.raises(ValueError, match="from 0 to 4098, not 4099"):
        Pipelined(power(3), stages=4099)


def test_our_decoder_is_cut_inside():
    one, three = (Pipelined(Decoder(LinearTakum(32)), stages=k).estimate_mhz("ice40-up") for k in (0, 2))
    assert three > 1.3 * one
