"""Faults in the dot product."""

from amaranth_takum._cores import Quire
from amaranth_takum._cores.quire_control import QuireControl
from amaranth_takum.arith import DotProduct
from tests.faults.planting import Fault

FAULTS = {
    "a product is in the wrong place": Fault(
        Quire.term, "- 2 * MIN_CHARACTERISTIC", "- 2 * MIN_CHARACTERISTIC + 1", step="is placed"
    ),
    "a row is read before it is written": Fault(
        Quire._accumulate, "Mux(control.repeats, total, kept)", "kept", step="sum of its terms"
    ),
    "block RAM misses a write": Fault(
        Quire._accumulate,
        "write.enable & (write.row == address)",
        "write.enable & 0",
        step="sum of its terms",
    ),
    "one RAM is not read for the sum": Fault(
        QuireControl.elaborate,
        "is_visited & is_in(bank, visited)",
        "is_visited & (visited[4] == bank)",
        step="sum of its terms",
    ),
    "a row is left for the next run": Fault(
        QuireControl.elaborate, "mark & ~(is_visited & (visited == row))", "mark", step="sum of its terms"
    ),
    "the next run starts too soon": Fault(
        QuireControl.elaborate,
        "term.last | is_outer | had_outer",
        "term.last | is_outer",
        step="sum of its terms",
    ),
    "a row lies beyond the span": Fault(
        QuireControl._span, "term.row > highest", "term.row > highest + 1", step="sum of its terms"
    ),
    "a carry is dropped": Fault(
        Quire._add_up,
        "running_sum[_DIGIT:], 0",
        "running_sum[_DIGIT:-40], 0",
        step="no carry is lost|the steps of a run",
    ),
    "a low bit is forgotten": Fault(
        Quire._keep_top,
        "window[: _DIGIT + 1].any()",
        "window[1 : _DIGIT + 1].any()",
        step="stands for the digits",
    ),
    "a NaR is forgotten": Fault(
        QuireControl._finish, "Cat(has_nar | term.is_nar", "Cat(term.is_nar", step="with its tag"
    ),
    "the sum has the wrong exponent": Fault(Quire.total, "_DIGIT - 2", "_DIGIT - 1", step="rounded rightly"),
    "the parts are not joined": Fault(
        DotProduct.elaborate,
        "    return m",
        "    m.d.comb += self.i.ready.eq(1)\n    return m",
        step="joined in a row",
    ),
}
FLOW_FAULTS = {
    "a stalled result is dropped": Fault(QuireControl.elaborate, "~self.o.valid | self.o.ready", "1"),
    "a result is repeated": Fault(
        QuireControl._finish, "(self.scanning.is_last)", "(self.scanning.is_last | self.o.valid)"
    ),
    "a run has the wrong tag": Fault(
        QuireControl._finish, "term.is_nar, term.tag)", "term.is_nar, term.tag >> 1)"
    ),
}
