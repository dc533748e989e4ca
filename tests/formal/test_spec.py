"""The specifications against the model: they accept its answers, and refuse others."""

import random

import pytest
from amaranth.hdl import Module, Signal, Value

from amaranth_takum._formats.layouts import unpacked_layout
from amaranth_takum.formal._codec_proofs import spec
from tests.codec.reference import decoded, encoded, pack
from tests.simulation import evaluate
from tests.support import formats, random_runs

FORMATS = formats(2, 5, 8, 12, 13, 32, 64)


def verdicts(m, ports, verdict, rows):
    output = Signal()
    m.d.comb += output.eq(verdict)
    return [bool(result) for (result,) in evaluate(m, [Value.cast(port) for port in ports], [output], rows)]


@pytest.mark.parametrize("fmt", FORMATS, ids=str)
def test_decoder_specification(fmt):
    m, rng = Module(), random.Random(1)
    word, unpacked, precision = Signal(fmt.width), Signal(unpacked_layout(fmt)), Signal(8)
    size = unpacked.shape().size
    rows, expected = [], []
    for bits in (random_runs(rng, fmt.width) for _ in range(150)):
        flipped = rng.randrange(size + 2)
        # Of zero and NaR only the flags count.
        harmless = fmt._model.is_special(bits) and flipped not in (size - 1, size - 2)
        for answer in (decoded(fmt, bits), decoded(fmt, bits) ^ 1 << flipped):
            rows.append((bits, answer % (1 << size), answer >> size))
        expected += [True, harmless]
    assert (
        verdicts(m, [word, unpacked, precision], spec.decodes(m, word, unpacked, precision), rows) == expected
    )


@pytest.mark.parametrize("fmt", FORMATS, ids=str)
@pytest.mark.parametrize("extra", [-3, 0, 4])
def test_encoder_specification(fmt, extra):
    m, rng, point = Module(), random.Random(2), max(fmt.width - 5 + extra, 0)
    unpacked, word = Signal(unpacked_layout(fmt, 10, point)), Signal(fmt.width)
    rows, expected = [], []
    for _ in range(80):
        barred = random_runs(rng, 10 + point) - (512 << point) >> rng.randrange(10)
        sign, flags = rng.getrandbits(1), rng.choice([0] * 9 + [1, 2, 3])
        right = encoded(fmt, sign, barred, point, flags)
        for offset in (0, 1, -1, 1 << fmt.width - 1):
            rows.append((pack(fmt, sign, barred, 10, point, flags), (right + offset) % (1 << fmt.width)))
            expected.append(offset == 0)
    assert verdicts(m, [unpacked, word], spec.encodes(m, unpacked, point, word), rows) == expected


@pytest.mark.parametrize("fmt", formats(6), ids=str)
def test_order_and_negation_specifications(fmt):
    a, b = Signal(unpacked_layout(fmt)), Signal(unpacked_layout(fmt))
    values = {word: -1e300 if word == 32 else float(fmt.from_bits(word)) for word in range(64)}
    pairs = [(x, y) for x in values for y in values]
    rows = [[decoded(fmt, word) % (1 << a.shape().size) for word in pair] for pair in pairs]
    assert verdicts(Module(), [a, b], spec.is_less(a, b), rows) == [values[x] < values[y] for x, y in pairs]
    opposite = [values[x] == -values[y] or x == y == 32 for x, y in pairs]
    assert verdicts(Module(), [a, b], spec.is_negation(a, b), rows) == opposite
