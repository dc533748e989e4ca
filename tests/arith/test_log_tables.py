"""The units that work from tables: logarithmic addition, and conversion between the kinds."""

import itertools
import random

import numpy as np
import pytest

from amaranth_takum import LinearTakum, LogTakum
from amaranth_takum.arith import Adder, Converter
from tests.arith.cases import OPERATIONS, assert_same, directed, word
from tests.arith.streams import results
from tests.simulation import Compiled
from tests.support import in_the_sweep, needs

pytestmark = needs("g++")


def logarithms(fmt, words):
    """Logarithmic values as doubles, which hold them exactly."""
    return np.array([fmt._model.logarithm(bits) for bits in words]) / 2**fmt._model.fraction_width


def gaussian(difference, subtracts):
    with np.errstate(divide="ignore"):
        return 2 * np.where(subtracts, np.log(-np.expm1(-difference / 2)), np.log1p(np.exp(-difference / 2)))


def assert_faithful(fmt, found, negative, position):
    """Each word is one of the two around an exact characteristic plus mantissa, given for the magnitude."""
    model = fmt._model
    assert [bits >= model.nar for bits in found] == list(negative)
    sizes = [abs(model.signed(bits)) for bits in found]
    scale = 2**model.fraction_width
    below = np.array([model.barred(size - 1) / scale if size > 1 else -np.inf for size in sizes])
    above = np.array([model.barred(size + 1) / scale if size < model.nar - 1 else np.inf for size in sizes])
    # The margin is far more than a double's error, and so also demands an exact result where there is one.
    assert (below + 1e-11 < position).all() and (position < above - 1e-11).all() and 0 not in sizes


@pytest.mark.parametrize("widths", [(2, 6), *in_the_sweep((3, 4, 5), (7,), (8,))], ids=str)
def test_all_pairs_up_to_8_bits(widths):
    compiled = Compiled(*(Adder(LogTakum(width)) for width in widths))
    for lane, width in enumerate(widths):
        fmt, size = LogTakum(width), 1 << width
        pairs = list(itertools.product(range(size), repeat=2))
        # The model is slow, so ask it once for a + b, b + a and their negations.
        sums = {}
        for a, b in pairs:
            if (a, b) not in sums:
                sums[-a % size, -b % size] = sums[-b % size, -a % size] = (
                    -(total := fmt._model.add(a, b)) % size
                )
                sums[a, b] = sums[b, a] = total
        for name, expected in (
            ("add", [sums[pair] for pair in pairs]),
            ("sub", [sums[a, -b % size] for a, b in pairs]),
        ):
            assert_same(
                compiled.run(lane, OPERATIONS[name].pack(width, pairs)), expected, pairs, f"{fmt} {name}"
            )


@pytest.mark.parametrize("width", [12, *in_the_sweep(16, 9, 10, 11, 13, 14, 15)])
def test_every_difference_for_both_signs_at_every_precision(width):
    fmt = LogTakum(width)
    model, point, compiled = fmt._model, width - 5, Compiled(Adder(fmt))
    for name in ("add", "sub"):
        pairs = pairs_for_every_difference(model, name == "sub")
        a, b = (logarithms(fmt, side) for side in zip(*pairs, strict=True))
        step = gaussian(a - b, name == "sub") * 2 ** (point + 1)
        floors = (a * 2 ** (point + 1) + np.floor(step)).astype(int).tolist()
        # Doubles settle every case whose rounding bit is in no doubt, far faster than the model.
        doubtful = abs(step - np.rint(step)) < 1e-9 * abs(step)
        expected = [
            getattr(model, name)(*pair) if ask else model.round_logarithm(False, 2 * floor + 1, point + 2)
            for pair, ask, floor in zip(pairs, doubtful, floors, strict=True)
        ]
        assert {model.fields(bits).regime for bits in expected} == set(range(8))
        assert_same(compiled.run(0, OPERATIONS[name].pack(width, pairs)), expected, pairs, name)

        mirrored = [(model.negate(y), model.negate(x)) for x, y in pairs]
        flipped = [model.negate(bits) if name == "add" else bits for bits in expected]
        assert_same(compiled.run(0, OPERATIONS[name].pack(width, mirrored)), flipped, mirrored, f"-({name})")


def pairs_for_every_difference(model, subtracts):
    """For each difference below 40, a pair of words for each regime that their result can fall in."""
    point = model.fraction_width
    values = np.array([model.barred(bits) for bits in range(1, model.nar)])
    offset = 300 << point
    word_at = np.zeros(2 * offset, np.int32)
    word_at[values + offset] = range(1, model.nar)
    edges = (
        np.array([-999, *(1 - 2**r for r in range(7, 0, -1)), *(2**r - 1 for r in range(8)), 999]) << point
    )
    pairs = []
    for difference in range(subtracts, 40 << point):
        larger = values[word_at[values + (offset - difference)] != 0]
        bounds = np.searchsorted(larger, edges - gaussian(difference / 2**point, subtracts) * 2**point)
        for start, stop in itertools.pairwise(bounds.tolist()):
            if start < stop:
                at = larger[start + difference * 37 % (stop - start)] + offset
                pairs.append((int(word_at[at]), int(word_at[at - difference])))
    return pairs


@pytest.mark.long
@pytest.mark.parametrize("width", range(2, 33))
def test_a_sample_at_every_width(width):
    fmt, rng = LogTakum(width), random.Random(width)
    units = [Adder(fmt), Converter(fmt, LinearTakum(34 - width)), Converter(LinearTakum(width), fmt)]
    cases = directed(rng, fmt, "add", 40)
    for unit in units:
        if isinstance(unit, Adder):
            inputs, expected = OPERATIONS["add"].pack(width, cases), OPERATIONS["add"].expect(fmt, cases)
        else:
            inputs = [a for a, _ in cases]
            expected = [unit.target._model.convert(unit.source._model, bits) for bits in inputs]
        errors = [abs(found - right) for found, right in zip(results(unit, inputs), expected, strict=True)]
        assert max(errors) <= (0 if unit.correctly_rounded else 1), unit


@pytest.mark.parametrize(
    ("width", "count"),
    [
        (17, 20_000),
        *(pytest.param(width, 500_000, marks=pytest.mark.long) for width in (24, 32)),
    ],
)
def test_wide_sums_are_faithful(width, count):
    fmt = LogTakum(width)
    model, unit = fmt._model, Adder(fmt)
    assert not unit.correctly_rounded and Adder(LogTakum(8)).correctly_rounded
    compiled = Compiled(unit)
    for seed, name in enumerate(("add", "sub")):
        cases = directed(random.Random(seed), fmt, name, count)
        found = compiled.run(0, OPERATIONS[name].pack(width, cases))
        signed = [(a, model.negate(b) if name == "sub" else b) for a, b in cases]
        assert (
            compiled.run(0, OPERATIONS["add"].pack(width, [(b, a) for a, b in signed[:20_000]]))
            == found[:20_000]
        )

        plain = []
        for (a, b), result in zip(signed, found, strict=True):
            if model.is_special(a) or model.is_special(b) or a == model.negate(b):
                assert result == (model.nar if model.nar in (a, b) else a + b & 2 * model.nar - 1)
            else:
                plain.append((a, b, result))
        assert count / 2 < len(plain) < count * 0.99
        left, right, found = zip(*plain, strict=True)
        a, b = logarithms(fmt, left), logarithms(fmt, right)
        a_negative, b_negative = np.array(left) > model.nar, np.array(right) > model.nar
        position = np.maximum(a, b) + gaussian(abs(a - b), a_negative != b_negative)
        assert_faithful(fmt, found, np.where(a > b, a_negative, b_negative), position)


@pytest.mark.parametrize(
    "widths",
    [(12, 5), *in_the_sweep((2, 2), (8, 16), (16, 16), (13, 16), (14, 15), (15, 14))],
    ids=str,
)
def test_narrow_changes_of_base_are_correctly_rounded(widths):
    pairs = [(LogTakum(widths[0]), LinearTakum(widths[1])), (LinearTakum(widths[0]), LogTakum(widths[1]))]
    units = [Converter(*pair) for pair in pairs]
    assert all(unit.correctly_rounded for unit in units)
    compiled = Compiled(*units)
    for lane, (source, target) in enumerate(pairs):
        words = range(1 << source.width)
        positive = [target._model.convert(source._model, bits) for bits in range(source._model.nar + 1)]
        expected = positive + [target._model.negate(bits) for bits in reversed(positive[1:-1])]
        assert_same(compiled.run(lane, words), expected, words, f"{source} to {target}")


@pytest.mark.parametrize(
    ("widths", "count"),
    [
        ((9, 24), 2000),
        pytest.param((32, 10), 20_000, marks=pytest.mark.long),
        *(pytest.param((n, n), 1_000_000, marks=pytest.mark.long) for n in (24, 32)),
    ],
    ids=str,
)
def test_wide_changes_of_base_are_faithful(widths, count):
    pairs = [(LogTakum(widths[0]), LinearTakum(widths[1])), (LinearTakum(widths[0]), LogTakum(widths[1]))]
    units = [Converter(*pair) for pair in pairs]
    assert not any(unit.correctly_rounded for unit in units)
    compiled, rng = Compiled(*units), random.Random(7)
    for lane, (source, target) in enumerate(pairs):
        model = source._model
        assert compiled.run(lane, [0, model.nar, model.one]) == [0, target._model.nar, target._model.one]
        words = [
            bits for bits in (word(rng, source.width) for _ in range(count)) if not model.is_special(bits)
        ]
        barred = np.array([model.barred(abs(model.signed(bits))) for bits in words]) / 2**model.fraction_width
        if lane == 0:
            whole, part = np.divmod(barred / (2 * np.log(2)), 1)
            position = whole + 2**part - 1
        else:
            whole, part = np.divmod(barred, 1)
            position = 2 * (whole * np.log(2) + np.log1p(part))
        assert_faithful(target, compiled.run(lane, words), [bits > model.nar for bits in words], position)
