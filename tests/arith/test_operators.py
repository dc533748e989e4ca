"""The operators' results against the model."""

import itertools
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from amaranth_takum import LinearTakum, LogTakum, TakumFormat
from amaranth_takum.arith import Adder, Divider, FusedMultiplyAdder, Multiplier, SquareRoot
from tests.arith.cases import OPERATIONS, assert_same, directed, operations
from tests.arith.streams import results
from tests.simulation import Compiled
from tests.support import KINDS, bit_runs, formats, in_the_sweep, needs, vectors


def variants(fmt, name):
    """The options under which an operation is a different circuit."""
    if isinstance(fmt, LogTakum) or name in ("add", "sub"):
        return [{}]
    if name in ("div", "sqrt"):
        return [{}, {"iterative": True}]
    return [{}, {"stages": 3}] if fmt.width > 22 else [{}]  # A pipeline cuts a wide product into limbs.


def check_compiled(fmts, cases_for):
    lanes = [
        (fmt, name, options) for fmt in fmts for name in operations(fmt) for options in variants(fmt, name)
    ]
    units = {(fmt, OPERATIONS[name].unit, str(options)): options for fmt, name, options in lanes}
    compiled = Compiled(*(unit(fmt, **options) for (fmt, unit, _), options in units.items()))
    for (fmt, name), group in itertools.groupby(lanes, key=lambda lane: lane[:2]):
        operation, cases = OPERATIONS[name], cases_for(fmt, name)
        inputs, expected = operation.pack(fmt.width, cases), operation.expect(fmt, cases)
        for *_, options in group:
            lane = list(units).index((fmt, operation.unit, str(options)))
            assert_same(compiled.run(lane, inputs), expected, cases, f"{fmt} {name} {options}")


def every_case(fmt, name):
    """All pairs. A third operand takes every value up to 6 bits, and beyond that a few for each pair."""
    words = range(1 << fmt.width)
    if name != "fma" or fmt.width <= 6:
        return list(itertools.product(words, repeat=OPERATIONS[name].arity))
    rng, model = random.Random(fmt.width), fmt._model
    pairs = itertools.product(words, words)
    return [(a, b, c) for a, b in pairs for c in (rng.choice(words), model.negate(model.mul(a, b)))]


@needs("g++")
@pytest.mark.parametrize("widths", [(5,), *in_the_sweep((2, 3, 4), (6, 7), (8,))], ids=str)
@pytest.mark.parametrize("kind", KINDS)
def test_all_pairs_up_to_8_bits(kind, widths):
    check_compiled([kind(width) for width in widths], every_case)


@needs("g++")
@pytest.mark.parametrize("fmt", [*formats(16), *in_the_sweep(*formats(32))], ids=str)
def test_directed_cases(fmt):
    check_compiled([fmt], lambda fmt, name: directed(random.Random(1), fmt, name, 20_000))


@needs("g++")
@pytest.mark.long
@pytest.mark.parametrize("fmt", formats(64, 32, 27, 16, 13, 12), ids=str)
def test_a_million_cases_for_each_operator(fmt):
    def cases(fmt, name):
        if name == "sqrt" and fmt.width <= 16:
            return every_case(fmt, name)
        return directed(random.Random(2), fmt, name, 500_000 if name in ("add", "sub") else 1_000_000)

    check_compiled([fmt], cases)


@given(st.sampled_from(KINDS), st.sampled_from([9, 11, 12, 16, 19, 32, 37, 64]), st.data())
@settings(max_examples=25)
def test_a_sample_under_hypothesis(kind, width, data):
    fmt = kind(width)
    name = data.draw(st.sampled_from(operations(fmt)))
    operation = OPERATIONS[name]
    cases = data.draw(st.lists(st.tuples(*[bit_runs(width)] * operation.arity), min_size=10, max_size=10))
    unit = operation.unit(fmt, **variants(fmt, name)[-1])
    assert results(unit, operation.pack(width, cases)) == operation.expect(fmt, cases)


@pytest.mark.parametrize("width", [9, 10, 17, 18, 33, 34, 65, 66])
def test_the_longest_alignment_where_the_shifter_gains_a_stage(width):
    fmt = LinearTakum(width)
    tiny = [fmt.const(sign * 2.0**-gap) for sign in (1, -1) for gap in (*range(width - 4, width + 2), 200)]
    cases = [
        pair
        for x in tiny
        for big in (fmt.const(1), fmt.const(-1))
        for pair in itertools.permutations((big.as_bits(), x.as_bits()))
    ]
    for operation in (OPERATIONS["add"], OPERATIONS["sub"]):
        assert results(Adder(fmt), operation.pack(width, cases)) == operation.expect(fmt, cases)


@pytest.mark.parametrize("width", [7, 8, 13, 14, 24, 25, 45, 46])
def test_the_longest_fused_alignment_where_the_shifter_gains_a_stage(width):
    fmt, operation, point = LinearTakum(width), OPERATIONS["fma"], width - 5
    one, rng = fmt._model.one, random.Random(width)
    # Products that are ties, or one last place from a tie, and an addend that is at most that place.
    factors = [(one + 1, one + (1 << point - 1) + nudge) for nudge in (0, 1)] + [(one + 1, one + 1)]
    gaps = (*range(2 * point - 1, 2 * point + 4), 200, *range(-point - 6, -point))
    addends = [fmt.const(sign * 2.0**-gap).as_bits() for sign in (1, -1) for gap in gaps]
    cases = [(rng.choice((a, fmt._model.negate(a))), b, c) for a, b in factors for c in addends]
    assert results(FusedMultiplyAdder(fmt), operation.pack(width, cases)) == operation.expect(fmt, cases)


@pytest.mark.long
@pytest.mark.parametrize("width", range(9, 65))
def test_a_sample_at_every_width(width):
    for fmt in formats(width):
        for name in operations(fmt):
            operation, cases = OPERATIONS[name], directed(random.Random(width), fmt, name, 40)
            unit = operation.unit(fmt, **variants(fmt, name)[-1])
            assert_same(
                results(unit, operation.pack(width, cases)), operation.expect(fmt, cases), cases, name
            )


@pytest.mark.parametrize("name", OPERATIONS)
def test_the_widest_operators(name):
    fmt, operation = LinearTakum(128), OPERATIONS[name]
    cases = directed(random.Random(3), fmt, name, 8)
    unit = operation.unit(fmt, **variants(fmt, name)[-1])
    assert results(unit, operation.pack(128, cases)) == operation.expect(fmt, cases)


@pytest.mark.parametrize("source", ["edge_cases", pytest.param("libtakum", marks=pytest.mark.long)])
def test_rows_of_the_vector_files(source):
    rows = sorted(
        (row for row in vectors(source) if row["op"] in OPERATIONS),
        key=lambda row: (row["format"], row["op"]),
    )
    for (format_name, name), same in itertools.groupby(rows, key=lambda row: (row["format"], row["op"])):
        fmt, operation, group = TakumFormat.parse(format_name), OPERATIONS[name], list(same)
        if isinstance(fmt, LogTakum) and operation.unit is Adder and fmt.width > 32:
            continue
        cases = [[int(row[column], 16) for column in "ab"[: operation.arity]] for row in group]
        unit = operation.unit(fmt)
        slack = 0 if unit.correctly_rounded else 1
        for row, result in zip(group, results(unit, operation.pack(fmt.width, cases)), strict=True):
            assert abs(result - int(row["result"], 16)) <= slack, row


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (
            lambda: Adder(LogTakum(33)),
            ValueError,
            "Adder serves linear2 to linear128 and log2 to log32, not log33",
        ),
        (lambda: Multiplier(LinearTakum(129)), ValueError, "not linear129"),
        (lambda: FusedMultiplyAdder(LogTakum(16)), ValueError, "serves linear2 to linear128, not log16"),
        (lambda: Divider(LogTakum(16), iterative=True), ValueError, "An iterative Divider serves linear2"),
        (
            lambda: SquareRoot(LinearTakum(16), iterative=1),
            TypeError,
            "iterative must be True or False, not 1",
        ),
        (lambda: Adder(16), TypeError, "Format must be a LinearTakum or a LogTakum, not 16"),
        (
            lambda: Adder(LinearTakum(16), stages=9999),
            ValueError,
            r"stages for this Adder .* from 0 to \d+, not 9999",
        ),
        (lambda: Adder(LinearTakum(16), stages=-1), ValueError, "not -1"),
        (lambda: Adder(LinearTakum(16), stages=True), TypeError, "not True"),
    ],
)
def test_bad_arguments(build, error, message):
    with pytest.raises(error, match=message):
        build()
