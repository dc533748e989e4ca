"""Proofs of formulas with run-time parameters, and a fault against each of their claims."""

import pytest
from amaranth.hdl import signed

from amaranth_takum import LinearTakum, export, formal
from amaranth_takum.arith import Formula
from tests.compiler.test_parameters import Chain
from tests.compiler.tuning import LEAKY, leaky
from tests.faults.parameters import FAULTS, IN_BLOCK, IN_LOGIC, PIPELINED
from tests.faults.planting import plant
from tests.support import quick

L6 = LinearTakum(6)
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


@pytest.mark.parametrize("name", quick(list(FAULTS), 1))
def test_a_fault_fails_its_step(name, monkeypatch):
    plant(monkeypatch, fault := FAULTS[name])
    with pytest.raises(formal.ProofError, match=fault.step):
        prover.prove(Formula(leaky, L6, **LEAKY, **fault.design))
