"""Proofs of what rests on tables."""

import pytest

from amaranth_takum import LinearTakum, LogTakum, formal, tabulate
from amaranth_takum._cores import change_of_base, gaussian
from amaranth_takum.arith import Adder, Converter, Function
from amaranth_takum.formal._operator_proofs import intervals
from amaranth_takum.model import OPERATIONS
from tests.faults.tables import FAULTS, L11, word_table
from tests.functions import reference
from tests.functions.reference import OF_ONE
from tests.functions.test_values import TABULATED
from tests.support import formats, quick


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


@pytest.mark.parametrize("name", quick(list(FAULTS), 0, 1))
def test_a_fault_is_caught(name, plant):
    word_table._results.cache_clear()
    plant(FAULTS[name])
    with pytest.raises(formal.Counterexample, match="is wrong") as caught:
        formal.prove_operator(FAULTS[name].design())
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
