"""The operators' specifications accept the model's result, and no other."""

import random

import pytest
from amaranth.hdl import Value, signed, unsigned

from amaranth_takum import LinearTakum, LogTakum, ieee
from amaranth_takum.arith import Converter
from amaranth_takum.fixed import SQ, UQ
from amaranth_takum.formal._operator_proofs.statement import is_right
from amaranth_takum.formal._symbolic import evaluate, sources, unknown
from tests.arith.cases import OPERATIONS, directed, operations
from tests.arith.test_converter import both_ways, inputs, model

COUNTS = [6, pytest.param(100, marks=pytest.mark.long)]


def check(unit, payloads, expected):
    operands, result = (unknown(len(Value.cast(port.payload))) for port in (unit.i, unit.o))
    claim, gates, size = (
        is_right(unit, operands, result),
        sources(operands.bits, result.bits),
        result.bounds[1] + 1,
    )
    for payload, right in zip(payloads, expected, strict=True):
        for word in {right, (right + 1) % size, (right - 1) % size, right ^ size // 2}:
            accepted = evaluate(claim.bits, dict(zip(gates, (payload, word), strict=True)))
            assert accepted == (word == right), (hex(payload), hex(word), hex(right))


@pytest.mark.parametrize("count", COUNTS)
@pytest.mark.parametrize("fmt", [*map(LinearTakum, (4, 8, 13, 32)), LogTakum(7), LogTakum(19)], ids=str)
def test_operators(fmt, count):
    rng = random.Random(fmt.width)
    for name in operations(fmt):
        operation, cases = OPERATIONS[name], directed(rng, fmt, name, count)
        for special in (0, 1 << fmt.width - 1):
            cases += [(*cases[0][:at], special, *cases[0][at + 1 :]) for at in range(operation.arity)]
        check(operation.unit(fmt), operation.pack(fmt.width, cases), operation.expect(fmt, cases))


@pytest.mark.parametrize("count", COUNTS)
@pytest.mark.parametrize("fmt", [LinearTakum(9), LinearTakum(24)], ids=str)
def test_conversions(fmt, count):
    rng = random.Random(fmt.width)
    others = [LinearTakum(16), signed(8), unsigned(20), ieee.binary16, ieee.bfloat16, ieee.binary64]
    for source, target in both_ways(fmt, others):
        cases = [0, 1 << source.width - 1, *rng.choices(inputs(source, 2000), k=count)]
        check(Converter(source, target), cases, map(model(source, target), cases))


def test_fixed_point():
    fmt = LinearTakum(16)

    def words(*numbers):
        return [fmt.const(number).as_bits() for number in numbers]

    numbers = (0.25, 1 / 16, 3 / 16, -3 / 16, 1.9, -2, -7, 1e30, 1e-30, float("nan"))
    check(Converter(fmt, SQ(2, 3)), words(*numbers), [2, 0, 2, 30, 15, 16, 16, 15, 0, 16])
    check(Converter(fmt, UQ(2, 3)), words(*numbers), [2, 0, 2, 0, 15, 0, 0, 31, 0, 16])
    check(Converter(SQ(2, 3), fmt), [0, 1, 16, 31], words(0, 1 / 8, -2, -1 / 8))
    check(Converter(UQ(2, 3), fmt), [0, 1, 16, 31], words(0, 1 / 8, 2, 31 / 8))
