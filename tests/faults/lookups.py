"""Faults in lookups. Each design is the timing options of a formula."""

from amaranth_takum._compiler import passes
from amaranth_takum._compiler.shared import operators
from amaranth_takum._cores import lookup
from tests.faults.formulas import WRITTEN
from tests.faults.planting import Fault

PIPELINED, SHARED = {"stages": 3}, {"mhz": 60, "interval": 12}
ADDRESS = "gets the right address"
FAULTS = {
    "one entry is wrong": Fault(
        lookup.read_table,
        "look_up(rows,",
        "look_up([x ^ (at == 9) for at, x in enumerate(rows)],",
        design=PIPELINED,
        step="has the right entries",
    ),
    "a fraction is an index": Fault(lookup.position, "~fixed[0]", "const(1)", design=SHARED, step=ADDRESS),
    "the range is one too long": Fault(
        lookup.position, "at_least(length)", "at_least(length + 1)", design=PIPELINED, step=ADDRESS
    ),
    "a negative index is one off": Fault(
        lookup.position, "index.sign, length,", "index.sign, length - 1,", design=SHARED, step=ADDRESS
    ),
    "a bad index gives zero": Fault(
        lookup.read_table, "fmt._model.nar", "0", design=SHARED, step="gives its entry, or NaR"
    ),
    "the indices change places": Fault(
        operators.OperatorLibrary._operator,
        "indices = (a, b)[",
        "indices = (b, a)[",
        design=SHARED,
        step=ADDRESS,
    ),
    "a pass reverses a table": Fault(
        passes.round_constants,
        "fmt.const, entries)",
        "fmt.const, entries[::-1])",
        design=PIPELINED,
        step=WRITTEN,
    ),
}
