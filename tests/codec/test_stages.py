"""Each of the paper's stages alone."""

import itertools
from fractions import Fraction

import pytest
from amaranth.lib.wiring import In, Out

from amaranth_takum import codec
from tests import definitions
from tests.simulation import evaluate

BIT = (0, 1)


def table(stage, *ranges):
    """Outputs by inputs, both in the order of the stage's ports."""
    members = stage.signature.members
    inputs, outputs = ([getattr(stage, n) for n in members if members[n].flow == flow] for flow in (In, Out))
    rows = list(itertools.product(*ranges))
    return dict(zip(rows, evaluate(stage, inputs, outputs, rows), strict=True))


def test_regime_determinator():
    for (direction, bits), outputs in table(codec.RegimeDeterminator(), BIT, range(8)).items():
        regime = definitions.fields(direction << 3 | bits, 5)[1]
        assert outputs == (regime, 7 - regime)


@pytest.mark.parametrize("output_exponent", [False, True])
def test_characteristic_determinator(output_exponent):
    stage = codec.CharacteristicDeterminator(output_exponent=output_exponent)
    for (sign, direction, antiregime, raw), outputs in table(stage, BIT, BIT, range(8), range(128)).items():
        c = definitions.fields(
            direction << 10 | (7 - antiregime if direction else antiregime) << 7 | raw, 12
        )[2]
        assert outputs == ((-1) ** sign * (c + sign) if output_exponent else c,)


def test_table_1_of_the_paper():
    biases = "111111110 111111100 111111000 111110000 111100000 111000000 110000000 100000000"
    results = table(codec.CharacteristicDeterminator(), [0], [0], range(7, -1, -1), [0])
    # With no characteristic bit set, the stage gives the bias plus one.
    assert [f"{c - 1 & 511:09b}" for (c,) in results.values()] == biases.split()


@pytest.mark.parametrize("width", [2, 7])
def test_special_case_detector(width):
    for (word,), outputs in table(codec.SpecialCaseDetector(width), range(1 << width)).items():
        assert outputs == (word == 0, word == 1 << width - 1)


def test_predecoder():
    for (word,), (sign, c, mantissa, precision, *_) in table(codec.Predecoder(9), range(512)).items():
        expected_sign, regime, *number = definitions.fields(word, 9)
        assert [sign, precision, c, Fraction(mantissa, 16)] == [expected_sign, max(4 - regime, 0), *number]


def test_table_2_of_the_paper():
    underflows = [-1, -16, -64, -128, -192, -224, -240, -248, -252, -254]
    overflows = [0, 15, 63, 127, 191, 223, 239, 247, 251, 253]
    for width, low, high in zip(range(2, 12), underflows, overflows, strict=True):
        for (c, _), outputs in table(codec.SaturationPredictor(width), range(-256, 256), [0]).items():
            assert outputs == (c <= low, c >= high, c in (-256, 255))


def test_saturation_predictor_looks_at_the_kept_bits_alone():
    for (c, mantissa), outputs in table(
        codec.SaturationPredictor(14), (-255, -254, 253, 254), range(512)
    ).items():
        assert outputs == (c == -255 and mantissa < 128, c == 254 and mantissa >= 384, 0)


def test_precursor_determinator():
    for direction, characteristics in enumerate((range(-255, 0), range(255))):
        for (_, c), outputs in table(codec.PrecursorDeterminator(), [direction], characteristics).items():
            assert outputs == (c + 1 if direction else -c,)


def test_leading_one_detector():
    for (precursor,), outputs in table(codec.LeadingOneDetector(), range(1, 256)).items():
        assert outputs == (precursor.bit_length() - 1,)


@pytest.mark.parametrize("regime", range(8))
def test_extended_takum_generator(regime):
    results = table(
        codec.ExtendedTakumGenerator(8), BIT, BIT, [regime], range(1 << regime, 2 << regime), (1, 6)
    )
    for (sign, direction, _, precursor, mantissa), (extended,) in results.items():
        c = precursor - 1 if direction else -precursor
        assert definitions.fields(extended, 15) == (sign, regime, c, Fraction(mantissa, 8))


def test_rounder():
    for (extended, underflows, overflows), outputs in table(
        codec.Rounder(6), range(0x780, 0x900), BIT, BIT
    ).items():
        down = extended >> 7
        assert outputs == (down + 1 if underflows else down if overflows else round(Fraction(extended, 128)),)


def test_output_driver():
    for inputs, outputs in table(codec.OutputDriver(4), [5], BIT, BIT, BIT, BIT, BIT).items():
        _, sign, direction, out_of_range, is_zero, is_nar = inputs
        assert outputs == (
            8 if is_nar else 0 if is_zero else 8 * sign + (7 if direction else 1) if out_of_range else 5,
        )


def test_postencoder():
    results = table(codec.Postencoder(7), [0], range(-256, 256), range(4), [0], [0])
    for (_, c, mantissa, _, _), outputs in results.items():
        assert outputs == (definitions.nearest((1 + Fraction(mantissa, 4)) * Fraction(2) ** c, 7, True),)
