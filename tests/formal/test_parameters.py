"""Proofs of formulas with run-time parameters, and a fault against each of their claims."""

import functools

import numpy as np
import pytest
from amaranth.hdl import signed, unsigned

from amaranth_takum import LinearTakum, LogTakum, export, formal, ieee
from amaranth_takum.arith import Formula
from amaranth_takum.formal._formula_proofs import refutation, retuning
from amaranth_takum.formal._formula_proofs.parameters import RamProof
from amaranth_takum.formal._operator_proofs import fact
from tests.compiler.test_parameters import Chain
from tests.compiler.tuning import LEAKY, leaky
from tests.faults.parameters import FAULTS, IN_BLOCK, IN_LOGIC, LATE, PIPELINED, STAYS, TABLE_FAULTS
from tests.faults.planting import plant
from tests.support import quick

L6, L8 = LinearTakum(6), LinearTakum(8)
pytestmark = pytest.mark.filterwarnings("ignore:.*counts exactly")
prover = formal.Prover()  # One for all, since they share most questions.
TIMINGS = [
    PIPELINED,
    IN_BLOCK,
    IN_LOGIC,
    {},
    {"stages": 1, "tag": 2},
    {"stages": 40, "channels": 2},
    {"mhz": 40, "device": "ice40-hx", "channels": 8},
    {"interval": 4, "channels": 8, "tag": 2},
]


@pytest.mark.parametrize("timing", quick(TIMINGS, 1), ids=str)
def test_no_update_tears(timing):
    prover.prove(Formula(leaky, L6, **LEAKY, **timing))


@pytest.mark.long
@pytest.mark.parametrize("timing", [{"stages": 2}, {"interval": 30, "device": "ice40-hx"}], ids=str)
def test_a_file_with_attributes_and_other_formats(timing, tmp_path):
    tuned = {"stages.1.taps": [3, 4], "_gain": -2, "stages.1.bypass": False, "stages.0.taps": [1, 2]}
    unit = Formula(Chain(), L6, parameters=tuned, ports={"_gain": signed(9)}, **timing)
    export.write(unit, tmp_path / "chain.v", axi_stream=True)
    formal.prove_file(tmp_path / "chain.v", unit)


def tables(ports=None, **timing):
    """The second lookup is on the loop. More parameters follow than a table's RAM has spare rows."""

    def function(k, j, total, gain, table, rest):
        total = table[int(total + gain * table[k, j]), 1]
        return {"y": total * rest[-1], "z": table[k, j], "total": total}

    tuned = {"gain": 2, "table": np.arange(-32, 34).reshape(22, 3), "rest": np.arange(70) / 8}
    return Formula(function, L8, state={"total": 1}, parameters=tuned, ports=ports, **timing)


@pytest.mark.long
@pytest.mark.parametrize("timing", [PIPELINED, *TIMINGS[3:], LATE, {"interval": 90, "mhz": 100}], ids=str)
def test_no_update_of_a_table_tears(timing):
    unit = tables(**timing)
    assert bool(unit._plan) == ("interval" in timing)
    prover.prove(unit)


@pytest.mark.long
@pytest.mark.parametrize("timing", [PIPELINED, LATE], ids=str)
@pytest.mark.parametrize("port", [ieee.binary16, signed(5), LinearTakum(10), LogTakum(7)], ids=str)
def test_a_file_with_a_table_in_another_format(port, timing, tmp_path):
    unit = tables({"table": port, "k": unsigned(4)}, **timing)
    export.write(unit, tmp_path / "tables.v")
    formal.prove_file(tmp_path / "tables.v", unit)


@pytest.mark.long
@pytest.mark.parametrize("timing", [PIPELINED, LATE], ids=str)
def test_a_table_longer_than_a_solver_is_shown(timing):
    options = {"parameters": {"table": np.arange(5000)}, "ports": {"k": unsigned(13)}}
    prover.prove(
        Formula(lambda k, table: table[k] * table[0] * table[1], LinearTakum(17), **options, **timing)
    )


def is_refuted(fault, build, monkeypatch):
    """The search shows in a simulation that the fault is one."""
    plant(monkeypatch, fault)
    unit = build(**fault.design)
    assert bool(unit._plan) == ("interval" in fault.design)
    with pytest.raises(formal.ProofError, match=fault.step) as caught:
        prover.prove(unit)
    return isinstance(caught.value, formal.Counterexample)


def test_a_fault_is_refused_without_a_search(monkeypatch):
    monkeypatch.setattr(refutation, "_LONGEST_RUN", 1)
    build = functools.partial(Formula, leaky, L6, **LEAKY)
    assert not is_refuted(FAULTS["a sweep runs under an item"], build, monkeypatch)


@pytest.mark.long
@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_fails_its_step(name, monkeypatch):
    assert is_refuted(FAULTS[name], functools.partial(Formula, leaky, L6, **LEAKY), monkeypatch)


@pytest.mark.long
@pytest.mark.parametrize("name", TABLE_FAULTS)
def test_a_fault_in_a_table_fails_its_step(name, monkeypatch):
    """The search is unlikely to hit one row of a table in just the right cycle, and takes long to give up."""
    is_rare = STAYS in TABLE_FAULTS[name].step
    if is_rare:
        monkeypatch.setattr(refutation, "_LONGEST_RUN", 1)
    assert is_refuted(TABLE_FAULTS[name], tables, monkeypatch) or is_rare


@pytest.mark.long
def test_the_search_finds_nothing_wrong_with_a_right_unit(monkeypatch):
    monkeypatch.setattr(RamProof, "lemmas", lambda self: [fact("a false step holds", False)])
    monkeypatch.setattr(retuning, "_ROUNDS", 1)
    for timing in ({}, PIPELINED, LATE):
        with pytest.raises(formal.ProofError, match="A search found no input"):
            prover.prove(tables(**timing))
