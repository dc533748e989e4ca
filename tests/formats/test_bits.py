"""Where Amaranth reads a takum as bits: the refusals, and the manual's table of the rest."""

import operator
import re

import pytest
from amaranth.hdl import Array, Format, Module, Mux, Print, Signal, Value, signed
from amaranth.lib import data, stream
from amaranth.lib.enum import Enum
from amaranth.lib.fifo import SyncFIFO
from amaranth.lib.wiring import connect

from amaranth_takum import LinearTakum, LogTakum, ieee
from amaranth_takum._formats import StrictLayout
from amaranth_takum.arith import Converter
from tests.simulation import evaluate, simulate
from tests.support import ROOT

FMT, LOG = LinearTakum(16), LogTakum(16)
REFUSED = "refused"

# For each row of the table: code that puts either spelling to use and sets `out`, and the right outcome.
USES = {
    "Mux(c, s, 2)": ("out = fmt({})", 2),
    "Mux(c, s, t) < 0": ("out = {}", 1),
    "Mux(c, s, log_signal)": ("out = fmt({})", REFUSED),
    "xs[k] < 0": ("out = {}", 1),
    "xs[k].eq(2)": ("m.d.comb += {}; out = t", 2),
    "ctx.set(xs[k], 2)": ("def read(ctx): {}; return ctx.get(t)", 2),
    "ctx.get(xs[k])": ("def read(ctx): return {}", -3),
    "Signal.like(xs[k], init=2)": ("out = fmt({})", 2),
    "m.Case(2)": ("out = Signal()\nwith m.Switch(s), {}: m.d.comb += out.eq(1)", 1),
    "fifo.w_data.eq(2)": ("m.d.comb += {}; out = fmt(fifo.w_data)", 2),
    "class Gain(Enum, shape=fmt): HIGH = 2": ("{}\nout = fmt(Signal(Gain, init=Gain.HIGH))", 2),
    'Format("{:d}", s)': ("m.d.comb += Print({}); read = printed", "1.0000*2^1 (0x4800)\n"),
    "n.eq(s)": ("out = move(s, n, {})", 2),
    "s.eq(n)": ("out = move(n, s, {})", 5),
    "s.eq(half)": ("out = move(half, s, {})", 1.5),
    "connect(m, log_source, sink)": ("{}; out = sink.payload", REFUSED),
    "pair.eq(log_pair)": ("m.d.comb += {}; out = pair.x", REFUSED),
}


def manual():
    section = (ROOT / "docs/semantics.md").read_text().split("## Where Amaranth reads")[1].split("\n#")[0]
    return dict(re.findall(r"(?m)^\| `(.*?)` \| `(.*?)` \|", section))


def outcome(use, spelling, capsys):
    m = Module()

    def move(source, target, how):
        if isinstance(how, Converter):
            m.submodules += how
            m.d.comb += [how.i.payload.a.eq(source), how.i.valid.eq(1), how.o.ready.eq(1)]
            how = target.eq(how.o.payload)
        m.d.comb += how
        return target

    s, t = Signal(FMT, init=2), Signal(FMT, init=-3)
    names = {
        **{
            used.__name__: used
            for used in (Array, Converter, Enum, Format, Mux, Print, Signal, connect, signed)
        },
        **{"fmt": FMT, "ieee": ieee, "m": m, "s": s, "t": t, "xs": Array([s, t]), "move": move},
        "c": Signal(),
        "k": Signal(init=1),
        "n": Signal(signed(16), init=5),
        "half": Signal(ieee.binary16, init=0x3E00),
        "log_signal": Signal(LOG),
        "fifo": SyncFIFO(width=16, depth=2),
        "log_source": stream.Signature(LOG).create(),
        "sink": stream.Signature(FMT).flip().create(),
        "pair": Signal(data.StructLayout({"x": FMT, "y": FMT})),
        "log_pair": Signal(data.StructLayout({"x": LOG, "y": LOG})),
        "printed": lambda ctx: capsys.readouterr().out,
        "read": lambda ctx: ctx.get(names["out"]),
    }
    try:
        exec(use.format(spelling), names)
    except TypeError as error:
        assert "Cannot mix linear16 and log16" in str(error)
        return REFUSED
    found = []

    async def bench(ctx):
        await ctx.delay(1e-6)
        found.append(names["read"](ctx))

    simulate(m, bench)
    return found[0]


@pytest.mark.parametrize("wrong", sorted({*manual(), *USES}))
def test_the_manuals_table(wrong, capsys):
    use, expected = USES[wrong]
    assert outcome(use, manual()[wrong], capsys) == expected
    assert outcome(use, wrong, capsys) not in (expected, REFUSED)


@pytest.mark.parametrize("name", ["and_", "or_", "xor", "lshift", "rshift", "floordiv", "mod"])
def test_no_operator_falls_to_the_word(name):
    for takum, is_constant in ((Signal(FMT), False), (FMT.const(2), True)):
        divides = is_constant and name in ("floordiv", "mod")  # That takes the values of the two.
        for plain in (Signal(4), Array([1, 2])[Signal()], *[1] * (not divides)):
            for operands in ((takum, plain), (plain, takum)):
                with pytest.raises(TypeError, match="for its word use as_value"):
                    getattr(operator, name)(*operands)


@pytest.mark.parametrize("name", ["add", "sub", "mul", "lt", "eq", "ne"])
def test_a_constant_does_not_mix_with_plain_bits(name):
    for plain in (Signal(16), Array([Signal(FMT), Signal(FMT)])[Signal()]):
        for operands in ((FMT.const(2), plain), (plain, FMT.const(2))):
            with pytest.raises(TypeError, match="Cannot mix a linear16 constant with the raw bits"):
                getattr(operator, name)(*operands)


def test_a_view_looks_into_an_array():
    s, k = Signal(FMT), Signal()
    for elements, message in (
        ([s, Signal(LOG)], "Cannot mix linear16 and log16"),
        ([s, Array([s, LinearTakum(8).const(1)])[k]], "Cannot mix linear16 and linear8"),
        ([s, 2], "reads the number 2 as bits"),
    ):
        for attempt in (FMT, s.eq, s.__lt__):
            with pytest.raises(TypeError, match=message):
                attempt(Array(elements)[k])
    assert evaluate(Module(), [k], [FMT(Array([0, FMT.const(-2)])[k])], [(0,), (1,)]) == [(0,), (-2,)]


def test_a_view_takes_no_other_shape_unasked():
    class Mode(Enum, shape=16):
        OFF = 0

    s, halves = Signal(FMT), data.StructLayout({"low": 8, "high": 8})
    for other in (Signal(Mode), Signal(halves), halves.const({}), Signal(data.ArrayLayout(LOG, 1))):
        for attempt in (s.eq, s.__eq__, s.__gt__):
            with pytest.raises(TypeError, match="Cannot mix linear16 and"):
                attempt(other)
        assert FMT(other).shape() == FMT
    assert s.eq(wrapped := Signal(StrictLayout({"a": FMT}))).rhs is Value.cast(wrapped)


def test_our_structures_refuse_what_would_be_copied_as_bits():
    def layout(a=FMT, b=16, inner=FMT):
        return StrictLayout({"a": a, "b": b, "tag": data.ArrayLayout(inner, 2)})

    mine, operand = Signal(layout()), Signal(StrictLayout({"a": FMT}))
    for other in (layout(a=LOG), layout(a=16, b=FMT), layout(inner=LOG)):
        for attempt in (mine.eq, mine.__eq__, mine.__ne__):
            for value in (Signal(other), other.const({}), Array([mine, Signal(other)])[Signal()]):
                with pytest.raises(TypeError, match="field by field"):
                    attempt(value)
        with pytest.raises(TypeError, match="field by field"):
            layout().const(other.const({}))
    for target, value in ((mine, Signal(FMT)), (operand, LOG.const(2)), (operand, 2)):
        with pytest.raises(TypeError, match="field by field"):
            target.eq(value)
    for value, expected in ((0, 0), (FMT.const(2), 2), ({"a": 3}, 3), (Signal(16, init=0x4400), 1.5)):
        m = Module()
        m.d.comb += operand.eq(value)
        assert evaluate(m, [], [operand.a, operand != operand], [()]) == [(expected, 0)]
