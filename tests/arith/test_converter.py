"""Conversions among takums of one kind, integers and IEEE formats."""

import random

import ml_dtypes
import numpy as np
import pytest
from amaranth.hdl import Shape, Signal, signed, unsigned

from amaranth_takum import LinearTakum, LogTakum, TakumFormat, ieee
from amaranth_takum.arith import Converter
from amaranth_takum.model import conversions
from tests.arith.cases import assert_same, word
from tests.arith.streams import results
from tests.simulation import Compiled
from tests.support import needs, quick, random_runs, vectors

DTYPES = {
    ieee.binary16: np.float16,
    ieee.bfloat16: ml_dtypes.bfloat16,
    ieee.binary32: np.float32,
    ieee.binary64: np.float64,
}
L16 = LinearTakum(16)


def model(source, target):
    """The model's conversion, from bits to bits."""
    if isinstance(source, Shape):
        half = source.signed << source.width - 1
        return lambda bits: target._model.round_scaled((bits ^ half) - half, 0)
    if isinstance(target, Shape):
        return lambda bits: (
            conversions.to_integer(source._model, bits, target.width, target.signed) % 2**target.width
        )
    if source in DTYPES:
        return lambda bits: conversions.from_ieee(
            target._model, bits, source.exponent_width, source.fraction_width
        )
    if target in DTYPES:
        return lambda bits: conversions.to_ieee(
            source._model, bits, target.exponent_width, target.fraction_width
        )
    return lambda bits: target._model.convert(source._model, bits)


def inputs(source, count):
    """Every input of up to 16 bits; else a directed sample."""
    if source.width <= 16:
        return list(range(1 << source.width))
    rng = random.Random(5)
    draw = word if isinstance(source, TakumFormat) else random_runs
    pool = [draw(rng, source.width) for _ in range(min(count, 100_000))]
    return pool + [
        bits ^ rng.getrandbits(source.width) >> rng.randrange(source.width)
        for bits in rng.choices(pool, k=count - len(pool))
    ]


def check(pairs, count):
    compiled = Compiled(*(Converter(*pair) for pair in pairs))
    for lane, (source, target) in enumerate(pairs):
        cases = inputs(source, count)
        assert_same(
            compiled.run(lane, cases), list(map(model(source, target), cases)), cases, f"{source} to {target}"
        )


def both_ways(fmt, others):
    return [pair for other in others for pair in ((fmt, other), (other, fmt))]


@needs("g++")
@pytest.mark.parametrize(
    "pairs",
    quick(
        [
            both_ways(L16, DTYPES),
            both_ways(L16, [signed(16), unsigned(16), signed(32), signed(1), unsigned(1), unsigned(7)]),
            both_ways(LinearTakum(3), [ieee.binary16, signed(8), unsigned(2)])
            + both_ways(LinearTakum(8), [ieee.bfloat16, signed(2)]),
            both_ways(LinearTakum(64), [ieee.binary64]),
            both_ways(LinearTakum(64), [ieee.binary16, ieee.binary32, signed(64), unsigned(128)]),
            [(kind(16), kind(width)) for kind in (LinearTakum, LogTakum) for width in (2, 7, 14, 15, 16, 40)],
        ],
        0,
        1,
    ),
    ids=["ieee", "integers", "narrow", "wide", "wider", "widths"],
)
def test_against_the_model(pairs):
    check(pairs, 20_000)


@needs("g++")
@pytest.mark.long
@pytest.mark.parametrize("width", [64, 32, 27, 13, 12])
def test_a_million_cases(width):
    fmt = LinearTakum(width)
    check([*both_ways(fmt, [ieee.binary32, ieee.binary64, signed(32)]), (fmt, LinearTakum(11))], 1_000_000)


@pytest.mark.long
@pytest.mark.parametrize("width", range(1, 67))
def test_a_sample_at_every_integer_width(width):
    fmt, rng = LinearTakum(2 + width * 7 % 40), random.Random(width)
    powers = [
        fmt.const(sign * 2.0**power).as_bits()
        for sign in (1, -1)
        for power in (-99, -2, -1, width - 1, width)
    ]
    for source, target in both_ways(fmt, [signed(width), unsigned(width)]):
        cases = [word(rng, source.width) for _ in range(40)] + (
            powers if source is fmt else [1, 2**width - 1]
        )
        assert results(Converter(source, target), cases) == list(map(model(source, target), cases))


@pytest.mark.parametrize("fmt", [L16, LinearTakum(32)], ids=str)
def test_the_model_agrees_with_numpy(fmt):
    """A double holds each of these takums exactly."""
    words = [bits for bits in inputs(fmt, 20_000) if bits != fmt._model.nar]
    values = np.array([float(fmt.from_bits(bits)) for bits in words])
    for target, dtype in DTYPES.items():
        with np.errstate(over="ignore"):
            # ml_dtypes goes by way of binary32, which must then hold the value.
            sound = (
                values.astype(np.float32) == values if target is ieee.bfloat16 else np.ones(len(words), bool)
            )
            expected = values.astype(dtype).view(f"u{target.width // 8}")
        found = np.array(list(map(model(fmt, target), words)), dtype=np.uint64)
        assert sound.sum() > 5000 and (found == expected)[sound].all(), target
        patterns = inputs(target, 5000)[::3]
        with np.errstate(invalid="ignore"):
            numbers = np.array(patterns, dtype=f"u{target.width // 8}").view(dtype).astype(float)
        assert list(map(model(target, fmt), patterns)) == [fmt.const(number).as_bits() for number in numbers]
    for shape, low, high in ((signed(16), -32768, 32767), (unsigned(8), 0, 255)):
        expected = np.clip(np.rint(values), low, high).astype(np.int64) % 2**shape.width
        assert list(map(model(fmt, shape), words)) == expected.tolist()


def test_nar_on_its_way_out():
    found = [
        results(Converter(L16, target), [0x8000])
        for target in (ieee.binary16, ieee.binary32, signed(8), unsigned(8))
    ]
    assert found == [[0x7E00], [0x7FC0_0000], [0x80], [0x80]]


@pytest.mark.parametrize("source", ["edge_cases", "libtakum"])
def test_rows_of_the_vector_files(source):
    rows = [row for row in vectors(source) if row["format"].startswith("linear") and "float" in row["op"]]
    for name, op in sorted({(row["format"], row["op"]) for row in rows}):
        fmt, group = (
            TakumFormat.parse(name),
            [row for row in rows if (row["format"], row["op"]) == (name, op)],
        )
        if op == "from_float":
            doubles = np.array([float(row["a"]) for row in group]).view(np.uint64).tolist()
            assert results(Converter(ieee.binary64, fmt), doubles) == [
                int(row["result"], 16) for row in group
            ]
        else:
            found = results(Converter(fmt, ieee.binary64), [int(row["a"], 16) for row in group])
            expected = [float(row["result"]) for row in group]
            np.testing.assert_allclose(np.array(found, np.uint64).view(float), expected, rtol=1e-13)


@pytest.mark.parametrize(
    ("source", "target", "error", "message"),
    [
        (
            LogTakum(16),
            ieee.binary32,
            ValueError,
            "to or from binary32 serves linear2 to linear128, not log16",
        ),
        (signed(8), LogTakum(8), ValueError, "not log8"),
        (signed(8), ieee.binary32, ValueError, "One side of a Converter must be a takum"),
        (
            LogTakum(33),
            L16,
            ValueError,
            "between kinds serves linear2 to linear32 and log2 to log32, not log33",
        ),
        (L16, unsigned(0), ValueError, "integers of 1 to 128 bits"),
        (L16, 16, TypeError, "not 16"),
    ],
)
def test_bad_formats(source, target, error, message):
    with pytest.raises(error, match=message):
        Converter(source, target)


def test_an_ieee_format_is_a_shape_of_plain_bits():
    assert Signal(ieee.binary16, init=0x3C00).init == 0x3C00
    with pytest.raises(TypeError, match=r"binary16 bit pattern must be an integer from 0 to 65535, not 1\.5"):
        ieee.binary16.const(1.5)
