"""Faults in the units that are built from tables."""

import importlib

import mpmath

from amaranth_takum import LinearTakum, LogTakum, tabulate
from amaranth_takum._cores import change_of_base, log_sum
from amaranth_takum.arith import Adder, Converter, Function
from amaranth_takum.model import functions
from tests.faults.planting import Fault

word_table = importlib.import_module("amaranth_takum._cores.functions.word_table")
L11, G8 = LinearTakum(11), LogTakum(8)
FAULTS = {
    "one entry": Fault(
        word_table._design,
        "    def mirrors",
        "    results[700] ^= 1\n    def mirrors",
        design=lambda: Function("exp", L11),
    ),
    "the model, from which the table is made": Fault(
        functions.Elementary._from_doubles,
        "    x, *others",
        "    words = (words[0] + 3 * (words[0] == 70),)\n    x, *others",
        design=lambda: Function("log2", G8),
    ),
    "a user's table": Fault(
        word_table._results,
        "map(function,",
        "map(lambda word: function(word) ^ (word == 99),",
        design=lambda: Function(tabulate(mpmath.atan), G8),
    ),
    "a converter's constant": Fault(
        change_of_base.by_polynomials,
        "design.constant",
        "design.constant * 9 // 8",
        design=lambda: Converter(LinearTakum(8), G8),
    ),
    "the adder's table": Fault(
        log_sum._gaussian, "value.shift_right(", "(value + 40).shift_right(", design=lambda: Adder(G8)
    ),
    "the adder around its table": Fault(
        log_sum.add, "mux(swapped, b_sign, a.sign)", "a.sign", design=lambda: Adder(G8)
    ),
}
