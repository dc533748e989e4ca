"""The proofs pass, can fail, and never pass by accident."""

import os
import shlex
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest
from amaranth.hdl import Assert, Assume, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from amaranth_takum import Decoder, Encoder, LinearTakum, LogTakum, formal, toolchain
from amaranth_takum._cli import main
from amaranth_takum.formal._codec_proofs import claims as codec_claims
from amaranth_takum.formal._solvers import runner, solvers
from tests.formal.designs import is_installed
from tests.simulation import evaluate
from tests.support import in_the_sweep, quick

FMT = LinearTakum(16)


class Tampered(wiring.Component):
    """One of our units, with its outputs overridden by `fault(m, self, unit)`."""

    def __init__(self, unit, fault):
        self._unit, self._fault = unit, fault
        super().__init__(unit.signature)

    def elaborate(self, platform):
        m = Module()
        m.submodules.unit = self._unit
        wiring.connect(m, wiring.flipped(self), self._unit)
        self._fault(m, self, self._unit)
        return m


def exponent_always_complemented(m, outer, unit):
    m.d.comb += outer.o.exponent.eq(Mux(unit.o.sign, unit.o.exponent, ~unit.o.exponent))


def lowest_tie_underflows(m, outer, unit):
    c = Mux(unit.i.sign, ~unit.i.exponent, unit.i.exponent)
    with m.If((c == -255) & (unit.i.fraction == 64) & ~unit.i.is_zero & ~unit.i.is_nar):
        m.d.comb += outer.o.as_value().eq(unit.o.as_value() - 1)


def ties_round_up(m, outer, unit):
    m.d.comb += unit.i.fraction.eq(outer.i.fraction | 1)


def one_input_in_2_to_the_64(m, outer, unit):
    with m.If(outer.i.as_value() == 0x4123_4567_89AB_CDEF):
        m.d.comb += outer.o.barred_log.eq(unit.o.barred_log + 1)


@pytest.mark.parametrize(
    "name", ["log12", *in_the_sweep("linear2", "log5", "linear11", "linear13", "log16", "linear32", "log64")]
)
def test_a_spread_of_formats(name, capsys):
    assert main(["prove", name]) == 0
    tuned, paper, cells = capsys.readouterr().out.splitlines()[1:]
    assert (tuned.count("proven"), paper.count("proven")) == (7, 7)
    assert (cells.count("proven"), cells.count("implied")) == (3, 3)


@pytest.mark.parametrize(
    ("make", "fault", "is_the_input"),
    [
        (lambda: Decoder(FMT), exponent_always_complemented, lambda i: i > 0),
        (lambda: Encoder(LinearTakum(64)), lowest_tie_underflows, lambda i: i.fraction == 64),
        (lambda: Encoder(FMT, fraction_width=13), ties_round_up, lambda i: i.fraction % 2 == 0),
        (
            lambda: Decoder(LogTakum(64)),
            one_input_in_2_to_the_64,
            lambda i: i.as_bits() == 0x4123_4567_89AB_CDEF,
        ),
    ],
    ids=["first fault", "second fault", "tie", "one input"],
)
def test_a_planted_fault_gives_a_counterexample_that_reproduces(make, fault, is_the_input, tmp_path):
    good, bad = make(), Tampered(make(), fault)
    prove = formal.prove_decoder if isinstance(good, Decoder) else formal.prove_encoder
    with pytest.raises(formal.Counterexample) as caught:
        prove(Tampered(make(), fault), good.fmt, directory=tmp_path)
    found = caught.value
    assert is_the_input(found.input)
    right, wrong = (evaluate(unit, [unit.i], [unit.o], [(found.input,)])[0][0] for unit in (good, bad))
    assert wrong == found.values["o"] != right
    assert found.values.get("expected", right) == right
    assert "characteristic=" in str(found) and str(found.waveform) in str(found) and found.waveform.exists()


@pytest.mark.parametrize(
    "column", quick(["decoder", "encoder", "round trip", "order", "negation", "other inputs", "stages"], 0, 1)
)
def test_each_claim_of_the_suite_can_fail(column, monkeypatch, capsys, tmp_path):
    def with_one_broken_claim(fmt, architectures):
        rows = real_suite(fmt, architectures)
        (claim, *_) = rows["paper"][column]
        # Any of these claims must break when a bit of a unit's output is stuck.
        unit = _units(claim.design)[-1]
        original = unit.elaborate

        def elaborate(platform):
            m = original(platform)
            port = Value.cast(unit.o if hasattr(unit, "o") else unit.regime)
            m.d.comb += port[1].eq(1)
            return m

        unit.elaborate = elaborate
        return rows

    real_suite = formal.suite
    monkeypatch.setattr("amaranth_takum._cli.prove.suite", with_one_broken_claim)
    assert main(["prove", "linear7", "--architecture", "paper", "--keep", str(tmp_path)]) == 1
    out, err = capsys.readouterr()
    titles, row = out.splitlines()
    assert row[titles.index(column) :].startswith("FALSE") and "proven" not in row
    assert "It is false that" in err


def test_packing_that_loses_its_last_bit_is_found(monkeypatch, tmp_path):
    real = codec_claims.pack
    monkeypatch.setattr(codec_claims, "pack", lambda number, fmt: real(number, fmt)[1:].shift_left(1))
    with pytest.raises(formal.Counterexample) as caught:
        formal.Proof([codec_claims.in_place_claim(LinearTakum(13))]).run(directory=tmp_path)
    assert caught.value.values["encoded"].as_bits() == caught.value.values["packed"].as_bits() + 1


def test_rounding_in_place_that_loses_its_sticky_bit_is_found(monkeypatch, tmp_path):
    def lossy(number, fmt):
        return real(number._replace(fraction=number.fraction[1:]), fmt)

    real = codec_claims.round_in_place
    monkeypatch.setattr(codec_claims, "round_in_place", lossy)
    with pytest.raises(formal.Counterexample) as caught:
        formal.Proof([codec_claims.in_place_claim(FMT)]).run(directory=tmp_path)
    found = caught.value
    assert found.input.fraction % 2 and found.values["o"] != found.values["expected"]


def _units(m):
    return [unit for unit, _ in [*m._named_submodules.values(), *m._anon_submodules]]


class Counter(wiring.Component):
    i: In(1)
    o: Out(4)

    def __init__(self, check):
        self._check = check
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        with m.If(self.i):
            m.d.sync += self.o.eq(Mux(self.o == 9, 0, self.o + 1))
        m.d.comb += self._check(self)
        return m


def test_designs_with_state():
    formal.prove(Counter(lambda c: Assert(c.o < 10)))
    with pytest.raises(formal.Counterexample, match="An assertion in the design fails") as caught:
        formal.prove(Counter(lambda c: Assert(c.o < 7)))
    assert caught.value.values["o"] == 7
    with pytest.raises(formal.ProofError, match="induction does not close"):
        formal.prove(Counter(lambda c: Assert(c.o < 7)), depth=3)


def test_a_fault_that_shows_only_later_is_no_pass():
    def after_a_while(m, outer, unit):
        age = Signal(8)
        m.d.sync += age.eq(age + 1)
        m.d.comb += outer.o.sign.eq(unit.o.sign ^ age[-1])

    with pytest.raises(formal.ProofError, match="induction does not close"):
        formal.prove_decoder(Tampered(Decoder(LinearTakum(6)), after_a_while), LinearTakum(6))


def test_a_lost_assertion_is_noticed(monkeypatch):
    monkeypatch.setattr(runner, "_PREPARE", f"{runner._PREPARE}\nchformal -remove")
    with pytest.raises(formal.ProofError, match="No assertion reached the solver"):
        formal.prove(Counter(lambda c: Assert(c.o == 3)), depth=1)


def test_empty_runs_are_errors():
    with pytest.raises(formal.ProofError, match="assumptions contradict"):
        formal.prove(Counter(lambda c: [Assume(c.i), Assume(~c.i), Assert(c.o == 3)]))

    def excuse(m, outer, unit):
        m.d.comb += Assume(outer.i > 0)

    with pytest.raises(formal.ProofError, match="holds an Assume"):
        formal.prove_decoder(Tampered(Decoder(FMT), excuse), FMT)


def test_a_time_out_is_an_error():
    with pytest.raises(formal.ProofTimeout, match=r"No verdict after 0\.2 s"):
        formal.prove_encoder(Encoder(LinearTakum(256)), LinearTakum(256), timeout=0.2)


@pytest.mark.parametrize(
    ("option", "error"),
    [
        ({"depth": 0}, ValueError),
        ({"depth": 10**6 + 1}, ValueError),
        ({"timeout": 0}, ValueError),
        ({"timeout": float("nan")}, ValueError),
        ({"timeout": "60"}, TypeError),
        ({"timeout": True}, TypeError),
    ],
)
def test_limits(option, error):
    with pytest.raises(error, match=f"{next(iter(option))} must be"):
        formal.prove(Counter(lambda c: Assert(c.o < 10)), **option)


def test_only_a_counterexample_leaves_a_folder(monkeypatch, tmp_path):
    def interrupt(output):
        if output:  # SymbiYosys is under way.
            raise KeyboardInterrupt

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(solvers, "run_tool", partial(toolchain.run_tool, watch=interrupt))
        formal.prove(Counter(lambda c: Assert(c.o < 10)))
    assert not list(tmp_path.iterdir())

    with pytest.raises(formal.Counterexample) as caught:
        formal.prove(Counter(lambda c: Assert(c.o > 0)), depth=1, timeout=float("inf"))
    (folder,) = tmp_path.iterdir()
    assert caught.value.waveform.is_relative_to(folder) and caught.value.waveform.exists()


def test_a_missing_or_broken_solver_is_an_error(environment, monkeypatch, tmp_path):
    broken = tmp_path / "my-solver"
    broken.write_text("#!/bin/sh\nexit 0\n")
    broken.chmod(0o755)
    environment["YICES_SMT2"] = str(broken)
    with pytest.raises(formal.ProofError, match="SymbiYosys failed"):
        formal.prove_decoder(Decoder(FMT), FMT)

    del environment["YICES_SMT2"]
    monkeypatch.setitem(toolchain.TOOLS, "yices-smt2", ("not-installed", "formal"))
    environment["PATH"] = ""
    with pytest.raises(
        toolchain.ToolNotFound, match=r"yices-smt2; run `pip install 'amaranth-takum\[formal\]'`"
    ):
        formal.prove_decoder(Decoder(FMT), FMT, solver="yices")
    with pytest.raises(ValueError, match=r"solver must be .*'z3'.*not 'minisat'"):
        formal.prove_decoder(Decoder(FMT), FMT, solver="minisat")


@pytest.mark.parametrize("solver", formal.SOLVERS)
def test_each_solver_proves_and_refutes(solver, tmp_path):
    if not is_installed(solver):
        pytest.skip(f"{solver} is not installed")
    formal.prove(Counter(lambda c: Assert(c.o < 10)), solver=solver)
    with pytest.raises(formal.Counterexample):
        formal.prove(Counter(lambda c: Assert(c.o < 3)), solver=solver, directory=tmp_path)
    assert f"smtbmc {solver}" in (tmp_path / "proof.sby").read_text()


def test_wrong_ports_are_refused():
    with pytest.raises(TypeError, match=r"'i' must have the shape LogTakum\(16\)"):
        formal.prove_decoder(Decoder(FMT), LogTakum(16))
    with pytest.raises(TypeError, match="'o' must have the shape"):
        formal.prove_encoder(Decoder(FMT), FMT)
    with pytest.raises(TypeError, match="must have a layout like"):
        formal.prove_encoder(Encoder(FMT), FMT, fraction_width=3)


def test_two_at_once_from_an_awkward_folder(tmp_path, monkeypatch):
    folder = tmp_path / "a folder; with $spaces"
    folder.mkdir()
    monkeypatch.chdir(folder)
    wide = Encoder(LogTakum(9), exponent_width=12, fraction_width=20)
    with ThreadPoolExecutor(2) as pool:
        runs = [
            pool.submit(formal.prove_decoder, Decoder(FMT), FMT),
            pool.submit(formal.prove_encoder, wide, LogTakum(9), directory="kept here"),
        ]
        assert [run.result() for run in runs] == [None, None]
    assert [path.name for path in folder.iterdir()] == ["kept here"]


@pytest.mark.skipif(not is_installed("yices"), reason="Yices is not installed")
def test_the_kept_project_stands_alone(tmp_path):
    assert main(["prove", "log6", "--architecture", "cells", "--keep", str(tmp_path / "kept")]) == 0
    (tmp_path / "kept").rename(moved := tmp_path / "moved")
    tools = {name: shlex.quote(toolchain.find_tool(name)) for name in ("sby", "yosys", "yosys-smtbmc")}
    command = f"{tools['sby']} --yosys {tools['yosys']} --smtbmc {tools['yosys-smtbmc']} -f log6.sby"
    path = f"{Path(toolchain.find_tool('yices-smt2')).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        command, shell=True, cwd=moved, env={**os.environ, "PATH": path}, capture_output=True, text=True
    )
    assert "DONE (PASS" in done.stdout
