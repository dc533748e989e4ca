"""Proofs of what rests on tables."""

import importlib

import mpmath
import pytest

from amaranth_takum import LinearTakum, LogTakum, formal, tabulate
from amaranth_takum._cores import change_of_base, gaussian, log_sum
from amaranth_takum.arith import Adder, Converter, Function
from amaranth_takum.formal._operator_proofs import intervals
from amaranth_takum.model import OPERATIONS, functions
from tests.functions import reference
from tests.functions.reference import OF_ONE
from tests.functions.test_values import TABULATED
from tests.support import formats, quick

word_table = importlib.import_module("amaranth_takum._cores.functions.word_table")
L11, G8 = LinearTakum(11), LogTakum(8)


@pytest.fixture(autouse=True)
def no_table_outlives_its_fault():
    yield
    for cache in (word_table._design, word_table._results, gaussian.gaussian_table, change_of_base._design):
        cache.cache_clear()


@pytest.mark.parametrize("fmt", quick(formats(7, 2, 4, 11), 0, 1), ids=str)
@pytest.mark.parametrize("name", OF_ONE)
def test_the_intervals_agree_with_the_definition(name, fmt):
    assert list(intervals.results_of(OPERATIONS[name], fmt).values) == reference.table(name, fmt).tolist()


@pytest.mark.parametrize(
    ("name", "fmt"), quick([("log", L11), *((x, y) for x in OF_ONE for y in formats(5, 16))], 0), ids=str
)
def test_a_function(name, fmt):
    formal.prove_operator(Function(name, fmt, stages=3))


@pytest.mark.parametrize(
    ("name", "fmt"), quick([(x, y) for x in TABULATED for y in formats(8, 11)], 5, 8), ids=str
)
def test_a_tabulated_function(name, fmt):
    formal.prove_operator(Function(tabulate(TABULATED[name]), fmt, stages=1))


@pytest.mark.parametrize("width", quick([7, 2, 5, 8, 12, 13, 16], 0))
def test_the_logarithmic_adder(width):
    formal.prove_operator(Adder(LogTakum(width), stages=width // 2))


@pytest.mark.parametrize("stages", [0, 2])
@pytest.mark.parametrize(("linear", "log"), quick([(8, 7), (3, 16), (16, 16)], 0))
def test_the_change_of_base(linear, log, stages):
    pair = LinearTakum(linear), LogTakum(log)
    for source, target in (pair, pair[::-1]):
        formal.prove_operator(Converter(source, target, stages=stages))


FAULTS = {
    "one entry": (
        lambda: Function("exp", L11),
        word_table._design,
        "    def mirrors",
        "    results[700] ^= 1\n    def mirrors",
    ),
    "the model, from which the table is made": (
        lambda: Function("log2", G8),
        functions.Elementary._from_doubles,
        "    x, *others",
        "    words = (words[0] + 3 * (words[0] == 70),)\n    x, *others",
    ),
    "a user's table": (
        lambda: Function(tabulate(mpmath.atan), G8),
        word_table._results,
        "map(function,",
        "map(lambda word: function(word) ^ (word == 99),",
    ),
    "a converter's constant": (
        lambda: Converter(LinearTakum(8), G8),
        change_of_base.by_polynomials,
        "design.constant",
        "design.constant * 9 // 8",
    ),
    "the adder's table": (
        lambda: Adder(G8),
        log_sum._gaussian,
        "value.shift_right(",
        "(value + 40).shift_right(",
    ),
    "the adder around its table": (lambda: Adder(G8), log_sum.add, "mux(swapped, b_sign, a.sign)", "a.sign"),
}


@pytest.mark.parametrize("name", quick(list(FAULTS), 0, 1))
def test_a_fault_is_caught(name, plant):
    build, *fault = FAULTS[name]
    word_table._results.cache_clear()
    plant(*fault)
    with pytest.raises(formal.Counterexample, match="is wrong") as caught:
        formal.prove_operator(build())
    assert name != "one entry" or caught.value.values["i"].as_bits() == 700


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: Function("exp", LinearTakum(17)), "tested on every input at 17, 24 and 32 bits"),
        (lambda: Function("arctan2", LinearTakum(8)), "tested on samples"),
        (lambda: Adder(LogTakum(17)), "tested on samples"),
        (lambda: Converter(LogTakum(17), L11), "tested on samples"),
    ],
)
def test_what_is_only_faithful_is_only_tested(build, words):
    with pytest.raises(formal.ProofError, match=f"{words}, but is not proven"):
        formal.prove_operator(build())
