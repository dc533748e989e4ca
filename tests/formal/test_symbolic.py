"""What the operators' proofs trust: terms, their text for a solver, the reading of a netlist, and algebra."""

import math
import operator
import random

import pytest
from amaranth.hdl import ClockDomain, Module, Shape, Signal, Value, signed
from amaranth.lib.memory import Memory

from amaranth_takum import LinearTakum, LogTakum, ieee
from amaranth_takum.arith import Adder, Converter, Divider, FusedMultiplyAdder, Multiplier, SquareRoot
from amaranth_takum.formal import ProofError, Prover
from amaranth_takum.formal._equivalence.logic import NormalForm
from amaranth_takum.formal._operator_proofs import laws
from amaranth_takum.formal._operator_proofs.lemmas import Agreement, Equation, Identity, Lemma
from amaranth_takum.formal._solvers import Allowance, find_solver
from amaranth_takum.formal._symbolic import (
    TRUE,
    Netlist,
    Script,
    Term,
    apply,
    cast,
    constant,
    evaluate,
    every,
    sources,
    unknown,
    unsigned,
    vanishes,
    variable,
    where,
)
from tests.arith.streams import with_clock
from tests.simulation import simulate

BOTH = [getattr(operator, name) for name in ("add", "sub", "mul", "eq", "ne", "lt", "le", "gt", "ge")]
# Each on terms, and on Python's integers.
OPERATIONS = [(function, function) for function in BOTH] + [
    (operator.floordiv, lambda x, y: x // y if y > 0 else 0),
    (operator.rshift, lambda x, y: x >> y if y >= 0 else 0),
    (lambda x, y: x.is_multiple(y), lambda x, y: y <= 0 or x % 2**y == 0),
    (lambda x, y: x.isqrt(), lambda x, y: math.isqrt(max(x, 0))),
    (lambda x, y: abs(x), lambda x, y: abs(x)),
    (lambda x, y: x.complement(), lambda x, y: ~x),
    (lambda x, y: x.bit_length(), lambda x, y: max(x, ~x).bit_length()),
    (lambda x, y: (x << 2)[1:9] - (y >> 2), lambda x, y: (x << 1 & 255) - (y >> 2)),
    (lambda x, y: where(x.bit(7) ^ (y < 0), x, y), lambda x, y: x if (x >> 7 & 1) ^ (y < 0) else y),
]


@pytest.fixture
def is_possible(tmp_path):
    def ask(text):
        (tmp_path / "question.smt2").write_text(text)
        return find_solver(None).solve(tmp_path / "question.smt2", Allowance(None)) is not None

    return ask


def holds(lemma, is_possible):
    return all(each.text is not None and not is_possible(each.text) for each in lemma.questions())


@pytest.mark.parametrize("kinds", [(Term, Term), (unsigned, Term), (Term, unsigned), (unsigned, unsigned)])
def test_terms_are_pythons_integers_here_and_in_the_solver(kinds, is_possible):
    x, y = (kind(variable(width)) for kind, width in zip(kinds, (4, 3), strict=True))
    pairs = [(p, q) for p in range(x.bounds[0], x.bounds[1] + 1) for q in range(y.bounds[0], y.bounds[1] + 1)]
    claims = []
    for ours, pythons in OPERATIONS:
        term = ours(x, y)
        for p, q in pairs:
            assert evaluate(term.bits, dict(zip(sources(x.bits, y.bits), (p, q), strict=True))) == pythons(
                p, q
            )
            assert ours(cast(p), cast(q)).bits == cast(int(pythons(p, q))).bits
        claims += [((x == p) & (y == q)).implies(term == int(pythons(p, q))) for p, q in pairs]
    wrong = ~every(claims)
    assert not is_possible(Script(wrong.bits).asking([wrong.bits]))
    # A root is a variable that is asserted to be right, which must rule out no operand.
    for p in x.bounds:
        reached = (x == p) & (x.isqrt() >= 0)
        assert is_possible(Script(reached.bits).asking([reached.bits]))


@pytest.mark.parametrize(
    "make",
    [
        lambda: Adder(LinearTakum(16), stages=14),
        lambda: Divider(LinearTakum(9), stages=2, iterative=True, tag=3),
        lambda: FusedMultiplyAdder(LinearTakum(24), stages=2),
        lambda: SquareRoot(LinearTakum(13)),
        lambda: Multiplier(LogTakum(7), stages=1),
        lambda: Converter(LinearTakum(12), ieee.binary16, stages=1),
    ],
)
def test_a_netlist_runs_as_the_simulator_does(make):
    unit, rng = make(), random.Random(1)
    inputs = {"payload": Value.cast(unit.i.payload), "valid": unit.i.valid, "ready": unit.o.ready}
    netlist, (top, domain) = Netlist(unit, inputs), with_clock(unit)

    async def bench(ctx):
        state = {each: constant(each.initial, each.width) for each in netlist.registers}
        for time in range(45):
            values = {name: rng.getrandbits(len(port)) for name, port in inputs.items()}
            for name, port in inputs.items():
                ctx.set(port, values[name])
            ctx.set(domain.rst, time == 30)
            bits = {name: constant(values[name], len(port)) for name, port in inputs.items()}
            cycle = netlist.settle(bits | {"rst": constant(time == 30, 1)}, state)
            for port in (unit.i.ready, unit.o.valid, Value.cast(unit.o.payload)):
                assert cycle.read(port) == constant(ctx.get(port), len(port))
            state = {each: cycle.following(each) for each in netlist.registers}
            await ctx.tick()

    simulate(top, bench, clock=True)


def test_what_a_netlist_cannot_model_is_refused():
    with pytest.raises(ProofError, match="the operator u//"):
        apply(lambda m, x: x[0] // 3, (unknown(4), Shape(4)))
    with pytest.raises(ProofError, match="the kind AnyValue"):
        apply(lambda m, x: x[0].bit_select(x[1], 3), (unknown(4), signed(4)), (unknown(2), Shape(2)))

    def table(m, operands):
        m.submodules.table = memory = Memory(shape=4, depth=2, init=[1, 2])
        memory.write_port(), memory.write_port()
        return memory.read_port(domain="comb").data

    with pytest.raises(ProofError, match="has ports that these proofs cannot model"):
        apply(table)
    for name, options in (("other", {}), ("sync", {"clk_edge": "neg"}), ("sync", {"async_reset": True})):
        m, bit = Module(), Signal()
        m.domains += ClockDomain(name, **options)
        m.d[name] += bit.eq(~bit)
        with pytest.raises(ProofError, match="register outside"):
            Netlist(m, {})


def test_algebra_accepts_only_identities():
    """Pairs of random expressions, of which some are equal by design and most differ a little."""
    rng, accepted = random.Random(2), 0
    for _ in range(400):
        x, y, z = (rng.choice((Term, unsigned))(variable(rng.randint(1, 3))) for _ in range(3))
        left = rng.choice(
            [(x + y) * z, (x - y) * z, where(x.bit(0), y, y.complement()) * z, (x + y) >> 1, x * x]
        )
        halves = (x >> 1) + (y >> 1) + x[:1] * y[:1]
        right = rng.choice([x * z + y * z, x * z - y * z, ((y << 1) + 1) * z * x[:1] - y * z - z, halves, x])
        left, modulus = rng.choice([(left, 0), (left, 0), (left[:3], 8), (left[:3], 0)])
        if vanishes([(1, left), (-1, right)], (), modulus):
            accepted += 1
            gates = sources(x.bits, y.bits, z.bits)
            for bits in range(512):
                values = dict(zip(gates, (bits, bits >> 3, bits >> 6), strict=True))
                difference = evaluate(left.bits, values) - evaluate(right.bits, values)
                assert (difference % modulus if modulus else difference) == 0
    assert accepted > 30


def test_each_kind_of_lemma_can_fail(is_possible):
    x, y = unknown(6), unknown(6)
    double = x + x
    is_even = ~double.bit(0)
    assert holds(Lemma("even", is_even), is_possible)
    assert not holds(Lemma("even, though free", is_even, free=[double]), is_possible)
    assert holds(Lemma("as given", is_even, [Agreement("", [(double, x << 1)])], [double]), is_possible)
    assert not holds(Agreement("unlike", [(double, x << 1), (double, y << 1)]), is_possible)
    assert holds(Lemma("all cases", is_even, cases={"low": x < 9, "high": x >= 9}), is_possible)
    assert not holds(Lemma("a case left out", x != 9, cases={"low": x < 9, "high": x > 9}), is_possible)

    step = Equation("a step", x, y + 1, TRUE)
    assert holds(Identity("twice", double, (y << 1) + 2, [], [(2, step)]), is_possible)
    assert not holds(Identity("once", double, (y << 1) + 2, [], [(1, step)]), is_possible)
    assert not holds(step, is_possible)


def test_the_laws_hold_of_all_small_integers(is_possible):
    x, y, q, d, r = (Term(variable(width)) for width in (8, 4, 4, 4, 5))
    claims = [laws.equal_factors(y, q, d, r), laws.bounded_product(y, (-5, 2), q, (-3, -1))]
    claims += [laws.long_division(x, y, q, d, r, places) for places in range(3)]
    claims += [laws.long_root(x, q, r, places) for places in range(3)]
    for law in claims:
        assert holds(Lemma(law.title, law.claim), is_possible), law.title


def test_products_are_merged_only_if_their_operands_are_equal():
    logic, x, y = NormalForm(Prover().is_unsatisfiable), unknown(20), unknown(20)
    same, nearly = (x + 1 - 1)[:20], where(x == 12345, 0, x)
    products = [logic.of((factor * y).low(40)) for factor in (x, same, nearly)]
    assert products[0] == products[1] != products[2] and len(logic.merges) == 1
