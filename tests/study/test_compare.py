"""`compare` against NumPy's and ml_dtypes' own floats, plain integers, and `run`."""

import math
import re
from fractions import Fraction

import ml_dtypes
import numpy as np
import pytest
from amaranth.hdl import signed

from amaranth_takum import LinearTakum, LogTakum, fma, ieee
from amaranth_takum._cli import main
from amaranth_takum._support import progress as _progress
from amaranth_takum.arith import Formula
from amaranth_takum.fixed import SQ, UQ
from amaranth_takum.study import compare

X = np.random.default_rng(0).normal(size=600) * np.logspace(-8, 0, 600)


def looped(x, s, number=float):
    y = np.minimum(np.maximum(number(0.3) * x + s, number(-1)), number(1))
    rest = np.sqrt(np.abs(y)) / (y * y + number(0.7)) - np.floor(x * number(3))
    return {"y": y, "rest": rest, "s": number(0.9) * y - x * x}


def by_hand(number):
    """All of both results, in a type that rounds by itself."""
    s, found = number(0), []
    for x in X:
        y, rest, s = looped(number(x), s, number).values()
        assert type(s) is type(number(0))
        found.append([float(y), float(rest)])
    return np.array(found)


def assert_scores(score, found, wanted):
    errors = np.abs(found - wanted)
    assert score.max_error == errors.max()
    assert score.snr_db == pytest.approx(10 * np.log10(np.sum(wanted**2) / np.sum(errors**2)), abs=1e-9)


@pytest.mark.parametrize(
    ("fmt", "kind"),
    [(ieee.binary16, np.float16), (ieee.binary32, np.float32), (ieee.bfloat16, ml_dtypes.bfloat16)],
    ids=str,
)
def test_floats_are_numpys(fmt, kind):
    score, found, wanted = (
        compare(looped, {"x": X}, [fmt], state={"s": 0})[fmt],
        by_hand(kind),
        by_hand(np.float64),
    )
    assert_scores(score, found, wanted)
    assert_scores(score.results["rest"], found[:, 1], wanted[:, 1])
    assert score.saturated == 0


def test_doubles_are_exact():
    score = compare(looped, {"x": X}, [ieee.binary64], state={"s": 0})[ieee.binary64]
    assert (score.snr_db, score.max_error) == (math.inf, 0)


@pytest.mark.parametrize("fmt", [SQ(3, 9), SQ(3, 40), UQ(2, 10), signed(9)], ids=str)
def test_fixed_point_is_plain_integers(fmt):
    one, half = 1 << getattr(fmt, "fraction_bits", 0), 1 << fmt.width - 1
    low, high = (-half, half - 1) if fmt.signed else (0, 2 * half - 1)
    xs, hits = np.random.default_rng(1).normal(size=300) * (30 if one == 1 else 1), set()

    def fit(exact):
        hits.update([item] * (not low <= round(exact) <= high))
        return min(max(round(exact), low), high)

    def function(x, s):
        s = fma(s, 0.7, x) - x * x / 1.3
        return {"y": np.sqrt(abs(s)) + np.rint(s) - np.trunc(x) * np.ceil(s), "s": s}

    found, wanted, s, exact_s = [], [], 0, 0.0
    for item, value in enumerate(xs):  # noqa: B007
        x, a, b = (fit(Fraction(each) * one) for each in (value, 0.7, 1.3))
        s = fit(fit(Fraction(s * a, one) + x) - fit(Fraction(fit(Fraction(x * x, one)) * one, b)))
        root = fit(Fraction(math.isqrt(fit(abs(s)) * one << 80), 1 << 40))
        whole = [fit(f(Fraction(n, one)) * one) for f, n in ((round, s), (math.trunc, x), (math.ceil, s))]
        found.append(fit(fit(root + whole[0]) - fit(Fraction(whole[1] * whole[2], one))) / one)
        y, exact_s = function(value, exact_s).values()
        wanted.append(y)
    score = compare(function, {"x": xs}, [fmt], state={"s": 0})[fmt]
    assert_scores(score, np.array(found), np.array(wanted))
    assert score.saturated == len(hits) > 0


def test_in_fixed_point_a_power_of_two_is_a_shift():
    found = compare(lambda x: {"a": x / 8, "b": 64 * (x / 128), "c": x / 9}, {"x": X / 3}, [SQ(2, 14)])[
        SQ(2, 14)
    ]
    assert found.results["a"].max_error < 2**-14 and found.results["b"].saturated == 0
    assert found.results["c"].saturated == len(X)


@pytest.mark.parametrize("fmt", [LinearTakum(12), LogTakum(12)], ids=str)
def test_takums_are_those_of_run(fmt):
    def function(x, hold, s):
        s = np.where(hold, s, s * 0.5 + x)
        return {"y": s[::-1] * 3, "s": s}

    ports = {"y": LinearTakum(10)}
    inputs, state = {"x": X, "hold": X > 0.1}, {"s": [0, 1]}
    found = Formula(function, fmt, ports=ports | {"hold": bool}, state=state, channels=2).run(**inputs)["y"]
    wanted, states = [], [np.array([0.0, 1.0])] * 2
    for k, (x, hold) in enumerate(zip(*inputs.values(), strict=True)):
        y, states[k % 2] = function(x, hold, states[k % 2]).values()
        wanted.append(y)
    score = compare(function, inputs, [fmt], ports=ports, state=state, channels=2)[fmt]
    assert_scores(score, found.astype(float), np.array(wanted))


def test_takums_do_not_always_win():
    formats = [LinearTakum(16), ieee.binary16, SQ(1, 15)]
    uniform = np.random.default_rng(2).uniform(-1, 1, 999)
    for xs, winner in (
        (uniform, SQ(1, 15)),
        (uniform * 3e4, ieee.binary16),
        (uniform * 1e-9, LinearTakum(16)),
    ):
        found = compare(lambda x, gain=0.75: x * gain, {"x": xs}, formats)
        assert max(found, key=lambda fmt: found[fmt].snr_db) == winner


def test_the_data_gives_the_shape_of_an_input():
    inputs = {"z": X + 1j, "m": np.ones((600, 2, 3)), "flip": False}
    found = compare(lambda z, m, flip: np.where(flip, m[0], m[1] * z), inputs, [LinearTakum(40)])
    assert 150 < found[LinearTakum(40)].snr_db < math.inf


def test_what_overflows_or_is_no_number_is_counted():
    def function(x):
        return {"big": x * x / x, "root": np.sqrt(x - 2), "fine": -x}

    found = compare(function, {"x": [1, 3, 300, 1e-5]}, [ieee.binary16, LinearTakum(16), SQ(12, 4)])
    counts = [[each.saturated for each in (*score.results.values(), score)] for score in found.values()]
    assert counts == [[1, 2, 0, 3], [0, 2, 0, 2], [2, 2, 0, 3]]
    assert (found[ieee.binary16].snr_db, found[ieee.binary16].max_error) == (-math.inf, math.inf)
    assert re.search(r"(?m)^binary16 +big +-inf +inf +1 of 4 +0 of 4$", str(found))
    assert re.search(r"(?m)^sq12.4 +\(all\) ", str(found))


def test_many_blocks_and_their_progress(monkeypatch, capsys):
    monkeypatch.setattr(_progress, "_QUIET_SECONDS", 0.02)
    xs = np.random.default_rng(3).normal(size=70_000)
    score = compare(lambda x, s: {"y": s, "s": s + x}, {"x": xs}, [ieee.binary32], state={"s": 0})[
        ieee.binary32
    ]
    sums = [np.r_[0, np.cumsum(xs.astype(kind))[:-1]] for kind in (np.float32, float)]
    assert_scores(score, *sums)
    assert "Running in" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("inputs", "formats", "error", "message"),
    [
        ({"x": X}, [], TypeError, "formats must be a list"),
        ({"x": X}, LinearTakum(8), TypeError, "formats must be a list"),
        ({"x": X}, ["linear16"], TypeError, "formats must be a list"),
        (X, [SQ(1, 1)], TypeError, "inputs must be a dict"),
        ({}, [SQ(1, 1)], TypeError, "needs data for the input 'x'"),
        ({"x": X, "z": X}, [SQ(1, 1)], TypeError, "data for 'z', which the function does not take"),
        ({"x": []}, [SQ(1, 1)], ValueError, "no items"),
    ],
)
def test_refusals(inputs, formats, error, message):
    with pytest.raises(error, match=message):
        compare(lambda x: x * x, inputs, formats)


SMOOTH = ["--formula", "y = s + (x - s) / 8 * (1 / 3); s = y", "--state", "s=0"]


@pytest.fixture
def command(tmp_path, capsys):
    np.save(tmp_path / "x.npy", X * 5)

    def run(*arguments):
        status = main(["compare", *arguments, *SMOOTH, "--input", str(tmp_path / "x.npy")])
        out, err = capsys.readouterr()
        return status, dict(re.findall(r"(?m)^(\S+) +y +(\S+)", out)), out + err

    return run


def test_the_command_and_its_plot(command, tmp_path):
    status, found, _ = command("linear16", "LOG16", "float16", "sq5.11", "--plot", str(tmp_path / "e.svg"))
    assert status == 0 and list(found) == ["linear16", "log16", "binary16", "sq5.11"]
    smooth = compare(
        lambda x, s: dict.fromkeys("ys", s + (x - s) / 8 * (1 / 3)),
        {"x": X * 5},
        [LinearTakum(16)],
        state={"s": 0},
    )
    assert found["linear16"] == f"{smooth[LinearTakum(16)].snr_db:.1f}"
    assert all(
        f"<!-- {text} -->" in (tmp_path / "e.svg").read_text() for text in ("log16", "width (bits)", "item")
    )


def test_the_narrowest(command):
    status, found, _ = command("--snr", "40")
    assert status == 0 and len(found) == 3 and min(map(float, found.values())) >= 40
    narrower = [re.sub(r"\d+$", lambda bits: str(int(bits[0]) - 1), name) for name in found]
    assert max(map(float, command(*narrower)[1].values())) < 40


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        pytest.param(
            ["--snr", "999"], 1, "No linear takum of up to 64 bits reaches 999 dB.", marks=pytest.mark.long
        ),
        ([], 2, "Name the formats"),
        (["--snr", "nan"], 2, "number of decibels"),
        (["posit16"], 2, "Unknown format 'posit16'"),
        (["log8", "--plot", "e.txt"], 2, "end it in .svg"),
        (["log8", "--channels", "0"], 2, "channels must be"),
        (["log8", "--ports", "x=bool"], 2, "takes a number and a number"),
    ],
)
def test_the_command_refuses(command, arguments, status, message):
    found, _, printed = command(*arguments)
    assert found == status and message in printed
