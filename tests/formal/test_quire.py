"""The proof of the dot product, and a fault against each of its claims."""

import pytest

from amaranth_takum import LinearTakum, formal
from amaranth_takum._cores import Quire
from amaranth_takum._cores.quire_control import QuireControl
from amaranth_takum.arith import DotProduct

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


FAULTS = {
    "a product is in the wrong place": (
        "is placed",
        Quire.term,
        "- 2 * MIN_CHARACTERISTIC",
        "- 2 * MIN_CHARACTERISTIC + 1",
    ),
    "a row is read before it is written": (
        "sum of its terms",
        Quire._accumulate,
        "Mux(control.repeats, total, kept)",
        "kept",
    ),
    "block RAM misses a write": (
        "sum of its terms",
        Quire._accumulate,
        "write.enable & (write.row == address)",
        "write.enable & 0",
    ),
    "one RAM is not read for the sum": (
        "sum of its terms",
        QuireControl.elaborate,
        "is_visited & is_in(bank, visited)",
        "is_visited & (visited[4] == bank)",
    ),
    "a row is left for the next run": (
        "sum of its terms",
        QuireControl.elaborate,
        "mark & ~(is_visited & (visited == row))",
        "mark",
    ),
    "the next run starts too soon": (
        "sum of its terms",
        QuireControl.elaborate,
        "term.last | is_outer | had_outer",
        "term.last | is_outer",
    ),
    "a row lies beyond the span": (
        "sum of its terms",
        QuireControl._span,
        "term.row > highest",
        "term.row > highest + 1",
    ),
    "a carry is dropped": (
        "no carry is lost|the steps of a run",
        Quire._add_up,
        "running_sum[_DIGIT:], 0",
        "running_sum[_DIGIT:-40], 0",
    ),
    "a low bit is forgotten": (
        "stands for the digits",
        Quire._keep_top,
        "window[: _DIGIT + 1].any()",
        "window[1 : _DIGIT + 1].any()",
    ),
    "a NaR is forgotten": (
        "with its tag",
        QuireControl._finish,
        "Cat(has_nar | term.is_nar",
        "Cat(term.is_nar",
    ),
    "the sum has the wrong exponent": ("rounded rightly", Quire.total, "_DIGIT - 2", "_DIGIT - 1"),
    "the parts are not joined": (
        "joined in a row",
        DotProduct.elaborate,
        "    return m",
        "    m.d.comb += self.i.ready.eq(1)\n    return m",
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_caught(name, plant):
    step, *fault = FAULTS[name]
    plant(*fault)
    device = "ice40-hx" if "block" in name else "ecp5-8"
    with pytest.raises(formal.ProofError, match=step):
        prover.prove(DotProduct(L8, eager="one RAM" not in name, tag=2, device=device))
