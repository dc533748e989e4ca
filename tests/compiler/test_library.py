"""The composites, against NumPy, SciPy and mpmath."""

import itertools
import math

import numpy as np
import pytest
import scipy.signal
from amaranth.lib import data

from amaranth_takum import LinearTakum, formal
from amaranth_takum._compiler.frontend import parse
from amaranth_takum._formats import composites
from amaranth_takum._numpy.selection import _exchanges
from amaranth_takum._numpy.vectors import as_vector
from amaranth_takum.arith import Formula
from amaranth_takum.formal._formula_proofs import check_front_end
from benchmarks import library_figures
from benchmarks.markdown import read_blocks
from tests.compiler.frontend.streams import run

FMT, SMALL = LinearTakum(32), LinearTakum(8)
RNG = np.random.default_rng(0)
V, M = np.round(RNG.normal(size=(6, 8)) * 64) / 32, np.round(RNG.normal(size=(6, 3, 3)) * 64) / 32
PORTS = {"v": data.ArrayLayout(FMT, 8), "m": data.ArrayLayout(data.ArrayLayout(FMT, 3), 3)}
SOS = scipy.signal.butter(4, 0.3, output="sos")

EVERYWHERE = [
    "np.hypot(v, 2) + np.tan(v) + np.arctan(v) + np.arcsin(v / 8) + np.arccos(v / 8)",
    "np.sinh(v) + np.cosh(v) + np.log10(abs(v) + 1) + np.log1p(abs(v)) + np.expm1(v) + np.cbrt(v)",
    "abs(v) ** 1.5 + 3**v + (abs(v) + 1) ** v[::-1] + v ** np.rint(v[0] + 8) + (v * v + 1) ** -0.5",
    "np.stack([v % 0.75, v % -0.75, 3 % (v + 8), np.fmod(v, 0.75), v // 0.75, v // -0.75, np.mod(v, v[0])])",
    "np.round(v) + np.round(v, 1) + np.copysign(2, v) + np.fabs(v) + np.deg2rad(v) + np.rad2deg(v)",
    "np.fmin(v, np.sqrt(v)) + np.fmax(np.sqrt(v), 1) + np.nan_to_num(np.log(v + 0.01), nan=7)",
    "np.select([v < -1, v < 1], [-v, v * v], 5) + np.where(np.isfinite(np.sqrt(v)), v, 3)",
    "np.sort(v[:7]) + np.median(v) + np.median(v[:5])",
    "np.sort(m, axis=0) + np.median(m, axis=1) + np.sort(m, axis=None)[:3]",
    "v * np.argmin(v) + np.argmax(m) + np.argmax(m, axis=0)[1]",
    "np.prod(v) + np.prod(m, axis=0) + np.cumsum(m, axis=1) + np.cumsum(m)[4]",
    "np.diff(v, 2)[:3] + np.diff(m, axis=0)[1]",
    "np.var(v) + np.std(m, axis=1, ddof=1) + np.var(m, axis=0, keepdims=True)",
    'np.hstack([np.convolve(v, x, k) for k in ("full", "same", "valid") for x in (m[0], v[:4])])',
    'np.fft.fft(v).real + 2 * np.fft.fft(v).imag + np.fft.ifft(v, norm="ortho").imag + np.fft.ifft(v).real',
    "np.fft.fft(v.reshape(4, 2), axis=0).imag",
    "np.angle(v + 1j * v[::-1]) + np.exp(1j * v).imag + np.exp(v * (0.5 + 1j)).real",
    'np.trace(m) + np.diag(m) + np.diag(v[:3]) + np.einsum("ij,jk,k->i", m, m, v[:3]) + np.einsum("ii", m)',
    "np.block([[m, m], [np.eye(3), m.T]])",
    "np.linalg.solve(m, v[:3]) + np.linalg.solve(m, m.T) + np.linalg.inv(m) + np.linalg.det(m)",
    "np.linalg.cholesky(m @ m.T + np.eye(3)) + sum(np.linalg.matrix_power(m, n) for n in (0, 1, 3, -1))",
    "sum(np.linalg.norm(x, k) for x in (v, m) for k in (1, np.inf))",
    "np.linalg.norm(m, 1, axis=0) + np.linalg.norm(v, 2)",
]
IN_FORMULAS = [
    "np.sum(v > 0) + np.mean(v > 0) + (v > 0) * v + np.cumsum(v > 1)",
    "v.cumsum() + v.prod() + v.var() + v.std() + v.argmax() + v.round(1) + m.trace()",
    "math.hypot(*v[:3]) + math.tan(v[0]) + math.atan(v[1]) + math.fmod(v[2], 0.75)",
    "math.degrees(v[3]) + math.fsum(v)",
    "sorted(v)[2] + sorted([v[0], 0, 1], reverse=True)[0] + sum(divmod(v[1], 0.5))",
    "round(v[2], 1) + math.pow(1.5, v[3])",
    "scipy.signal.sosfilt(SOS, v)",
    "np.concatenate([x.ravel() for x in scipy.signal.sosfilt(SOS, v[:2], zi=m[:2, :2])])",
    "clipped(v)",
]


def clipped(v):
    w, z = v.copy(), np.ones(8)
    w[w > 1] = 1
    w[w < 0] *= 0.5
    z[v < 0] = -v[v < 0]
    return w + z


def compiled(text, tmp_path):
    (file := tmp_path / "f.py").write_text(source := f"def f(v, m):\n    return {text.strip()}\n")
    exec(compile(source, file, "exec"), names := dict(globals()))
    return names["f"]


def assert_close(found, expected):
    np.testing.assert_allclose(
        np.asarray(found.astype(float) if hasattr(found, "astype") else float(found)), expected, 2e-4, 2e-5
    )


@pytest.mark.parametrize("text", EVERYWHERE + IN_FORMULAS, ids=lambda text: text[:30])
def test_in_a_formula(text, tmp_path):
    function = compiled(text, tmp_path)
    unit = Formula(function, FMT, ports=PORTS)
    with np.errstate(all="ignore"):
        assert_close(unit.run(v=V, m=M), np.array(list(map(function, V, M, strict=True))))
    check_front_end(unit._program.recording, FMT)


@pytest.mark.parametrize("text", EVERYWHERE, ids=lambda text: text[:30])
def test_on_arrays_and_on_constants(text, tmp_path):
    function, arrays = compiled(text, tmp_path), (FMT.array(V[0]), FMT.array(M[0]))
    with np.errstate(all="ignore"):
        expected = function(V[0], M[0])
    assert_close(function(*arrays), expected)
    assert_close(function(*(as_vector(x.astype(object)) for x in arrays)), expected)


def test_in_a_text():
    function = parse("hypot(x, y) + x % y + x // y + y**x + 10**x + x**1.5 + log1p(x) + round(y)", FMT)
    expected = 5 + 3 + 0 + 64 + 1000 + 3**1.5 + math.log(4) + 4
    assert_close(Formula(function, FMT).run(x=3, y=4), expected)


@pytest.mark.parametrize("name", library_figures.REFERENCES)
def test_the_error_is_as_the_manual_says(name):
    row = next(x for x in read_blocks()["library"].splitlines() if x.startswith(f"| `{name}`"))
    for width, promised in zip(library_figures.WIDTHS, row.split("|")[-4:-1], strict=True):
        assert library_figures.worst_error(name, width, 150) <= max(float(promised) + 0.05, 4)


def test_the_manual_has_each_definition():
    assert all(" | ".join(row) in read_blocks()["library"] for row in library_figures.rows())


def test_a_remainder_has_the_sign_of_the_divisor_and_is_never_larger():
    words = SMALL.array_from_bits(np.arange(256, dtype=np.uint8))
    x, y = words[:, None], words[None, :]
    found, x, y = (each.astype(float) for each in (x % y, x, y))
    assert np.array_equal(np.isnan(found), np.isnan(x + y) | (y == 0))
    assert not (found * y < 0).any() and not (abs(found) > abs(y)).any()
    whole = np.arange(-7, 8)[:, None], np.array([-3, -1, 2, 5])
    assert np.array_equal((SMALL.array(whole[0]) % whole[1]).astype(float), whole[0] % whole[1])


def test_the_network_sorts_every_row_of_bits():
    for count in range(1, 11):
        rows = np.array(list(itertools.product((0, 1), repeat=count)))
        for i, j in _exchanges(count):
            rows[:, [i, j]] = np.sort(rows[:, [i, j]])
        assert (np.diff(rows) >= 0).all()


def test_a_system_needs_pivoting_and_may_be_singular():
    ports = {"a": data.ArrayLayout(data.ArrayLayout(FMT, 8), 8)}
    unit = Formula(lambda a: (np.linalg.solve(a, np.arange(8)), np.linalg.det(a)), FMT, ports=ports)
    regular = np.eye(8)[::-1] * 4 + np.triu(RNG.integers(-1, 2, (8, 8)), 1)
    found = unit.run(a=[regular, np.vstack([regular[:7], regular[2]]), np.zeros((8, 8))])
    assert_close(found["out0"][0], np.linalg.solve(regular, np.arange(8)))
    assert_close(found["out1"], [np.linalg.det(regular), 0, 0])
    assert found["out0"][1:].is_nar.all()


def constant_velocity(v):
    return np.array([[1, 0, 0.1, 0], [0, 1, 0, 0.1], [0, 0, 1, 0], [0, 0, 0, 1]]) @ v


@pytest.mark.parametrize(
    "timing", [{"stages": 1}, pytest.param({"interval": 40}, marks=pytest.mark.long)], ids=str
)
def test_zeros_and_ones_cost_no_operator_and_nar_still_spreads(timing):
    ports = {"v": data.ArrayLayout(SMALL, 4)}
    assert Formula(constant_velocity, SMALL, ports=ports).operators == {"adder": 2, "multiplier": 2}
    unit = Formula(constant_velocity, SMALL, ports=ports, **timing)
    items = [[1, 2, 4, -8], *np.where(np.eye(4), np.nan, 1).tolist()]
    expected = unit.run(v=items)
    assert expected[1:].is_nar.all()
    assert [list(x) for x in run(unit, [{"v": x} for x in items])] == expected.tolist()
    formal.prove_operator(unit)


def test_an_fft_has_no_trivial_products():
    unit = Formula(lambda v: np.fft.fft(v), FMT, ports={"v": data.ArrayLayout(FMT, 4)})
    assert unit.operators.keys() == {"adder"}
    assert "exp" not in Formula(lambda p: np.exp(-2j * p), FMT).operators


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda v: np.fft.fft(v[:6]), "power of two"),
        (lambda v: np.var(v, dtype=float), "numpy.var with these arguments.*dtype"),
        (lambda v: np.linalg.norm(np.outer(v, v), 2), "ord in"),
        (lambda v: np.linalg.eig(np.outer(v, v)), "numpy.linalg.eig is not defined"),
        (lambda v: np.sum(v[v > 0]), r"np.where\(mask"),
        (lambda v: np.hypot(v * 1j, 1), "hypot is not defined"),
    ],
)
def test_what_is_not_supported_is_named(function, message):
    with pytest.raises(TypeError, match=rf"(?s){message}.*test_library.py:\d+"):
        Formula(function, FMT, ports={"v": PORTS["v"]})


@pytest.mark.parametrize("name", composites.BY_NUMPY_NAME)
def test_a_composite_needs_no_code_elsewhere(name):
    ufunc = getattr(np, name)
    operands = dict(zip("xy"[: ufunc.nin], (0.625, -1.5), strict=False))
    expected = ufunc(*operands.values())
    assert_close(ufunc(*map(FMT.const, operands.values())), expected)
    assert_close(ufunc(*(FMT.array([x]) for x in operands.values())), expected)
    assert_close(parse(f"{name}({', '.join(operands)})", FMT)(*map(FMT.const, operands.values())), expected)
