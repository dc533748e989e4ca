"""Products that do without DSP blocks: in deep pipelines, and with constants."""

import itertools
import math
import random

import pytest
from amaranth.hdl import Module, Signal, signed, unsigned

from amaranth_takum import LinearTakum, fma, formal, toolchain
from amaranth_takum._cores.products import product
from amaranth_takum._pipeline import DEVICES, Kind, circuit_of, const, instantiate, trace
from amaranth_takum.arith import Formula, FusedMultiplyAdder, Multiplier
from tests.simulation import simulate
from tests.support import quick

L16, L32 = LinearTakum(16), LinearTakum(32)


def blocks(circuit):
    return sum(cell.kind is Kind.MULTIPLIER for cell in circuit.cells)


@pytest.mark.parametrize("device", ["ecp5-8", "ice40-up-dsp", "xc7"])
@pytest.mark.parametrize("shape", [signed(29), unsigned(36)], ids=str)
def test_a_product_with_a_constant_is_right(shape, device):
    rng, m, x = random.Random(0), Module(), Signal(shape)
    # With few digits, of either sign, in each piece; and then any.
    sparse = [sum(rng.choice((1, -1)) << rng.randrange(30) for _ in range(5)) for _ in range(12)]
    factors = [-1 << 28, (1 << 28) - 1, -(1 << 28) - 1, *sparse, *(rng.getrandbits(29) for _ in range(4))]
    target = DEVICES[device].target
    found = [instantiate(m, lambda x, k=k: product(x, const(k), target), x=x) for k in factors]
    lowest = -shape.signed << shape.width - 1

    async def bench(ctx):
        for step in (0, (1 << shape.width) - 1, *(rng.getrandbits(shape.width) for _ in range(10))):
            ctx.set(x, value := lowest + step)
            assert [ctx.get(each) for each in found] == [value * k for k in factors]

    simulate(m, bench)


def test_a_wide_constant_takes_blocks_only_for_pieces_with_many_digits():
    def taken(factor, width):
        return blocks(trace(lambda x: product(x, const(factor), DEVICES["ecp5-8"].target), {"x": width}))

    assert [taken(factor, 29) for factor in (0x15555555, 0x7FD5555, 0x7FFFFFF)] == [4, 2, 0]
    assert taken(3, 12) == 1


@pytest.mark.parametrize(("width", "released"), [(22, 137), (39, 145)])
def test_shifts_take_no_stages_away(width, released):
    """Each count is the highest `max_stages` that a release has had for this formula."""
    unit = Formula(lambda x: math.prod([1.25] * 8, start=x), LinearTakum(width), stages=released)
    assert unit.latency == released


@pytest.mark.parametrize(
    "function",
    quick([lambda x: x * -3, lambda x: x * 0.75001 + x * -0.3217, lambda x, y: fma(x, 1.9375, y)], 0),
)
def test_a_formula_with_wide_constants_is_proven(function):
    formal.prove_operator(Formula(function, L32, mhz=100))


def test_a_deep_pipeline_gives_up_its_one_block_on_an_ecp5():
    units = [Multiplier(L16, stages=stages) for stages in range(1, 21)]
    assert [blocks(circuit_of(unit)) for unit in units] == [1] * 8 + [0] * 12
    clocks = [unit.estimate_mhz() for unit in units]
    assert clocks == sorted(clocks) and clocks[-1] > 1.5 * clocks[7]
    assert Multiplier(L16, mhz=200).stages == 9
    assert blocks(circuit_of(Multiplier(L16, stages=20, device="xc7"))) == 1
    assert blocks(circuit_of(Multiplier(L32, stages=20))) == 4


@pytest.mark.parametrize(
    ("kind", "width"),
    quick(list(itertools.product((Multiplier, FusedMultiplyAdder), (5, 16, 3, 6, 7, 21))), 0, 1),
)
def test_a_product_in_rows_is_proven(kind, width):
    """Up to five bits there is no fraction to multiply."""
    unit = kind(LinearTakum(width), stages=9 if kind is Multiplier else 21)
    assert not blocks(circuit_of(unit))
    formal.prove_operator(unit)


@pytest.mark.long
def test_more_stages_are_faster_when_routed():
    few, some, many = (toolchain.measure(Multiplier(L16, stages=k), seeds=1) for k in (5, 10, 20))
    assert few.mhz < some.mhz < many.mhz and (few.dsps, many.dsps) == (1, 0)
