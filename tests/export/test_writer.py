"""The Verilog of any component: what it computes, and how it reads."""

import operator
import random
import re

import pytest
from amaranth.hdl import (
    Array,
    Cat,
    ClockDomain,
    Const,
    DriverConflict,
    Module,
    Mux,
    ResetSignal,
    Shape,
    Signal,
    signed,
)
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from amaranth_takum._verilog import ports, to_verilog
from tests.export.tools import icarus, instance, lint
from tests.simulation import simulate
from tests.support import in_the_sweep, needs, random_runs


class Built(wiring.Component):
    def __init__(self, members, build):
        super().__init__(members)
        self._build = build

    def elaborate(self, platform):
        m = Module()
        self._build(self, m)
        return m


_BINARY = "add sub mul and_ or_ xor eq ne lt le gt ge"
_OPERATIONS = [
    *(lambda rng, a, b, c, name=name: getattr(operator, name)(a, b) for name in _BINARY.split()),
    *(lambda rng, a, b, c, name=name: getattr(a, name)() for name in ("any", "all", "xor", "as_unsigned")),
    lambda rng, a, b, c: a.as_signed() if len(a) else a,
    lambda rng, a, b, c: -a,
    lambda rng, a, b, c: ~a,
    lambda rng, a, b, c: a << b[:2],
    lambda rng, a, b, c: a >> b[:3],
    # Beyond the end of a signed value, Amaranth's simulator is right only for a signal.
    lambda rng, a, b, c: (a if isinstance(a, Signal) else Cat(a)).bit_select(b[:3], rng.randint(1, 4)),
    lambda rng, a, b, c: Cat(a).word_select(b[:2], rng.randint(1, 3)),
    lambda rng, a, b, c: a[rng.randint(0, len(a)) :],
    lambda rng, a, b, c: a[: rng.randint(0, len(a))],
    lambda rng, a, b, c: a[:2].replicate(3),
    lambda rng, a, b, c: Cat(a, b),
    lambda rng, a, b, c: Mux(a, b, c),
    lambda rng, a, b, c: Array([a, b, ~a, 5])[Cat(c, 0, 0)[:2]].as_value(),
]


def random_value(rng, pool, depth):
    if depth == 0:
        return rng.choice(pool) if rng.random() < 0.9 else Const(rng.randint(-9, 9))
    return rng.choice(_OPERATIONS)(rng, *(random_value(rng, pool, rng.randrange(depth)) for _ in range(3)))


_INPUTS = {"a": signed(1), "b": signed(5), "c": signed(8), "d": 1, "e": 4, "f": 8}


def random_design(seed, outputs=40):
    rng = random.Random(seed)
    shapes = [Shape(rng.randint(1, 12), rng.random() < 0.5) for _ in range(outputs)]

    def build(unit, m):
        rng = random.Random(seed)
        pool = [getattr(unit, name) for name in _INPUTS] * 3

        for index, shape in enumerate(shapes):
            named = Signal(shape, name=f"v{index}", init=rng.choice([0, -1 if shape.signed else 1]))
            m.d.comb += getattr(unit, f"o{index}").eq(named)
            domain = m.d[rng.choice(["comb", "comb", "sync"])]
            with m.If(random_value(rng, pool, 1).bool() if rng.random() < 0.3 else 1):
                domain += named.eq(random_value(rng, pool, 3))
            pool.append(named)

    members = {name: In(shape) for name, shape in _INPUTS.items()}
    return Built(members | {f"o{index}": Out(shape) for index, shape in enumerate(shapes)}, build)


def random_control(seed, groups=6):
    """Signals that are assigned in parts, many times, under nested conditions; and read before that."""

    def build(unit, m):
        rng = random.Random(seed)
        pool = [getattr(unit, name) for name in _INPUTS]

        def block(domain, signals, depth):
            for _ in range(rng.randint(1, 3)):
                kind = rng.choice(["assign", "if", "switch"]) if depth else "assign"
                if kind == "assign":
                    target = Cat(rng.sample(signals, 2)) if rng.random() < 0.3 else rng.choice(signals)
                    start, stop = sorted(rng.choices(range(len(target) + 1), k=2))
                    target = rng.choice([target, target[start:stop], target.as_signed()[start:]])
                    domain += target.eq(random_value(rng, pool, 1))
                elif kind == "if":
                    for branch in (m.If, m.Elif, lambda _: m.Else())[: rng.randint(1, 3)]:
                        with branch(random_value(rng, pool, 1).bool()):
                            block(domain, signals, depth - 1)
                else:
                    digits = rng.choice(["01", "01-"])
                    with m.Switch(Cat(rng.choice(pool), unit.f)[:3]):
                        for _ in range(rng.randint(1, 4)):
                            with m.Case(
                                *("".join(rng.choices(digits, k=3)) for _ in range(rng.randint(0, 2)))
                            ):
                                block(domain, signals, depth - 1)
                        if rng.random() < 0.5:
                            with m.Default():
                                block(domain, signals, depth - 1)

        for group in range(groups):
            signals = [
                Signal(Shape(6, k == 0), name=f"v{group}_{k}", init=rng.randrange(32)) for k in range(3)
            ]
            m.d.comb += getattr(unit, f"o{group}").eq(Cat(signals))
            block(m.d[rng.choice(["comb", "sync"])], signals, 2)
            pool += signals

    members = {name: In(shape) for name, shape in _INPUTS.items()}
    return Built(members | {f"o{group}": Out(18) for group in range(groups)}, build)


def assert_simulates_as_in_amaranth(make, folder, *, skip=0):
    unit, rng = make(), random.Random(0)
    source, result = (Cat(port.field for port in ports(unit) if port.is_input == side) for side in (1, 0))
    inputs, expected = [0, *(random_runs(rng, len(source)) for _ in range(80))], []

    async def bench(ctx):
        for bits in inputs:
            ctx.set(source, bits)
            expected.append(f"{ctx.get(result):0{len(result)}b}")
            await ctx.tick()

    simulate(unit, bench, clock=True)
    text = to_verilog(make(), "dut")
    steps = "".join(f'i = 256\'d{bits}; #1 $display("%b", o); clk = 1; #1 clk = 0;' for bits in inputs)
    dut = instance(unit, "dut", "o", ".clk(clk), .rst(1'b0), ")
    assert (
        icarus([text], f"reg clk = 0; {dut} initial begin {steps} end", folder).split()[skip:]
        == expected[skip:]
    )
    return text


@needs("iverilog")
@pytest.mark.parametrize("seed", [0, 1, *in_the_sweep(*range(2, 60))])
def test_random_designs_simulate_as_in_amaranth(seed, tmp_path):
    text = assert_simulates_as_in_amaranth(lambda: random_design(seed), tmp_path)
    assert "Generated by" not in text


@needs("iverilog")
@pytest.mark.parametrize("seed", [0, 1, *in_the_sweep(*range(2, 60))])
def test_random_control_simulates_as_in_amaranth(seed, tmp_path):
    assert "Generated by" not in assert_simulates_as_in_amaranth(lambda: random_control(seed), tmp_path)


@needs("iverilog")
@pytest.mark.parametrize("seed", [0, *in_the_sweep(*range(1, 40))])
def test_constants_fold_as_amaranth_computes_them(seed, tmp_path):
    def build(unit, m):
        rng = random.Random(seed)
        shapes = [Shape(width, is_signed) for width in (1, 1, 3) for is_signed in (False, True)]
        pool = [Const(value, shape) for shape in shapes for value in (0, -1, 2)] + [
            unit.a,
            unit.b,
            unit.a[0],
        ] * 4
        late = Signal(4, name="late")  # a constant only once the whole design is known
        m.d.sync += unit.o.eq(Cat(random_value(rng, [*pool, late, late], 2)[:6] for _ in range(150)))
        m.d.comb += late.eq(rng.randrange(16))

    members = {"a": In(signed(3)), "b": In(4), "o": Out(900)}
    assert "Generated by" not in assert_simulates_as_in_amaranth(lambda: Built(members, build), tmp_path)


@needs("iverilog", "verilator")
def test_a_signal_may_feed_itself_and_be_a_register_in_part(tmp_path):
    def build(unit, m):
        mixed = Signal(signed(8), name="mixed", init=-75)
        m.d.comb += [unit.o.eq(mixed), mixed[:2].eq(mixed[2:4] ^ unit.i), mixed[2:4].eq(~unit.i)]
        m.d.sync += [
            mixed[4:6].eq(mixed[4:6] + mixed[:2] + unit.i),
            mixed[7].eq(mixed[7] ^ unit.i[0] ^ ResetSignal()),
        ]

    text = assert_simulates_as_in_amaranth(lambda: Built({"i": In(2), "o": Out(8)}, build), tmp_path)
    lint([text], tmp_path)
    assert "Generated by" not in text


@needs("iverilog")
def test_a_word_that_ripples_through_one_gate_is_no_loop(tmp_path):
    def build(unit, m):
        ripple = Signal(4)
        m.d.comb += ripple.eq(Cat(1, ripple[:3]) & unit.i)
        m.d.sync += unit.o.eq(ripple)

    assert_simulates_as_in_amaranth(lambda: Built({"i": In(4), "o": Out(4)}, build), tmp_path)


@pytest.mark.parametrize("through", [lambda unit: unit.o, lambda unit: unit.o + unit.i])
def test_a_combinational_loop_is_refused(through):
    def build(unit, m):
        m.d.comb += unit.o.eq(through(unit))

    with pytest.raises(Exception, match="Combinational cycle"):
        to_verilog(Built({"i": In(4), "o": Out(4)}, build), "dut")


def test_a_bit_that_is_both_logic_and_a_register_is_refused():
    def build(unit, m):
        m.submodules.inner = inner = Module()
        m.d.comb += unit.o[:3].eq(unit.i)
        inner.d.sync += unit.o[2:].eq(unit.i)

    with pytest.raises(DriverConflict):
        to_verilog(Built({"i": In(4), "o": Out(4)}, build), "dut")


@needs("iverilog")
def test_a_signal_of_many_pieces_is_spelled_out_once(tmp_path):
    def build(unit, m):
        many = Signal(200, name="")
        m.d.comb += many.eq(Cat(unit.i != k for k in range(200)))
        m.d.sync += unit.o.eq(Cat(many[k:].all() for k in range(200)))

    text = assert_simulates_as_in_amaranth(lambda: Built({"i": In(8), "o": Out(200)}, build), tmp_path)
    assert len(text) < 200 * 100


@needs("iverilog", "verilator")
def test_memories(tmp_path):
    def build(unit, m):
        m.submodules.store = store = memory.Memory(shape=6, depth=4, init=[1, 22, 43])
        write, now = store.write_port(), store.read_port(domain="comb")
        later = store.read_port()
        m.d.comb += [
            Cat(write.addr, write.data, write.en, later.addr).eq(unit.i),
            later.en.eq(~unit.i[3]),
            now.addr.eq(unit.where),
            unit.o.eq(Cat(now.data, later.data)),
        ]

    members = {"i": In(11), "where": In(signed(2)), "o": Out(12)}
    text = assert_simulates_as_in_amaranth(lambda: Built(members, build), tmp_path, skip=1)
    lint([text], tmp_path)
    assert "reg [5:0] store [0:3];" in text


@needs("iverilog", "verilator")
def test_read_only_memories_need_no_initial_statement_and_are_right_at_time_zero(tmp_path):
    def build(unit, m):
        m.submodules.rom = rom = memory.Memory(shape=6, depth=3, init=[7, 22, 43])
        m.submodules.lone = lone = memory.Memory(shape=1, depth=1, init=[1])
        now, fixed, later = rom.read_port(domain="comb"), rom.read_port(domain="comb"), rom.read_port()
        m.d.comb += [now.addr.eq(unit.where), fixed.addr.eq(1), later.addr.eq(unit.i), later.en.eq(unit.i[2])]
        seen = Signal(reset_less=True)
        m.d.sync += seen.eq(seen | later.en)
        m.d.comb += unit.o.eq(
            Cat(now.data, fixed.data, Mux(seen, later.data, 0), lone.read_port(domain="comb").data)
        )

    members = {"i": In(3), "where": In(signed(2)), "o": Out(19)}
    text = assert_simulates_as_in_amaranth(lambda: Built(members, build), tmp_path)
    lint([text], tmp_path)
    assert re.findall(r"initial (\w+)", text) == ["seen"]


@needs("iverilog")
def test_what_none_of_our_units_has_is_left_to_yosys(tmp_path):
    def build(unit, m):
        m.d.sync += unit.o.eq(unit.a // unit.b)

    members = {"a": In(signed(6)), "b": In(signed(3)), "o": Out(7)}
    text = assert_simulates_as_in_amaranth(lambda: Built(members, build), tmp_path)
    assert "Generated by Yosys" in text


@needs("verilator")
def test_names_survive_and_clashes_get_a_prefix(tmp_path):
    def half(unit, m):
        total = Signal(4)
        m.d.sync += total.eq(total + unit.i)
        m.d.comb += unit.o.eq(~total)

    def build(unit, m):
        m.submodules.left = left = Built({"i": In(4), "o": Out(4)}, half)
        m.submodules.right = right = Built({"i": In(4), "o": Out(4)}, half)
        small, a_regime, switch = (
            Signal(4, name="small"),
            Signal(3, name="a_regime"),
            Signal(4, name="switch"),
        )
        m.d.comb += [
            a_regime.eq(unit.i[1:4]),
            small.eq((unit.i[4:] ^ a_regime) + 1),
            switch.eq(unit.i[:4] - 3),
            left.i.eq(small),
            right.i.eq(switch),
            unit.o.eq(left.o & right.o),
        ]

    unit = Built({"i": In(8), "o": Out(4)}, build)
    text = to_verilog(unit, "dut")
    lint([text], tmp_path)
    declared = re.findall(r"(?m)^  (?:wire|reg) (?:\[\d+:0\] )?(\w+)", text)
    assert sorted(set(declared) - {"unused"}) == [
        "a_regime",
        "left_o",
        "left_total",
        "right_o",
        "right_total",
        "small_",
        "switch",
    ]
    assert "assign small_ = (i[7:4] ^ {1'b0, a_regime}) + 4'd1;" in text
    assert unit.i.name == "i"


def test_ports_of_every_kind():
    payload = data.StructLayout({"valid": 1, "taps": data.ArrayLayout(3, 2), "none": 0})
    members = {
        "i": In(stream.Signature(payload, always_ready=True)),
        "lanes": Out(2).array(2),
        "either": In(data.UnionLayout({"a": 2, "b": 3})),
        "clk": In(1),
        "payload": In(data.StructLayout({"x": 1})),
    }
    names = [port.name for port in ports(Built(members, None))]
    assert names == "i_valid i_taps_0 i_taps_1 i_valid_2 lanes_0 lanes_1 either clk_2 payload_x".split()  # noqa: SIM905


@pytest.mark.parametrize(
    ("declares", "message"),
    [(False, "uses the clock domain 'pixel'"), (True, "declares the clock domain 'pixel'")],
)
def test_other_clock_domains_are_refused_by_name(declares, message):
    def build(unit, m):
        if declares:
            m.domains.pixel = ClockDomain()
        m.d.pixel += unit.o.eq(unit.i)

    with pytest.raises(ValueError, match=message):
        to_verilog(Built({"i": In(1), "o": Out(1)}, build), "dut")


@needs("iverilog")
def test_long_names_are_cut_and_kept_apart(tmp_path):
    stem = "x" * 20_000

    def build(unit, m):
        first, second = (Signal(4, name=stem + end) for end in "ab")
        m.d.sync += [first.eq(getattr(unit, f"{stem}i") + 1), second.eq(first ^ first * 3)]
        m.d.comb += getattr(unit, f"{stem}o").eq(first + second)

    members = {f"{stem}i": In(4), f"{stem}o": Out(4)}
    text = assert_simulates_as_in_amaranth(lambda: Built(members, build), tmp_path)
    assert 900 < max(map(len, re.findall(r"\w+", text))) <= 1000
