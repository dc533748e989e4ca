"""Proofs of whole formulas, and a fault against each of their claims."""

import random

import numpy as np
import pytest
from amaranth.hdl import signed
from amaranth.lib import data

from amaranth_takum import LinearTakum, LogTakum, formal, ieee, maximum, tabulate, where
from amaranth_takum.arith import Formula
from amaranth_takum.fixed import SQ
from amaranth_takum.formal._formula_proofs import refutation
from amaranth_takum.formal._operator_proofs import Search, fact
from benchmarks.kernels import KERNELS
from tests.compiler.frontend.streams import run
from tests.compiler.frontend.test_random import NUMBERS, random_function
from tests.faults.formulas import (
    CHANNELS,
    FAULTS,
    OVERLAPPED,
    PIPELINED,
    RARE_NEGATION,
    RENAMED_SIGNAL,
    SHARED,
)
from tests.support import in_the_sweep, quick

L6 = LinearTakum(6)
prover = formal.Prover()  # One for all, since they share most questions.


def loop(x, y, total, before):
    size = x * x + abs(y)
    total = maximum(total * 0.5 + size, before)
    return {"out": where(x < y, total, -before) - (-x), "total": total, "before": y}


def build(**timing):
    return Formula(loop, L6, state={"total": 1, "before": -2}, **timing)


TIMINGS = [
    PIPELINED,
    OVERLAPPED,
    CHANNELS,
    SHARED,
    {},
    {"channels": 2, "tag": 1},
    {"stages": 40, "channels": 2},
    {"stages": 3, "channels": 40},
    {"mhz": 40, "device": "ice40-hx", "channels": 8},
    {"mhz": 40, "device": "ice40-hx", "channels": 8, "interval": 8},
    {"interval": 20, "tag": 3},
]


@pytest.mark.parametrize("timing", quick(TIMINGS, 0, 1, 2), ids=str)
def test_a_loop_is_proven(timing):
    prover.prove(build(**timing))


def mixed(v, z, hold, k, up):
    up = (v[0] > 1) | up & ~hold
    y = np.where(up, np.tanh(v[1]), softly(k)) / z.real
    return {"y": y, "w": z * z, "n": np.floor(y), "m": np.sqrt(y), "is_up": up ^ hold, "up": up}


softly = tabulate(lambda x: x / (1 + abs(x)))
PORTS = {
    "v": data.ArrayLayout(SQ(2, 4), 2),
    "z": data.StructLayout({"real": LinearTakum(9), "imag": LogTakum(7)}),
    "hold": bool,
    "k": ieee.bfloat16,
    "n": signed(5),
    "m": LogTakum(6),
    "y": LinearTakum(5),
}


@pytest.mark.long
@pytest.mark.parametrize("width", [7, 12])
@pytest.mark.parametrize("timing", [{"stages": 5}, {"mhz": 60, "interval": 90}], ids=str)
def test_ports_conditions_and_tables(width, timing):
    prover.prove(Formula(mixed, LinearTakum(width), ports=PORTS, state={"up": True}, **timing))


@pytest.mark.parametrize("seed", in_the_sweep(*range(24)))
def test_random_formulas(seed):
    rng = random.Random(seed)
    fmt = rng.choice((L6, LinearTakum(8), LogTakum(7)))
    state = {name: fmt.const(rng.choice(NUMBERS)) for name in "stu"[: seed % 4]}
    timing = rng.choice(({"stages": rng.choice((0, 2, 9))}, {"interval": rng.choice((15, 60)), "mhz": 30}))
    prover.prove(
        Formula(
            random_function(seed, fmt, 12, state), fmt, state=state, channels=rng.choice((1, 1, 3)), **timing
        )
    )


def test_an_operand_whose_fields_are_each_others_inverse():
    prover.prove(Formula(lambda x, y: y / (x * 0), L6))
    prover.prove(Formula(lambda x: where(x < 1, 0, 0.5) + 0.25, LinearTakum(8)))


@pytest.mark.long
@pytest.mark.parametrize("timing", [{}, {"interval": 240}], ids=["pipelined", "shared"])
def test_the_motor_controller(timing):
    function, state = KERNELS["motor"]
    formal.prove_operator(Formula(function, LinearTakum(16), state=state, mhz=120, **timing))


@pytest.mark.parametrize("name", quick(list(FAULTS), 0, 1))
def test_a_fault_is_caught(name, plant):
    timing, step = FAULTS[name].design, FAULTS[name].step
    plant(FAULTS[name])
    unit = Formula(lambda x, y: abs(x) + y, L6) if "may be negative" in name else build(**timing)
    if "unlike terms" in name:
        unit = Formula(lambda x, y: (x + y) / (x * y), L6)
    with pytest.raises(formal.ProofError, match=f"could not be shown that .*({step})") as caught:
        prover.prove(unit)
    # The search finds no run in which the one extra item in that queue does any harm.
    assert isinstance(caught.value, formal.Counterexample) or name == "a full queue takes an item"


@pytest.mark.parametrize("timing", quick([{"stages": 2}, {"interval": 20}], 0), ids=str)
def test_a_fault_on_one_input_in_millions_gives_that_input(timing, plant):
    fmt = LinearTakum(24)
    plant(RARE_NEGATION)
    unit = Formula(lambda x: -x, fmt, **timing)
    with pytest.raises(formal.Counterexample, match="is wrong in cycle") as caught:
        prover.prove(unit)
    x, values = caught.value.input.x, caught.value.values
    assert values["expected"] == -x != values["o"] == run(unit, [{"x": x}])[0]
    assert caught.value.waveform.exists()


def test_a_right_formula_that_is_not_proven_gets_no_counterexample(plant):
    plant(RENAMED_SIGNAL)
    with pytest.raises(formal.ProofError, match="may be a limit of the prover") as caught:
        prover.prove(Formula(lambda x, y: x * y * x, L6, interval=20))
    assert not isinstance(caught.value, formal.Counterexample)


@pytest.mark.parametrize("timing", in_the_sweep(*TIMINGS), ids=str)
def test_the_search_finds_no_fault_in_a_right_formula(timing, tmp_path):
    failed = next(fact("nothing", False).questions())
    error = refutation.refute(build(**timing), failed, Search(None, tmp_path, None))
    assert type(error) is formal.ProofError


@pytest.mark.long
@pytest.mark.parametrize("timing", [PIPELINED, SHARED], ids=str)
def test_the_claim_is_of_the_ports(timing):
    class Muted(Formula):
        def elaborate(self, platform):
            m = super().elaborate(platform)
            with m.If(self.i.payload.x == 3):
                m.d.comb += self.o.payload.out.eq(0)
            return m

    with pytest.raises(formal.ProofError, match="could not be shown"):
        prover.prove(Muted(loop, L6, state={"total": 1, "before": -2}, **timing))


def test_a_faithful_operator_has_no_proof():
    with pytest.raises(
        formal.ProofError, match="has an operator, exp, that is faithful, and tested on every input"
    ):
        formal.prove_operator(Formula(lambda x: np.exp(x), LinearTakum(24)))
