"""Lookups, against Python's own indexing and NumPy's interpolation."""

import math
import random
from collections import namedtuple

import numpy as np
import pytest
from amaranth.hdl import signed, unsigned
from amaranth.lib import data

from amaranth_takum import LinearTakum, LogTakum, ieee, toolchain
from amaranth_takum.arith import Formula
from amaranth_takum.fixed import SQ
from amaranth_takum.formal._formula_proofs.front_end import check_front_end
from amaranth_takum.study import compare
from tests.compiler.frontend.streams import run
from tests.support import quick

pytestmark = pytest.mark.filterwarnings("ignore:.*NaR:RuntimeWarning")

L8, L16 = LinearTakum(8), LinearTakum(16)
TIMINGS = [{"stages": 3}, {"interval": 12, "mhz": 60}]


def entries(count, fmt=L16):
    """Numbers that the format holds exactly."""
    rng = random.Random(count)
    return [float(fmt.const(rng.gauss(0, 5))) for _ in range(count)]


def built(function, fmt, **options):
    """With nothing to share, a formula would be a pipeline whatever its interval."""
    unit = Formula(function, fmt, **options)
    assert bool(unit._plan) == ("interval" in options)
    return unit


def by_python(table, k):
    is_valid = math.isfinite(k) and k == int(k) and -len(table) <= k < len(table)
    return table[int(k)] if is_valid else math.nan


def assert_same(found, expected):
    np.testing.assert_array_equal(np.array(found, float), np.array(expected, float))


@pytest.mark.parametrize("timing", TIMINGS, ids=str)
@pytest.mark.parametrize("length", quick([5, 1, 2, 8], 0))
def test_every_word_as_an_index(length, timing):
    table, words = entries(length, L8), list(map(L8.from_bits, range(256)))
    unit = built(lambda k: (table[k], table[-k]), L8, **timing)
    expected = [by_python(table, float(k)) for k in words]
    assert_same([float(x["out0"]) for x in run(unit, [{"k": k} for k in words])], expected)
    assert_same(unit.run(k=L8.array(words))["out0"].astype(float), expected)
    assert_same([float(L8.from_bits(x)) for x, _ in unit._model().words([[x] for x in range(256)])], expected)


@pytest.mark.parametrize(
    ("length", "port"), [(1024, unsigned(10)), (1000, signed(13)), (2048, signed(13)), (4096, unsigned(13))]
)
def test_an_integer_port_reaches_every_entry(length, port):
    table, ks = entries(length), np.arange(1 << port.width) - (port.signed << port.width - 1)
    unit = Formula(lambda k: table[k], L16, ports={"k": port})
    assert_same(unit.run(k=ks).astype(float), [by_python(table, k) for k in ks])


@pytest.mark.parametrize("timing", TIMINGS, ids=str)
def test_an_integer_port_is_an_index_and_a_number_in_hardware(timing):
    table, ks = entries(1000), [0, 513, 999, 1000, -1, -777, -1000, -1001]
    unit = built(
        lambda k, j: (table[int(k)], -k, table[j]), L16, ports={"k": signed(12), "j": signed(12)}, **timing
    )
    found = run(unit, [{"k": k, "j": 0} for k in ks])
    assert_same([float(x["out0"]) for x in found], [by_python(table, k) for k in ks])
    assert [x["out1"] for x in found] == [L16.const(-k) for k in ks]
    copies = 1 if unit._plan else 2
    assert unit.operators["lookup"] == copies
    assert ["tables", str(copies), str(16000 * copies)] in [
        line.split() for line in unit.report().splitlines()
    ]


Gains = namedtuple("Gains", "p i")
GRID = np.reshape(entries(15), (3, 5))
CUBE = np.reshape(entries(45), (3, 5, 3))
SCHEDULE = [Gains(1, 2), Gains(3, 4), Gains(5, 6)]


def written(k, j, x):
    v = [1.0, x, 3.0]
    v[k] += x
    return v[0] - 2 * v[1] + 4 * v[2]


def written_twice_indexed(k, j, x):
    grid = np.arange(15.0).reshape(3, 5)
    grid[k, j] = x
    old = grid[k].copy()
    grid[:, j] *= 2
    grid[0] = old
    return grid[1, 2] + grid[2, 4] + grid[0, 0]


PROGRAMS = {
    "two indices": lambda k, j, x: GRID[k, j],
    "a row, then an element": lambda k, j, x: GRID[k][j],
    "lists of lists": lambda k, j, x: GRID.tolist()[k][j],
    "a column": lambda k, j, x: GRID[..., j][1],
    "a known row": lambda k, j, x: GRID[2, j],
    "three indices": lambda k, j, x: CUBE[k, j, k],
    "a named tuple": lambda k, j, x: SCHEDULE[k].i * x,
    "a complex table": lambda k, j, x: (1j, 2 + 3j, 4)[k].imag,
    "truth values": lambda k, j, x: x if (True, False, True)[k] else j,
    "an infinite limit": lambda k, j, x: int(j < (0, 2, math.inf)[k]) + 2 * (j < -(1, -math.inf, 0)[k]),
    "a condition": lambda k, j, x: (5, 7)[int(k > j)],
    "a constant index": lambda k, j, x: GRID[0, int(x * 0) + 1],
    "take": lambda k, j, x: np.take(GRID, j),
    "take along an axis": lambda k, j, x: GRID.take([j, 0, k], axis=1)[2, 0],
    "an array of indices": lambda k, j, x: GRID[0][np.array([j, k])].max(),
    "run-time elements": lambda k, j, x: [x, -x, 2.0, j, 4 * x][j],
    "a write": written,
    "a write to a matrix": written_twice_indexed,
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_subscript_means_what_it_does_in_python(name):
    function, (k, j) = PROGRAMS[name], np.mgrid[-3:3, -5:5].reshape(2, -1)
    unit = Formula(function, L16)
    expected = [function(int(a), int(b), 1.5) for a, b in zip(k, j, strict=True)]
    assert_same(unit.run(k=k, j=j, x=1.5).astype(float), expected)
    check_front_end(unit._program.recording, L16)


@pytest.mark.parametrize("name", ["two indices", "run-time elements", "a write", "a write to a matrix"])
def test_a_bad_index_gives_nar(name):
    bad = [5, -6, 0.5, math.nan, 1e30]
    assert np.isnan(Formula(PROGRAMS[name], L16).run(k=bad, j=bad, x=1).astype(float)).all()


class Delay:
    def __init__(self):
        self.buffer, self.at = np.zeros(5), 0

    def step(self, x, lag):
        self.buffer[self.at] = x
        y = self.buffer[self.at - lag]
        self.at = 0 if self.at == 4 else self.at + 1
        return y


@pytest.mark.filterwarnings("ignore:.*counts exactly")
@pytest.mark.parametrize("timing", quick([{"stages": 2}, {"interval": 90}], 0), ids=str)
def test_a_ring_buffer(timing):
    xs, lags, plain = entries(20), [at * 3 % 5 for at in range(20)], Delay()
    unit = built(Delay().step, L16, **timing)
    expected = list(map(plain.step, xs, lags, strict=True))
    assert_same(unit.run(x=xs, lag=lags).astype(float), expected)
    items = [{"x": x, "lag": lag} for x, lag in zip(xs, lags, strict=True)]
    assert_same(list(map(float, run(unit, items))), expected)
    check_front_end(unit._program.recording, L16)


GRIDS = {
    "uniform": np.linspace(-1, 2, 1024),
    "uneven": np.linspace(-1, 1.25, 100) ** 3,
    "one more than a power of two": np.linspace(-1, 1.25, 9) ** 3,
    "a step": np.array([0, 0.5, 0.5, 1, 1]),
    "two points": np.array([0, 1.0]),
    "one point": np.array([0.5]),
}


@pytest.mark.parametrize("ends", [{}, {"left": -7, "right": 9}], ids=str)
@pytest.mark.parametrize("name", GRIDS)
def test_interp_follows_numpy(name, ends):
    xp, fmt = GRIDS[name], LinearTakum(32)
    fp = entries(len(xp))
    unit = Formula(lambda x: np.interp(x, xp, fp, **ends), fmt)
    x = np.array([*np.arange(-1.5, 2.5, 1 / 1024), 1e30, -1e30])
    np.testing.assert_allclose(unit.run(x=x).astype(float), np.interp(x, xp, fp, **ends), atol=1e-4)
    assert unit.run(x=math.nan)[0].is_nar
    check_front_end(unit._program.recording, fmt)


def test_interp_reaches_every_segment_of_a_uniform_grid_without_a_search():
    xp, fp = np.arange(1024) / 1024, np.arange(1024) % 2.0
    unit = Formula(lambda x: np.interp(x, xp, fp), L16)
    x = np.arange(4096) / 4096
    assert_same(unit.run(x=x).astype(float), np.interp(x, xp, fp))
    assert unit.operators["lookup"] == 3


def test_interp_between_run_time_values():
    def curve(x, fp):
        return np.interp([x, 2.5], [0, 1, 3, 4], fp)

    x, fp = np.arange(-1, 5, 0.25), [1, -2, 6, 3]
    unit = Formula(curve, L16, ports={"fp": data.ArrayLayout(L16, 4)})
    assert_same(unit.run(x=x, fp=fp).astype(float), [curve(each, fp) for each in x])


@pytest.mark.parametrize("ports", [{}, {"k": signed(8)}], ids=str)
def test_compare_in_every_kind_of_format(ports):
    table = [float(at * 7 % 40) for at in range(40)]

    def walk(k, at):
        return {"y": table[k] + at, "at": table[at]}

    formats = [L16, LinearTakum(80), ieee.binary16, SQ(12, 4), signed(16)]
    found = compare(walk, {"k": np.arange(-40, 40)}, formats, ports=ports, state={"at": 1})
    assert [found[fmt].max_error for fmt in formats] == [0] * len(formats)


def test_a_computed_index_beyond_the_whole_numbers_is_warned_of():
    table = entries(1024)
    with pytest.warns(UserWarning, match=r"(?s)only up to 512.*all 1024 entries.*table\[k \+ 1\]"):
        Formula(lambda k: table[k + 1], L16, ports={"k": unsigned(10)})


def write_to_a_row_of_a_global(k):
    GRID[k][0] = 5
    return GRID[0, 0]


def catch_a_bad_index(k):
    try:
        return GRID[0, k]
    except IndexError:
        return 0


def change_under_a_row(k):
    rows = np.eye(2)
    row = rows[k]
    rows[0, 0] = 5
    return row[0]


def write_to_a_row(k):
    rows = [[1, 2], [3, 4]]
    rows[k][0] = 5
    return rows[0][0]


@pytest.mark.parametrize(
    ("function", "fmt", "message"),
    [
        (lambda k: [1, 2][k], LogTakum(16), "needs a linear takum"),
        (lambda k: np.zeros(65537)[k], LinearTakum(32), "at most 65536 entries, not 65537"),
        (lambda k: np.zeros(8192)[k], L16, "cannot tell apart 8192 entries.*linear17"),
        (lambda k: ([k] * 65)[k], L16, "at most 64 elements, not 65"),
        (lambda k: {0: 1}[k], L16, "needs a list, a tuple or an array"),
        (lambda k: ["a", "b"][k], L16, "only among numbers"),
        (lambda k: [][k], L16, "empty table"),
        (lambda k: GRID[k:], L16, "bounds of a slice"),
        (lambda k: GRID[k > 0], L16, "mask"),
        (lambda k: np.take(GRID, k, mode="wrap"), L16, "mode='wrap'"),
        (lambda k: np.interp(k, [1, 0], [1, 2]), L16, "finite and increasing"),
        (lambda k: np.interp(k, [0, k], [1, 2]), L16, "known at compile time"),
        (lambda k: np.interp(k, [0, 1], [1, 2], period=2), L16, "period"),
        (lambda k: np.interp(k, range(40), range(40)), L8, "39 segments.*linear10"),
        (write_to_a_row, L16, "run-time condition or index"),
        (write_to_a_row_of_a_global, L16, "run-time condition or index"),
        (catch_a_bad_index, L16, "raises no IndexError"),
        (change_under_a_row, L16, "run-time condition or index"),
    ],
)
def test_refusals(function, fmt, message):
    with pytest.raises(TypeError, match=f"(?s){message}.*At .*test_lookups.py"):
        Formula(function, fmt, ports={"k": unsigned(14)} if fmt == L16 else {})


@pytest.mark.parametrize(("width", "reach"), [(12, 65), (16, 513), (20, 8193), (24, 65536)])
def test_the_manuals_reach_of_a_takum_index(width, reach):
    ks = np.arange(65536)
    assert [*np.flatnonzero(LinearTakum(width).array(ks).astype(float) != ks), 65536][0] == reach


@pytest.mark.long
@pytest.mark.parametrize("ports", [{}, {"k": unsigned(10)}], ids=str)
def test_a_thousand_entries_take_one_block_ram_and_250_luts(ports):
    table = entries(1024)
    unit = Formula(lambda k: table[k], L16, ports=ports, mhz=120)
    cost = toolchain.measure(unit, seeds=1)
    assert (unit.interval, cost.brams) == (1, 1)
    assert cost.luts <= 250 and cost.mhz >= 120


def test_only_a_bad_index_that_counts_is_reported():
    def guarded(k):
        return GRID[0, k] if k < 5 else np.interp(k, np.arange(6, 12), np.arange(6))

    unit = Formula(guarded, L16, invalid=True)
    with pytest.warns(RuntimeWarning, match=r"(?s)lookup.*GRID\[0, k\]"):
        assert unit.run(k=[4, 5, 7.5, 99, 0.5, -6])["invalid"].tolist() == [0, 0, 0, 0, 1, 1]


def test_a_wavetable_with_a_remainder():
    table, x = entries(12), np.arange(-30, 30, 0.25)
    unit = Formula(lambda x: table[int(x) % 12], L16)
    assert_same(unit.run(x=x).astype(float), [table[int(each) % 12] for each in x])
    check_front_end(unit._program.recording, L16)
