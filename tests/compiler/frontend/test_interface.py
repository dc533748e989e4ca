"""A formula's ports and attributes, what it refuses, and how long it takes to build."""

import functools
import random
import time
import warnings

import pytest
from amaranth.hdl import Fragment, Signal, signed

from amaranth_takum import LinearTakum, LogTakum, ieee, where
from amaranth_takum.arith import Formula
from amaranth_takum.fixed import SQ, UQ
from tests.compiler.frontend.streams import run

FMT = LinearTakum(16)


def test_ports_round_as_converters_do():
    def function(f, n, q, wide, log):
        return {"half": f + n, "fine": q, "narrow": wide, "log": log, "byte": q * 1000}

    ports = {"f": ieee.binary32, "n": signed(8), "q": SQ(1, 15), "wide": LinearTakum(32), "log": LogTakum(9)}
    ports |= {"half": ieee.binary16, "fine": UQ(0, 20), "narrow": LinearTakum(8), "byte": signed(8)}
    unit = Formula(function, FMT, ports=ports, stages=3)
    # Just over a tie of linear8, and on it once it is rounded to linear16.
    item = {"f": 0x3FC0_0000, "n": -4, "q": 16416, "wide": 1.0625 + 2**-20, "log": 3}
    log = LogTakum(9).const(FMT.const(LogTakum(9).const(3)))
    assert run(unit, [item]) == [{"half": 0xC100, "fine": 16416 << 5, "narrow": 1, "log": log, "byte": 127}]
    assert unit.correctly_rounded and unit.fmt == FMT
    assert not Formula(lambda x: x, FMT, ports={"x": LogTakum(17)}).correctly_rounded


def test_a_tag_goes_beside_the_results():
    unit = Formula(lambda target, /, *, x: {"y": target * x}, FMT, tag=5, mhz=100)
    found = run(unit, [{"target": k, "x": 3, "tag": k} for k in range(9)], random.Random(0))
    assert [(each["result"].y, each["tag"]) for each in found] == [(3 * k, k) for k in range(9)]
    assert unit.estimate_mhz() >= 100 and unit.latency == unit.stages <= unit.max_stages


@pytest.mark.parametrize("stages", [0, 3])
def test_formulas_with_nothing_to_do(stages):
    assert run(Formula(lambda x, unused: x, FMT, stages=stages), [{"x": -3}]) == [-3]
    assert run(Formula(lambda x: 0.1, FMT, stages=stages), [{"x": 1}]) == [FMT.const(0.1)]


def test_the_special_cases_read_as_on_constants():
    unit = Formula(lambda x: where(x.is_nar, 1, where(x.is_zero, 2, x)), FMT)
    assert run(unit, [{"x": x} for x in (FMT.nar, 0, FMT.min_positive)]) == [1, 2, FMT.min_positive]


def test_what_partial_has_bound_is_no_input():
    unit = Formula(functools.partial(lambda x, gain: x * gain, gain=3), FMT)
    assert list(unit.i.payload.shape().members) == ["x"] and run(unit, [{"x": 2}]) == [6]


def endless(x):
    for _ in range(10**9):
        x = x + 1


def leaked():
    kept = []
    Formula(lambda x: kept.append(x) or x, FMT)
    return kept[0]


with warnings.catch_warnings(action="ignore"):
    LEAKED = leaked()


@pytest.mark.parametrize(
    ("function", "options", "error", "message"),
    [
        (lambda x: (x * 1j) ** 1.5, {}, TypeError, "needs a plain integer"),
        (lambda x: where(x > 0 & x < 1, x, 0), {}, TypeError, "needs its brackets"),
        (lambda x: x >> 2, {}, TypeError, "A takum has no"),
        (lambda x: where(x, 1, x), {}, TypeError, "must be a comparison"),
        (lambda x: x + LinearTakum(8).const(1), {}, TypeError, "Cannot mix linear16 and linear8"),
        (lambda x: x + Signal(FMT), {}, TypeError, "A takum is made from"),
        (lambda x: x + LEAKED, {}, ValueError, "another Formula"),
        (lambda x: x.fma(x, x), {"fmt": LogTakum(16)}, ValueError, "fma serves linear2 to .*not log16"),
        (lambda x: x - 1, {"fmt": LogTakum(33)}, ValueError, "difference serves .*log32, not log33"),
        (lambda x: x, {"fmt": LinearTakum(129)}, ValueError, "Formula serves"),
        (lambda x: x, {"fmt": 16}, TypeError, "Format must be"),
        ("x + 1", {}, TypeError, "made from a function"),
        (lambda *xs: xs[0], {}, TypeError, r"cannot take \*xs"),
        (lambda x: None, {}, TypeError, "returns a number, or a tuple"),
        (lambda x: {1: x}, {}, TypeError, "names for keys"),
        (lambda x: {"y": [x, None]}, {}, TypeError, "The result 'y': A takum is made from"),
        (lambda x: {}, {}, ValueError, "no result"),
        (lambda x: x, {"ports": {"y": SQ(1, 7)}}, ValueError, "ports has 'y'.*those are: x, result$"),
        (lambda x: x, {"ports": {"x": 8}}, TypeError, "The port 'x': Converter takes"),
        (lambda x: x, {"ports": ["x"]}, TypeError, "ports must be a dict"),
        (lambda x: x, {"ports": {"x": SQ(1, 7)}, "fmt": LogTakum(8)}, ValueError, "The port 'x'.*not log8"),
        (lambda x: x, {"state": {"s": 0}}, ValueError, "state has 's'.*it takes: x$"),
        (lambda x, s: x + s, {"state": {"s": 0}}, ValueError, "no next value for the state 's'"),
        (lambda x, s: {"s": x}, {"state": {"s": 0}}, ValueError, "A state is no output"),
        (lambda x, s: x, {"state": {"s": "one"}}, ValueError, "The state 's': Cannot read"),
        (lambda x, **s: x, {"state": {f"s{k}": 0 for k in range(257)}}, ValueError, "at most 256 states"),
        (lambda x: {f"y{k}": x for k in range(257)}, {}, ValueError, "at most 256 results"),
        (lambda valid: valid, {}, ValueError, "input 'valid' needs another name"),
        (lambda x: {"tag": x}, {}, ValueError, "result 'tag' needs another name"),
        (lambda größe: größe, {}, ValueError, "'größe' cannot be a Verilog port"),
        (lambda x: {"a b": x}, {}, ValueError, "'a b' cannot be a Verilog port"),
        (lambda x: {"": x}, {}, ValueError, "'' cannot be a Verilog port"),
        (endless, {}, ValueError, "at most 2000 operations"),
        (lambda x: x * x, {"stages": 2, "mhz": 50}, ValueError, "not both"),
        (lambda x: x * x, {"mhz": 900}, ValueError, "Formula cannot reach 900 MHz"),
    ],
)
def test_errors(function, options, error, message):
    with pytest.raises(error, match=message):
        Formula(function, **{"fmt": FMT} | options)


@pytest.mark.long
def test_the_time_to_elaborate_grows_in_step_with_the_size():
    def seconds(operations):
        def horner(x, total):
            for k in range(operations // 2):
                total = total * x + (k + 0.3)
            return total

        start = time.process_time()
        Fragment.get(Formula(horner, FMT, mhz=100), None)
        return time.process_time() - start

    assert seconds(200) < min(20, 8 * seconds(50))
