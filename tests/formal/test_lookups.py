"""Proofs of lookups, and a fault against each of their claims."""

import numpy as np
import pytest
from amaranth.hdl import signed, unsigned

from amaranth_takum import LinearTakum, export, formal
from amaranth_takum._compiler.frontend import tables
from tests.compiler.test_lookups import GRID, Delay, built, entries
from tests.faults.lookups import FAULTS, PIPELINED, SHARED
from tests.faults.planting import Fault
from tests.support import quick

L8, L16 = LinearTakum(8), LinearTakum(16)
prover = formal.Prover()
both_back_ends = pytest.mark.parametrize("timing", [PIPELINED, SHARED], ids=["pipelined", "shared"])


def grid(**options):
    return built(lambda k, j: (GRID[k, j], GRID[k, -j]), L8, **options)


@both_back_ends
def test_a_table_is_proven(timing):
    prover.prove(grid(ports={"k": signed(4)}, **timing))


@pytest.mark.long
@both_back_ends
@pytest.mark.parametrize(
    ("length", "width", "ports"),
    [(1, 8, {}), (1024, 16, {"k": unsigned(10), "j": unsigned(10)}), (2400, 16, {}), (65536, 32, {})],
    ids=str,
)
def test_a_file_with_a_table_is_proven(length, width, ports, timing, tmp_path):
    table = entries(length)
    unit = built(lambda k, j: (table[k], table[j]), LinearTakum(width), ports=ports, **timing)
    export.write(unit, tmp_path / "table.v", name="lookup")
    formal.prove_file(tmp_path / "table.v", unit)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:.*counts exactly")
@pytest.mark.parametrize("timing", [PIPELINED, {"interval": 120}], ids=["pipelined", "shared"])
@pytest.mark.parametrize(
    "function",
    [
        lambda x: np.interp(x, np.linspace(0, 2, 12), entries(12)),
        lambda x: np.interp(x, [0, 1, 3, 4, 8, 9], entries(6), right=0),
        Delay().step,
    ],
    ids=["uniform", "search", "ring"],
)
def test_what_is_built_on_lookups_is_proven(function, timing):
    prover.prove(built(function, L8, **timing))


@pytest.mark.parametrize("name", quick(list(FAULTS), 1))
def test_a_fault_is_caught(name, plant):
    plant(FAULTS[name])
    with pytest.raises(formal.ProofError, match=f"could not be shown that .*{FAULTS[name].step}"):
        prover.prove(grid(**FAULTS[name].design))


def test_a_fault_in_the_front_end_is_caught(plant):
    plant(Fault(tables.look_up, "Lookup(literals,", "Lookup(literals[::-1],"))
    with pytest.raises(formal.ProofError, match=r"the function gives .* and the IR gives"):
        prover.prove(grid())
