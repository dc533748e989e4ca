"""The forms for four-input LUTs: what they compute, and that synthesis keeps their savings."""

import random

import pytest
from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from amaranth_takum import toolchain
from amaranth_takum._pipeline import add_apart, instantiate, select_in_chain
from tests.simulation import evaluate


def words(bits, width):
    return [bits[start : start + width] for start in range(0, len(bits), width)]


@pytest.mark.parametrize("count", [*range(1, 20), 64, 67])
def test_a_chain_selects_every_choice(count):
    m, rng, index, fields = Module(), random.Random(count), Signal(range(count)), Signal(5 * count)
    chosen = instantiate(m, lambda i, x: select_in_chain(i, words(x, 5)), i=index, x=fields)
    rows = [(at, rng.getrandbits(len(fields))) for at in range(count) for _ in range(4)]
    assert evaluate(m, [index, fields], [chosen], rows) == [(bits >> 5 * at & 31,) for at, bits in rows]


def luts(function, inputs):
    class Unit(wiring.Component):
        i: In(inputs)
        o: Out(34)

        def elaborate(self, platform):
            m = Module()
            m.d.comb += self.o.eq(instantiate(m, function, i=self.i))
            return m

    return toolchain.measure(Unit(), "ice40-hx", seeds=0).luts


@pytest.mark.long
def test_three_addends_take_two_luts_a_bit():
    assert luts(lambda i: add_apart(i[:32], i[32:64]) + i[64:], 96) <= 2 * 34


@pytest.mark.long
def test_six_choices_take_three_luts_a_bit():
    assert luts(lambda i: select_in_chain(i[:3], words(i[3:], 32)), 3 + 6 * 32) <= 3 * 32 + 8
