import operator
import re

import pytest
from amaranth.back import rtlil
from amaranth.hdl import Module, Mux, Print, Signal
from amaranth.lib import data, stream
from amaranth.lib.memory import Memory
from amaranth.sim import Simulator

from amaranth_takum import Decoder, Encoder, LinearTakum, LogTakum
from tests.simulation import evaluate, simulate
from tests.support import formats, quick

FMT = LinearTakum(16)
RELATIONS = (operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge)


@pytest.mark.parametrize("fmt", formats(16), ids=str)
def test_a_number_always_means_its_value(fmt):
    m = Module()
    signal, copy = Signal(fmt, init=1.5), Signal(fmt)
    pair = Signal(data.StructLayout({"x": fmt, "y": fmt}), init={"x": 2, "y": -3})
    channel = stream.Signature(fmt).create()
    m.submodules.memory = memory = Memory(shape=fmt, depth=4, init=[1, 0.25, "NaR"])
    port = memory.read_port(domain="comb")
    m.d.comb += [copy.eq(5), channel.payload.eq(port.data)]

    async def bench(ctx):
        def bits(view):
            return ctx.get(view).as_bits()

        expected = [fmt.const(number).as_bits() for number in (1.5, 5, 2, -3, 1.5)]
        assert [bits(view) for view in (signal, copy, pair.x, pair.y, Signal.like(signal))] == expected
        assert ctx.get(signal == 1.5) and ctx.get(signal < 2) and ctx.get(fmt.const(1) < signal)
        ctx.set(signal, 7)
        assert bits(signal) == fmt.const(7).as_bits()
        for address, number in enumerate([1, 0.25, "NaR", 0]):
            ctx.set(port.addr, address)
            assert bits(channel.payload) == fmt.const(number).as_bits()

    simulate(m, bench)


@pytest.mark.parametrize("fmt", formats(2, 5), ids=str)
def test_view_operations_on_all_pairs(fmt):
    a, b = Signal(fmt), Signal(fmt)
    outputs = [-a, abs(a), a.is_zero(), a.is_nar(), *(relation(a, b) for relation in RELATIONS)]
    words = [fmt.from_bits(word) for word in range(1 << fmt.width)]
    pairs = [(x, y) for x in words for y in words]
    for (x, y), results in zip(pairs, evaluate(Module(), [a, b], outputs, pairs), strict=True):
        left, right = (float("-inf") if takum.is_nar else float(takum) for takum in (x, y))
        negated, size = (left, left) if x.is_nar else (-left, abs(left))
        expected = (negated, size, left == 0, x.is_nar, *(relation(left, right) for relation in RELATIONS))
        assert results == expected


def test_mistakes_are_type_errors():
    s = Signal(FMT)
    for other in (Signal(LogTakum(16)), Signal(LinearTakum(8)), LogTakum(16).const(1)):
        for attempt in (s.eq, s.__eq__, s.__lt__, FMT):
            with pytest.raises(TypeError, match=f"Cannot mix linear16 and {other.shape()}"):
                attempt(other)
    for operation, unit in ((operator.add, "Adder"), (operator.sub, "Adder"), (operator.mul, "Multiplier")):
        for operands in ((s, s), (1, s), (FMT.const(1), s), (Signal(16), s)):
            with pytest.raises(TypeError, match=f"arith.{unit}"):
                operation(*operands)
    with pytest.raises(TypeError, match="has 16 bits, not 2"):
        s.eq(Mux(Signal(), 1, 2))
    with pytest.raises(TypeError, match="no truth value"):
        bool(s)
    for encoder in (Encoder(LogTakum(16)), Encoder(FMT, exponent_width=10, fraction_width=10)):
        with pytest.raises(TypeError, match=r"arith\.Converter|exponent_width=9, fraction_width=11"):
            encoder.i.eq(Decoder(FMT).o)


@pytest.mark.parametrize(
    ("fmt", "number", "text"),
    quick(
        [
            (FMT, 1.5, "1.5000*2^0 (0x4400)"),
            (FMT, -12, "-1.5000*2^3 (0xaf00)"),
            (FMT, 2.0**-105, "1.0000*2^-105 (0x0ac0)"),
            (FMT, 0, "0 (0x0000)"),
            (FMT, "NaR", "NaR (0x8000)"),
            (LinearTakum(2), -1, "-1.0000*2^0 (0x3)"),
            (LinearTakum(64), "4/3", "1.3333*2^0 (0x42aaaaaaaaaaaaab)"),
            (LogTakum(16), 2, "sqrt(e)^1.3867 (0x498c)"),
            (LogTakum(16), -0.5, "-sqrt(e)^-1.3867 (0xc98c)"),
        ],
        1,
        4,
        5,
        8,
    ),
)
def test_print_and_waveforms_are_readable(fmt, number, text, capsys, tmp_path):
    m = Module()
    shown = Signal(fmt, init=number)
    m.d.comb += Print(shown)
    simulator = Simulator(m)
    with simulator.write_vcd(str(tmp_path / "wave.vcd")):
        simulator.run()
    assert capsys.readouterr().out == text + "\n"
    assert text.replace(" ", "\\x20") in (tmp_path / "wave.vcd").read_text()
    assert "$print" in rtlil.convert(m, ports=[])


def test_readable_text_costs_no_logic():
    m = Module()
    a, b = Signal(FMT), Signal(FMT)
    m.d.comb += b.eq(a)
    assert not re.search(r"\bcell\b", rtlil.convert(m, ports=[a.as_value(), b.as_value()]))
