"""The proof of the dot product, and a fault against each of its claims."""

import pytest

from amaranth_takum import LinearTakum, formal
from amaranth_takum.arith import DotProduct
from tests.faults.quire import FAULTS

pytestmark = pytest.mark.long
L8, L16 = LinearTakum(8), LinearTakum(16)
prover = formal.Prover()  # One for all, since they share most questions.


@pytest.mark.parametrize(
    ("fmt", "options"),
    [
        (L8, {"eager": True, "tag": 2}),
        (L16, {"device": "ice40-up", "mhz": 12, "result": L8}),
        (L8, {"eager": True, "device": "ice40-hx"}),
        (LinearTakum(32), {}),
    ],
    ids=str,
)
def test_it_is_proven(fmt, options):
    prover.prove(DotProduct(fmt, **options))


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_caught(name, plant):
    plant(FAULTS[name])
    device = "ice40-hx" if "block" in name else "ecp5-8"
    with pytest.raises(formal.ProofError, match=FAULTS[name].step):
        prover.prove(DotProduct(L8, eager="one RAM" not in name, tag=2, device=device))
