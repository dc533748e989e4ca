"""Random expressions on wires, against the same in Amaranth; and where the scheduler cuts."""

import itertools
import operator
import random
import re

import pytest
from amaranth.back import rtlil
from amaranth.hdl import Cat, Const, Module, Mux, Shape, Signal
from amaranth.lib import data

from amaranth_takum import LinearTakum
from amaranth_takum._pipeline import (
    DEVICES,
    Kind,
    Pipeline,
    Schedule,
    Timing,
    cat,
    const,
    instantiate,
    look_up,
    mux,
    trace,
)
from amaranth_takum.arith import Adder, Divider, FusedMultiplyAdder
from amaranth_takum.export import Design, export
from tests.arith.streams import run_stream
from tests.simulation import evaluate

DEVICE = DEVICES["ecp5-8"]
SHAPES = {"a": Shape(5, True), "b": Shape(4), "c": Shape(1)}
BINARY = [operator.add, operator.sub, operator.mul, operator.and_, operator.or_, operator.xor]


def expression(seed, values, join, choose, constant):
    """The same random steps on either kind of value. Constants and repeats make much of it fold."""
    rng = random.Random(seed)
    pool = [*values, *(constant(rng.randrange(-8, 8)) for _ in range(2)), constant(0), constant(1)]
    for _ in range(25):
        x, y, z = rng.choices(pool, k=3)
        start = rng.randrange(len(x))
        new = rng.choice(
            [
                *(lambda x, y, z, f=f: f(x, y) for f in BINARY),
                *(lambda x, y, z, f=f: getattr(x, f)() for f in ("any", "all", "as_signed", "__invert__")),
                lambda x, y, z: choose(z[0], x, y),
                lambda x, y, z: join(x, y),
                lambda x, y, z, start=start: x[start:],
                lambda x, y, z, start=start: x.shift_right(start),
                lambda x, y, z: x.shift_left(2),
                lambda x, y, z: x[-1].replicate(3),
            ]
        )(x, y, z)
        pool.append(new if len(new) < 12 else new[:11])
    return join(*pool[7:])


@pytest.mark.parametrize("seed", range(40))
def test_wires_compute_as_amaranth_does_with_any_registers(seed):
    def function(target=None, **wires):
        return expression(seed, wires.values(), cat, mux, const)

    m, signals = Module(), {name: Signal(shape) for name, shape in SHAPES.items()}
    theirs, ours = expression(seed, signals.values(), Cat, Mux, Const), instantiate(m, function, **signals)
    inputs = random.Random(seed).sample(range(1 << 10), 30)
    rows = evaluate(m, [Cat(signals.values())], [theirs, ours], [(bits,) for bits in inputs])
    assert len(theirs) == len(ours) and all(x == y for x, y in rows)

    stages = seed % 16 + 1
    unit = Pipeline(data.StructLayout(SHAPES), len(theirs), function, Timing(stages))
    assert run_stream(unit, inputs) == [(stages + index, bits) for index, (bits, _) in enumerate(rows)]


def stages_by_name(function, shapes, stages):
    schedule = Schedule(trace(function, shapes), DEVICE, stages)
    return {cell.name: stage for cell, stage in schedule.stage_of.items()}


def test_registers_go_where_few_bits_cross():
    def function(x, wide, narrow):
        first = x + 3
        second = first + 3
        gathered = wide.any()
        spread = const(0x5A5A5, 20) ^ narrow.replicate(20)
        return cat(second, gathered, spread)

    stages = stages_by_name(function, {"x": 30, "wide": 8, "narrow": 1}, 1)
    assert stages == {"first": 0, "second": 1, "gathered": 0, "spread": 1}


def test_spare_registers_go_on_the_output_and_then_the_input():
    def function(x):
        total = x + 3
        return total

    assert [stages_by_name(function, {"x": 30}, stages)["total"] for stages in (1, 2, 3)] == [0, 1, 1]


def test_a_register_follows_a_large_table_at_once():
    def function(x):
        row = look_up(range(256), 8, x)
        first = row + 3
        second = first + 3
        third = second * second
        return third * third

    stages = stages_by_name(function, {"x": 8}, 1)
    assert (stages["row"], stages["first"]) == (0, 1)


@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize("unit", [Adder, FusedMultiplyAdder, Divider])
def test_the_placed_registers_keep_the_estimate(unit, device):
    """The estimate comes from a search for the period. Another device's is read off the registers."""
    twin = DEVICES[device]._replace(margin=0)
    for stages in (1, 2, 4, 7, 12, 20):
        schedule = unit(LinearTakum(18), stages=stages, device=device)._schedule
        assert schedule.period(twin) <= schedule.period(DEVICES[device])


def test_no_cut_of_a_small_circuit_beats_the_scheduler():
    def function(x, y):
        total = mux(y[0], x, y) + y
        return cat(total.any() ^ x[0], (total ^ x).all(), x - y)

    circuit = trace(function, {"x": 12, "y": 12})
    schedule = Schedule(circuit, DEVICE, 2)
    paths, cells = schedule._paths, [cell for cell in circuit.cells if cell.kind is not Kind.INPUT]
    placings = (
        dict(zip(cells, stages, strict=True)) for stages in itertools.product(range(3), repeat=len(cells))
    )
    legal = [
        s for s in placings if all(s.get(x, 0) <= s[cell] for cell in cells for x, _ in paths.operands[cell])
    ]
    assert len(legal) > 100 and paths.slowest(schedule.stage_of) == min(map(paths.slowest, legal))


def test_signals_have_the_names_of_the_source_and_their_stage():
    text = export(Design("adder", ("linear32",), {"stages": 6}))
    registers = set(re.findall(r"\breg (?:signed )?(?:\[\d+:0\] )?(\w+)", text))
    assert registers and all(re.fullmatch(r"[a-z]\w*_s[1-6]", name) for name in registers)
    for name in ("a_exponent", "b_regime", "gap", "big", "small", "aligned", "raw", "regime", "rounded"):
        assert re.search(rf"\b{name}(_\d)?_s\d\b", text), name
    assert "$" not in re.sub(r"\$(un)?signed", "", text)


def test_a_function_with_no_source_still_builds():
    scope = {}
    exec("def function(target, i):\n    total = i + 1\n    return total", scope)
    assert "carry_s1" in rtlil.convert(Pipeline(4, 5, scope["function"], Timing(1)))
