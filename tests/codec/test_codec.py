"""Every architecture of the decoder and the encoder against the model."""

import itertools
import re

import pytest
from amaranth.hdl import Cat, Module, Value
from hypothesis import given, settings
from hypothesis import strategies as st

from amaranth_takum import Decoder, Encoder, LinearTakum, LogTakum
from amaranth_takum.arith import Pipelined
from tests.arith.streams import results
from tests.codec.reference import decoded, encoded, pack
from tests.simulation import Compiled, evaluate
from tests.support import KINDS, bit_runs, formats, in_the_sweep, needs

ARCHITECTURES = ("tuned", "paper", "cells")
QUICK_WIDTHS = [*range(2, 21), 31, 32, 33, 64, 128]
WIDTHS = [*QUICK_WIDTHS, *in_the_sweep(*(width for width in range(2, 65) if width not in QUICK_WIDTHS))]


def decoders(fmt):
    units = [Decoder(fmt, architecture=architecture) for architecture in ARCHITECTURES]
    return [(unit, unit.i, Cat(unit.o, unit.precision)) for unit in units]


def encoders(fmt, **widths):
    units = [Encoder(fmt, architecture=architecture, **widths) for architecture in ARCHITECTURES]
    return [(unit, unit.i, unit.o) for unit in units]


def check_simulated(units, inputs, expected):
    m = Module()
    m.submodules += [unit for unit, _, _ in units]
    ports_in, ports_out = ([Value.cast(unit[side]) for unit in units] for side in (1, 2))
    found = evaluate(m, ports_in, ports_out, [(bits,) * len(units) for bits in inputs])
    assert found == [(bits,) * len(units) for bits in expected]


def check_compiled(compiled, index, inputs, expected):
    """The lanes hold every architecture of one format after another."""
    for lane, architecture in enumerate(ARCHITECTURES, index * len(ARCHITECTURES)):
        assert compiled.run(lane, inputs) == expected, (architecture, index)


def check_encoders(fmt, exponent_width, fraction_width, cases):
    check_simulated(
        encoders(fmt, exponent_width=exponent_width, fraction_width=fraction_width),
        [pack(fmt, sign, barred, exponent_width, fraction_width, flags) for sign, barred, flags in cases],
        [encoded(fmt, sign, barred, fraction_width, flags) for sign, barred, flags in cases],
    )


def encoder_cases(exponent_width, fraction_width):
    half = 1 << exponent_width - 1
    ends_of_regimes = [c ^ flip for k in range(9) for c in (2**k - 2, 2**k - 1) for flip in (0, -1)]
    characteristic = st.integers(-half, half - 1) | st.sampled_from(
        [c for c in ends_of_regimes if -half <= c < half]
    )
    barred = st.builds(lambda c, m: (c << fraction_width) + m, characteristic, bit_runs(fraction_width))
    flags = st.sampled_from([0] * 12 + [1, 2, 3])
    return st.lists(st.tuples(st.integers(0, 1), barred, flags), min_size=12, max_size=12)


def gather(strategy, examples):
    """Hypothesis's examples in one list, since building a simulator costs more than running it."""
    found = []

    @given(strategy)
    @settings(max_examples=examples)
    def collect(batch):
        found.extend(batch)

    collect()
    return found


@needs("g++")
@pytest.mark.parametrize("widths", [(2, 8, 16), *in_the_sweep(range(2, 17))], ids=str)
@pytest.mark.parametrize("kind", KINDS)
def test_decoder_on_every_word_up_to_16_bits(kind, widths):
    fmts = [kind(width) for width in widths]
    compiled = Compiled(*(unit for fmt in fmts for unit in decoders(fmt)))
    for index, fmt in enumerate(fmts):
        words = range(1 << fmt.width)
        expected = [decoded(fmt, word) for word in words]
        check_compiled(compiled, index, words, expected)


@needs("g++")
@pytest.mark.parametrize("widths", [(2, 12), *in_the_sweep(range(2, 13))], ids=str)
@pytest.mark.parametrize("kind", KINDS)
def test_encoder_on_every_input_up_to_12_bits(kind, widths):
    fmts = [kind(width) for width in widths]
    compiled = Compiled(*(unit for fmt in fmts for unit in encoders(fmt)))
    for index, fmt in enumerate(fmts):
        point = max(fmt.width - 5, 0)
        cases = list(itertools.product((0, 1), range(-256 << point, 256 << point), range(4)))
        inputs = [pack(fmt, sign, barred, 9, point, flags) for sign, barred, flags in cases]
        assert len(set(inputs)) == 1 << 12 + point
        expected = [encoded(fmt, sign, barred, point, flags) for sign, barred, flags in cases]
        check_compiled(compiled, index, inputs, expected)


@pytest.mark.parametrize("width", WIDTHS)
def test_every_width_under_hypothesis(width):
    point = max(width - 5, 0)
    words = gather(st.lists(bit_runs(width), min_size=8, max_size=8), 6)
    cases = gather(encoder_cases(9, point), 6)
    for fmt in formats(width):
        check_simulated(decoders(fmt), words, [decoded(fmt, word) for word in words])
        check_encoders(fmt, 9, point, cases)


@given(st.sampled_from(KINDS), st.integers(2, 40), st.integers(1, 13), st.integers(0, 50), st.data())
@settings(max_examples=20)
def test_wider_and_narrower_inputs(kind, width, exponent_width, fraction_width, data):
    check_encoders(
        kind(width), exponent_width, fraction_width, data.draw(encoder_cases(exponent_width, fraction_width))
    )


@pytest.mark.parametrize("fmt", formats(7, 13, 16, 32, 64), ids=str)
def test_ties_and_carries_in_every_regime_and_at_both_ends(fmt):
    point = fmt.width + 2
    longer = type(fmt)(fmt.width + 1)._model
    # Midpoints just below each change of a high field, and next to zero and NaR.
    midpoints = {
        (head << max(fmt.width - 5, 1)) + side & longer.nar - 1 for head in range(32) for side in (-3, -1, 1)
    }
    ties = [longer.barred(word) << point - longer.fraction_width for word in midpoints]
    beyond = [c << point for c in (-512, -257, -256, 255, 256, 511)]
    cases = [(sign, barred + nudge, 0) for sign in (0, 1) for barred in ties for nudge in (-1, 0, 1)]
    check_encoders(fmt, 10, point, cases + [(sign, barred, 0) for sign in (0, 1) for barred in beyond])


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_the_four_faults_of_the_paper_are_mended(architecture):
    fmt = LinearTakum(16)
    decoder = Decoder(fmt, architecture=architecture)
    assert evaluate(decoder, [decoder.i], [decoder.o.exponent], [(1,), (-2,), (8,)]) == [(0,), (0,), (3,)]

    def words(rows, **widths):
        encoder = Encoder(fmt, architecture=architecture, **widths)
        inputs = [encoder.i.sign, encoder.i.exponent, encoder.i.fraction]
        return [word.as_bits() for (word,) in evaluate(encoder, inputs, [encoder.o], rows)]

    assert words([(0, -255, 64), (1, 254, 64)]) == [0x0001, 0x8001]
    assert words([(0, -256, 0), (0, 255, 0), (1, -256, 0), (1, 255, 0)]) == [0x0001, 0x7FFF, 0xFFFF, 0x8001]
    assert words([(0, 0, 0b10), (0, 0, 0b11)], fraction_width=13) == [0x4000, 0x4001]


@pytest.mark.parametrize("unit", [Decoder, Encoder])
def test_the_cells_architecture_is_cut_inside(unit):
    def pipelined(architecture, stages):
        return Pipelined(unit(LinearTakum(32), architecture=architecture), stages=stages)

    plain, cut = pipelined("paper", 0), pipelined("cells", 3)
    inputs = gather(st.lists(bit_runs(len(Value.cast(cut.i.payload))), min_size=8, max_size=8), 6)
    assert results(cut, inputs) == results(plain, inputs)
    assert cut.estimate_mhz("ice40-up") > 1.3 * pipelined("cells", 0).estimate_mhz("ice40-up")


def test_bad_arguments():
    with pytest.raises(TypeError, match="Format must be a LinearTakum or a LogTakum, not 16"):
        Decoder(16)
    with pytest.raises(ValueError, match="architecture must be one of 'tuned', 'paper', 'cells', not 'fast'"):
        Encoder(LinearTakum(16), architecture="fast")
    with pytest.raises(ValueError, match="exponent_width must be an integer from 1 to 4096, not 0"):
        Encoder(LinearTakum(16), exponent_width=0)
    with pytest.raises(TypeError, match="fraction_width must be an integer from 0 to 60000, not '3'"):
        Encoder(LinearTakum(16), fraction_width="3")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("source", "target"), [(16, 32), (16, 9), (4, 12)])
def test_the_advice_for_a_change_of_width_works(kind, source, target):
    decoder, m = Decoder(kind(source)), Module()
    with pytest.raises(TypeError, match="make the Encoder with") as caught:
        Encoder(kind(target)).i.eq(decoder.o)
    options = {name: int(value) for name, value in re.findall(r"(\w+_width)=(\d+)", str(caught.value))}
    m.submodules += [decoder, encoder := Encoder(kind(target), **options)]
    m.d.comb += encoder.i.eq(decoder.o)
    numbers = [kind(source).const(x) for x in (1.5, -12, 0, 1e-70, "NaR", 0.3)]
    found = evaluate(m, [decoder.i], [encoder.o], [[x] for x in numbers])
    assert found == [(kind(target).const(x),) for x in numbers]


def test_the_advice_for_a_change_of_kind():
    with pytest.raises(TypeError, match=r"use arith\.Converter"):
        Encoder(LinearTakum(16)).i.eq(Decoder(LogTakum(16)).o)
