"""Plain NumPy as a formula: against the same arithmetic spelled out on constants, and against doubles."""

import functools
import math
import operator
import random
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from amaranth.hdl import Value, signed
from amaranth.lib import data

from amaranth_takum import LinearTakum, LogTakum, TakumArray, fma, maximum, where
from amaranth_takum._verilog import ports
from amaranth_takum.arith import Formula
from amaranth_takum.fixed import SQ
from tests.compiler.frontend.streams import run
from tests.support import ROOT, in_the_sweep

FMT = LinearTakum(12)
VECTOR, COMPLEX = data.ArrayLayout(FMT, 3), data.StructLayout({"real": FMT, "imag": FMT})
M = np.array([[0.9, 0.1, -0.3], [-0.1, 0.0, 1.0], [2.5, 0.7, 0.2]])
RNG = np.random.default_rng(0)


def total(terms):
    return functools.reduce(operator.add, terms)


def dot(a, b):
    return total(x * y for x, y in zip(a, b, strict=True))


def clipped(x):
    return min(max(x, FMT.const(-0.5)), FMT.const(1))


def filled(v, x):
    out = np.zeros_like(v)
    out[0], out[1:] = x, v[:2]
    out += 1
    return out


# A function of a vector and a number; and what it means, on a list of constants and a constant.
CASES = {
    "ufuncs": (
        lambda v, x: np.sqrt(np.abs(v)) / np.square(x) - np.reciprocal(np.negative(v)),
        lambda v, x: [abs(a).sqrt() / (x * x) - 1 / -a for a in v],
    ),
    "on one number": (
        lambda v, x: np.clip(x, -0.5, 1) + np.maximum(0, x) * np.sign(x) + np.float64(4) * np.floor(x),
        lambda v, x: clipped(x) + max(x, x * 0) * ((x > 0) - (x < 0)) + 4 * math.floor(x),
    ),
    "clip": (lambda v, x: v.clip(-0.5, 1), lambda v, x: list(map(clipped, v))),
    "gathered": (
        lambda v, x: np.clip(np.array([x, v[0] * 2, v[1]]), -0.5, 1),
        lambda v, x: list(map(clipped, (x, v[0] * 2, v[1]))),
    ),
    "where": (
        lambda v, x: np.where(~(v > x) ^ (x > 0), v, M[0]),
        lambda v, x: [a if (a <= x) != (x > 0) else FMT.const(m) for a, m in zip(v, M[0], strict=True)],
    ),
    "sum": (lambda v, x: np.sum(v) + v.mean(), lambda v, x: total(v) + total(v) / 3),
    "axes": (
        lambda v, x: np.outer(v, v).sum(axis=1) - np.max(v),
        lambda v, x: [total(a * b for b in v) - max(v) for a in v],
    ),
    "products": (
        lambda v, x: M @ v + np.dot(v, M.T) * x,
        lambda v, x: [dot(v, row) + dot(v, row) * x for row in M],
    ),
    "scaled": (lambda v, x: M[2] * x, lambda v, x: [x * m for m in M[2]]),
    "cross": (
        lambda v, x: np.cross(v, M[0]),
        lambda v, x: [v[j] * M[0, k] - v[k] * M[0, j] for j, k in ((1, 2), (2, 0), (0, 1))],
    ),
    "polyval": (lambda v, x: np.polyval([0.3, -1, 2], x), lambda v, x: (x * 0.3 + -1) * x + 2),
    "coefficients": (lambda v, x: np.polyval(v, x), lambda v, x: (v[0] * x + v[1]) * x + v[2]),
    "norm": (lambda v, x: np.linalg.norm(v), lambda v, x: dot(v, v).sqrt()),
    "moves": (
        lambda v, x: np.concatenate([np.roll(v, 1)[::2], np.stack([x, x]), np.stack([v, -v]).T[2]]),
        lambda v, x: [v[2], v[1], x, x, v[2], -v[2]],
    ),
    "powers": (
        lambda v, x: v**5 + x**-2 + abs(x) ** 0.5 + np.power(v, 0),
        lambda v, x: [(a * a) * (a * a) * a + 1 / (x * x) + abs(x).sqrt() + 1 for a in v],
    ),
    "fma": (lambda v, x: fma(v, 0.3, x), lambda v, x: [a.fma(0.3, x) for a in v]),
    "filled": (filled, lambda v, x: [x + 1, v[0] + 1, v[1] + 1]),
    "conditions": (lambda v, x: np.any(v > 1) | (v < x), lambda v, x: [max(v) > 1 or a < x for a in v]),
}
ROUND_ONCE = {"sum", "axes", "products", "norm"}  # on a takum array


def listed(value):
    return value.tolist() if hasattr(value, "tolist") else value


@pytest.mark.parametrize("name", CASES)
def test_in_a_formula_on_constants_on_arrays_and_on_floats(name):
    function, meaning = CASES[name]
    vs, xs = FMT.array(RNG.normal(size=(12, 3))), FMT.array(RNG.normal(size=12))
    expected = [meaning(v.tolist(), x) for v, x in zip(vs, xs, strict=True)]
    assert Formula(function, FMT, ports={"v": VECTOR}).run(v=vs, x=xs).tolist() == expected
    for v, x, wanted in zip(vs, xs, expected, strict=True):
        assert listed(function(v.astype(object), x)) == wanted
        assert listed(function(np.stack(v.tolist()), x)) == wanted
        on_floats = function(v.astype(float), np.float64(float(x)))
        assert np.allclose(np.array(wanted, float), on_floats, rtol=0.1, atol=0.1)
        if name in ROUND_ONCE:
            assert np.allclose(np.array(listed(function(v, x)), float), on_floats, rtol=0.1, atol=0.1)
        else:
            assert listed(function(v, x)) == wanted


def test_an_array_rounds_its_sum_once_and_a_formula_at_each_step():
    v = FMT.array([1000, 1, -1000])
    assert (np.sum(v), np.mean(v), np.linalg.norm(FMT.array([[3, 4]]), axis=1)[0]) == (1, 1 / 3, 5)
    assert Formula(lambda v: np.sum(v), FMT, ports={"v": VECTOR}).run(v=v)[0] == 0


@pytest.mark.parametrize(
    ("function", "meaning"),
    [
        (lambda z, w: z * w, lambda a, b, c, d: (a * c - b * d, a * d + b * c)),
        (
            lambda z, w: z / w,
            lambda a, b, c, d: ((a * c + b * d) / (c * c + d * d), (b * c - a * d) / (c * c + d * d)),
        ),
        (lambda z, w: np.conj(z) + abs(w), lambda a, b, c, d: (a + (c * c + d * d).sqrt(), -b)),
        (lambda z, w: 0.3 - z / 3 + 1j * w.real, lambda a, b, c, d: (0.3 - a / 3, -(b / 3) + c)),
        (lambda z, w: z**2 * (0.6 + 0j), lambda a, b, c, d: ((a * a - b * b) * 0.6, (a * b + b * a) * 0.6)),
        (lambda z, w: np.where(z.imag > 0, z, 1), lambda a, b, c, d: (a, b) if b > 0 else (1, 0)),
        (lambda z, w: np.array([1, 1j]) @ np.stack([z, w]), lambda a, b, c, d: (a - d, b + c)),
    ],
)
def test_complex_numbers(function, meaning):
    z, w = RNG.normal(size=(2, 9)) + 1j * RNG.normal(size=(2, 9))
    parts = [FMT.array(part) for each in (z, w) for part in (each.real, each.imag)]
    expected = list(map(meaning, *parts, strict=True))
    found = Formula(function, FMT, ports={"z": COMPLEX, "w": COMPLEX}).run(z=z, w=w)
    assert list(zip(found["real"], found["imag"], strict=True)) == expected
    on_constants = map(lambda a, b, c, d: function(a + 1j * b, c + 1j * d), *parts, strict=True)
    assert [(each.real, each.imag) for each in on_constants] == expected


def test_complex_arrays():
    a, b = FMT.array(RNG.normal(size=(2, 5)))
    z = (a + 1j * b) * np.conj(a + 1j * b)
    assert isinstance(z.real, TakumArray) and z.real.tolist() == (a * a + b * b).tolist()


def plant(u, hold, z, x, P, turn, is_up):
    x = np.where(hold, x, M[:2, :2] @ x + u)
    is_up = np.where(x[0] > 0.5, True, is_up & ~hold)
    state = {"x": x, "P": P.T * 0.75 + x[1], "turn": turn * z, "is_up": is_up}
    return {"y": np.clip(x, -1, 1), "signs": x < 0, "was_up": is_up ^ hold, "w": turn + P[0, 1], **state}


@pytest.mark.parametrize(
    "options",
    [
        {"interval": 60, "channels": 2},
        {"stages": 3},
        *in_the_sweep({"channels": 3}, {"interval": 9, "mhz": 60, "channels": 9}),
    ],
    ids=str,
)
def test_the_hardware_has_every_kind_of_port_and_state(options):
    fixed = data.StructLayout({"imag": SQ(2, 5), "real": SQ(2, 5)})
    shapes = {"u": data.ArrayLayout(signed(3), 2), "hold": bool, "z": fixed, "y": SQ(2, 6)}
    state = {"x": np.zeros(2), "P": [[1, 2], [3, 4]], "turn": 1j, "is_up": True}
    unit, count = Formula(plant, FMT, ports=shapes, state=state, **options), 8
    u, hold, z = RNG.integers(-2, 2, (count, 2)), RNG.random(count) < 0.3, RNG.integers(-30, 30, (count, 2))
    model = unit.run(u=u, hold=hold, z=(z[:, 0] + 1j * z[:, 1]) / 32)
    items = [
        {
            "u": u[k].tolist(),
            "hold": int(hold[k]),
            "z": dict(zip(("real", "imag"), z[k].tolist(), strict=True)),
        }
        for k in range(count)
    ]
    found = run(unit, items, random.Random(0))
    assert [list(each["y"]) for each in found] == (model["y"] * 64).tolist()
    assert [[*each["signs"], each["was_up"]] for each in found] == np.c_[
        model["signs"], model["was_up"]
    ].tolist()
    assert [(each["w"].real, each["w"].imag) for each in found] == list(
        zip(*model["w"].values(), strict=True)
    )
    assert (model["signs"].dtype, model["y"].dtype, model["w"]["real"].fmt) == (bool, float, FMT)
    assert [port.name for port in ports(unit)][:5] == ["i_u_0", "i_u_1", "i_hold", "i_z_imag", "i_z_real"]


def test_the_plant_follows_its_doubles():
    state = {"x": np.zeros(2), "P": np.eye(2), "turn": 1j, "is_up": np.False_}
    shapes = {"hold": bool, "z": data.StructLayout(dict.fromkeys(("real", "imag"), LinearTakum(32)))}
    u, hold = RNG.normal(size=40), RNG.random(40) < 0.3
    found = Formula(plant, LinearTakum(32), ports=shapes, state=state).run(u=u, hold=hold, z=0.6 + 0.8j)
    for k in range(40):
        wanted = plant(u[k], hold[k], 0.6 + 0.8j, **state)
        state = {name: wanted[name] for name in state}
        assert (
            np.allclose(found["y"][k].astype(float), wanted["y"]) and found["was_up"][k] == wanted["was_up"]
        )
        assert np.isclose(float(found["w"]["imag"][k]), wanted["w"].imag, atol=1e-5)


def test_defaults_of_every_kind():
    def function(v=(1, 2, 3), z=2j, flip=True):
        return np.where(flip, -v, v) * z.imag

    unit = Formula(function, FMT, ports={"v": VECTOR, "z": COMPLEX, "flip": bool})
    assert unit.run().tolist() == [list(run(unit, [{}])[0])] == [[-2, -4, -6]]


def test_true_is_still_the_number_one():
    unit = Formula(lambda x, s: {"y": x + s, "one": True, "s": x}, FMT, state={"s": True})
    assert {name: x.tolist() for name, x in unit.run(x=[2, 3]).items()} == {"y": [3, 5], "one": [1, 1]}
    assert len(Value.cast(unit.o.payload)) == 2 * FMT.width


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda v, x: np.i0(x), r"numpy.i0 is not defined in a formula\nAt .*test_numpy.py:\d+: .*np.i0"),
        (lambda v, x: np.linalg.pinv(np.outer(v, v)), "numpy.linalg.pinv is not defined"),
        (lambda v, x: np.unique(v), "numpy.unique is not defined"),
        (lambda v, x: v.cumprod(), "numpy.multiply.accumulate is not defined"),
        (lambda v, x: np.linalg.norm(v, 3), "ord in"),
        (lambda v, x: np.mean(v, dtype=float), "numpy.mean with these arguments"),
        (lambda v, x: x.astype(float), r"astype\(\) is not defined"),
        (lambda v, x: np.sqrt(x * 1j), "sqrt is not defined for complex"),
        (lambda v, x: maximum(x * 1j, 0), "have no order"),
    ],
)
def test_anything_else_names_the_function_and_the_line(function, message):
    before = np.array, np.asarray
    with pytest.raises(TypeError, match=message):
        Formula(function, FMT, ports={"v": VECTOR})
    assert (np.array, np.asarray) == before


@pytest.mark.parametrize(
    ("function", "options", "error", "message"),
    [
        (
            lambda v: v,
            {"ports": {"v": data.UnionLayout({"re": FMT})}},
            TypeError,
            "must be a StructLayout",
        ),
        (lambda v: v, {"ports": {"v": data.ArrayLayout(FMT, 0)}}, ValueError, "1 to 65536 elements, not 0"),
        (
            lambda v: v,
            {"ports": {"v": data.ArrayLayout(FMT, 257)}},
            ValueError,
            "at most 256 inputs, not 257",
        ),
        (lambda v: v, {"ports": {"v": float}}, TypeError, "The port 'v'"),
        (lambda v, v_0: v, {"ports": {"v": VECTOR}}, ValueError, "'v_0' is also that of an element"),
        (lambda x: {"y": [x, x]}, {"ports": {"y": VECTOR}}, ValueError, "be 3 real numbers, not 2 real"),
        (lambda x: {"y": [x, [x]]}, {}, ValueError, "differ in length"),
        (lambda x: {"y": x}, {"ports": {"y": bool}}, TypeError, "must be a comparison"),
        (lambda x, s: {"y": s, "s": x}, {"state": {"s": [0, 0]}}, ValueError, "state 's': It must be 2 real"),
        (lambda x, s: {"y": s, "s": x * 1j}, {"state": {"s": 0}}, ValueError, "not a complex number"),
    ],
)
def test_wrong_shapes(function, options, error, message):
    with pytest.raises(error, match=message):
        Formula(function, FMT, **options)


def test_conditions_on_constants():
    for x, y in FMT.array([[1, 2], [1, -2], [-1, 2], [-1, -2]]):
        inverted = ~int(x > 0)  # What `~` makes of a bool, though with a warning since Python 3.12.
        assert where(inverted & (y > 0), x, y) == (x if x < 0 < y else y)
        assert np.where(inverted ^ (y > 0), x, y) == (x if (x > 0) == (y > 0) else y)
    assert np.sqrt(LogTakum(9).const(4)) == LogTakum(9).const(4).sqrt()


@pytest.mark.parametrize("kind", [float, np.float64, np.float32, np.float16])
def test_fma_rounds_floats_once(kind):
    eps = kind(np.finfo(kind).eps)
    found = fma(1 + eps, 1 - eps, kind(-1))
    assert type(found) is kind and Fraction(float(found)) == -(Fraction(float(eps)) ** 2)
    assert math.isnan(fma(kind(0), kind(math.inf), kind(1))) and fma(np.ones(2, kind), 2, 1).dtype == kind


def test_a_formula_of_plain_numbers_and_its_testbench_need_no_numpy(tmp_path):
    script = "import sys; sys.modules['numpy'] = None; from amaranth_takum._cli import main; sys.exit(main())"
    command = ["generate", "formula", "linear8", "--formula", "y = x**2 + s; s = y", "--state", "s=0"]
    files = ["-o", tmp_path / "unit.v", "--testbench", tmp_path / "bench.v"]
    subprocess.run([sys.executable, "-c", script, *command, *files], cwd=ROOT, check=True)
