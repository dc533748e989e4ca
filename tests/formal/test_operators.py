"""The operators are proven, and planted faults are found."""

import subprocess

import pytest
from amaranth.hdl import Value, signed

from amaranth_takum import Decoder, LinearTakum, LogTakum, formal, ieee
from amaranth_takum._cli import main
from amaranth_takum._cores import (
    conversions,
    linear_product,
    linear_quotient,
    linear_root,
    linear_sum,
    log_product,
    products,
    shifters,
)
from amaranth_takum._pipeline import handshake, pipeline
from amaranth_takum._pipeline.emit import _behind_skid, _Emitter
from amaranth_takum.arith import Adder, Converter, Divider, FusedMultiplyAdder, Multiplier, SquareRoot
from amaranth_takum.codec import _tuned_decoder, _tuned_encoder
from amaranth_takum.fixed import SQ
from amaranth_takum.formal._operator_proofs import laws, sums
from amaranth_takum.formal._solvers import find_solver
from tests.arith.cases import OPERATIONS
from tests.arith.streams import results
from tests.arith.test_converter import model
from tests.formal.designs import is_installed
from tests.support import quick

L7, L12, L16, L24, L32 = map(LinearTakum, (7, 12, 16, 24, 32))
long = pytest.mark.long


@pytest.mark.parametrize(
    "make",
    quick(
        [
            lambda: Adder(L7, stages=14, tag=2),
            lambda: Multiplier(L24, stages=3),
            lambda: Multiplier(LinearTakum(19), mhz=30, device="ice40-hx"),
            lambda: FusedMultiplyAdder(L7),
            lambda: Divider(L12, stages=2, iterative=True),
            lambda: SquareRoot(L12),
            lambda: Divider(LogTakum(32), stages=1),
            lambda: Converter(ieee.binary32, L16),
            lambda: Converter(L32, SQ(1, 15), stages=2),
        ],
        1,
        4,
        6,
        8,
    ),
)
def test_a_spread_is_proven(make):
    formal.prove_operator(make())


@long
@pytest.mark.parametrize("width", [8, 12, 16, 19, 24, 32])
def test_every_unit_is_proven(width, capsys):
    assert main(["prove", f"linear{width}", f"log{width}", "--units", "all", "--jobs", "1"]) == 0
    lines = capsys.readouterr().out.splitlines()[1:]
    unproven = {" ".join(line.split()[:2]) for line in lines if "not proven" in line}
    lacking = ["fused-multiply-adder", "dot-product", "floor", "ceil", "trunc", "rint", "arctan2"]
    faithful = ["arctan2"]
    if width > 16:
        functions = ["exp", "exp2", "log", "log2", "tanh", "sin", "cos", "sinpi", "cospi"]
        lacking += ["adder", "converter", *functions]
        faithful += ["converter", *functions]
    names = [*(f"{unit} log{width}" for unit in lacking), *(f"{unit} linear{width}" for unit in faithful)]
    assert len(lines) > 130 and unproven == set(names)


def is_pair(x, y):
    """Source text for a test of both operands' significands and exponents."""
    bits = "cat({0}.significand_or_zero, {0}.exponent[:9])"
    return f"~cat({bits.format('a')} ^ {x}, {bits.format('b')} ^ {y}).any()"


def unpacked(number):
    word = L32.const(number).as_bits()
    return (L32._model.barred(word) >> 27 & 511) << 29 | L32._model.scaled(word)[0]


ONE_PAIR = is_pair(unpacked(3.14159), unpacked(2.71828e-5))
# The unit; the function, what it says, and what it is made to say.
FAULTS = {
    "sum: lost sticky bit": (lambda: Adder(L12), shifters.align, "cat(lost).any()", "cat(lost[:-1]).any()"),
    "sum: alignment one place short": (
        lambda: Adder(L16),
        linear_sum.add,
        "gap[:-1].invert_if(swapped)",
        "mux(~(gap ^ 9).any(), 8, gap[:-1].invert_if(swapped))",
    ),
    "fma: alignment one place short": (
        lambda: FusedMultiplyAdder(L12),
        linear_sum.fused_multiply_add,
        "lead = point + 4",
        "lead = point + 3",
    ),
    "fma: lost sticky bit": (
        lambda: FusedMultiplyAdder(L7, stages=1),
        shifters.shift_up,
        "cat(lost).any()",
        "cat(lost[:-1]).any()",
    ),
    "product: lost sticky bit": (
        lambda: Multiplier(L16),
        linear_product.multiply,
        ".jam(a.point + 6)",
        ".top(a.point + 6)",
    ),
    "product: wrong exponent for one pair": (
        lambda: Multiplier(L32, stages=2),
        linear_product.multiply,
        "exponent=exponent.resize(10)",
        f"exponent=(exponent + {ONE_PAIR}).resize(10)",
    ),
    "product: a partial product misplaced": (
        lambda: Multiplier(L24, stages=1),
        products.product,
        "(i + j, left,",
        "(i + j + bool(i and j), left,",
    ),
    "product: two wires swapped": (
        lambda: Multiplier(L12),
        linear_product.significand_product,
        "cross, b.sign",
        "cross, a.sign",
    ),
    "quotient: lost sticky bit": (
        lambda: Divider(L12),
        linear_quotient.divide,
        "state.remainder.any()",
        "state.remainder[1:].any()",
    ),
    "quotient: wrong exponent for one pair": (
        lambda: Divider(L32),
        linear_quotient.divide,
        "x - y + correction",
        f"x - y + correction + {ONE_PAIR}",
    ),
    "quotient: two wires swapped in a step": (
        lambda: Divider(L12, iterative=True),
        linear_quotient._step,
        "cat(mirrors, lower_half)",
        "cat(lower_half, mirrors)",
    ),
    "root: lost sticky bit": (lambda: SquareRoot(L16), linear_root._is_inexact, ").any()", ")[:5].any()"),
    "root: a wrong step": (
        lambda: SquareRoot(L16, iterative=True),
        linear_root._step,
        "cat(1, 1, 0, root)",
        "cat(1, 0, 0, root)",
    ),
    "log product: a carry lost": (
        lambda: Multiplier(LogTakum(16)),
        log_product._signed_sum,
        "cat(negates_x, left",
        "cat(negates_x & ~negates_y, left",
    ),
    "log root: NaR lost": (lambda: SquareRoot(LogTakum(11)), log_product.square_root, "a.sign", "a.is_nar"),
    "log root: ties go up": (lambda: SquareRoot(LogTakum(16)), log_product.root_of_word, "[:2].all()", "[0]"),
    "narrowing: a tie goes up": (
        lambda: Converter(L16, L12),
        conversions._rounds_up,
        " & (value[0] | value[2])",
        "",
    ),
    "to an integer: alignment one place short": (
        lambda: Converter(L16, signed(8)),
        conversions._to_fixed,
        "top - 1 -",
        "top - 2 -",
    ),
    "to IEEE: subnormals": (
        lambda: Converter(L16, ieee.binary16),
        conversions._to_ieee,
        "1 - ieee._bias - power",
        "0 - ieee._bias - power",
    ),
    "from IEEE: subnormals": (
        lambda: Converter(ieee.binary16, L16),
        conversions._from_ieee,
        "biased | ~is_normal",
        "biased",
    ),
    "decoder: two wires swapped": (
        lambda: Divider(L12),
        _tuned_decoder.decode_with,
        "is_nar=is_special & sign",
        "is_nar=is_special & direction",
    ),
    "encoder: lost sticky bit": (
        lambda: Multiplier(L12),
        _tuned_encoder._shift_then_round,
        "excess.any(), ",
        "",
    ),
    "join: two wires swapped before the encoder": (
        lambda: SquareRoot(L12),
        linear_root.square_root,
        "cat(sticky, state.root[:-1])",
        "cat(state.root[0], sticky, state.root[1:-1])",
    ),
    "join: the operands swapped": (
        lambda: Divider(L12, stages=1),
        pipeline.Pipeline.elaborate,
        "schedule.circuit.inputs.items()",
        "reversed(schedule.circuit.inputs.items())",
    ),
    "join: two wires swapped at the output": (
        lambda: Multiplier(L12),
        _Emitter.run,
        "return result",
        "return Cat(result[1], result[0], result[2:])",
    ),
    "join: a loop one turn short": (
        lambda: Divider(L12, iterative=True),
        linear_quotient.divide,
        "repeat(_step, state, steps,",
        "repeat(_step, state, steps - 1,",
    ),
}
QUICK = (
    "sum: lost",
    "product: wrong",
    "quotient: two",
    "root: lost",
    "log product",
    "from IEEE",
    "join: the",
)


def right_result(unit, payload):
    if isinstance(unit, Converter):
        return model(unit.source, unit.target)(payload)
    width = unit.fmt.width
    (operation,) = (
        each
        for each in OPERATIONS.values()
        if each.unit is type(unit) and each.flag == payload >> each.arity * width
    )
    return operation.expect(
        unit.fmt, [[payload >> at * width & (1 << width) - 1 for at in range(operation.arity)]]
    )[0]


@pytest.mark.parametrize(
    "name", [name if name.startswith(QUICK) else pytest.param(name, marks=long) for name in FAULTS]
)
def test_a_fault_is_shown_with_its_operands(name, plant):
    make, *fault = FAULTS[name]
    plant(*fault)
    with pytest.raises(formal.Counterexample, match="is wrong") as caught:
        formal.prove_operator(unit := make())
    values = {key: x if isinstance(x, int) else x.as_bits() for key, x in caught.value.values.items()}
    size = 1 << len(Value.cast(unit.o.payload))
    assert results(make(), [values["i"]]) == [values["o"] % size]
    assert values["o"] % size != right_result(unit, values["i"]) == values["expected"] % size
    assert "$var" in caught.value.waveform.read_text()


FLOW_FAULTS = {
    "a row loads while stalled": (
        3,
        _Emitter.run,
        "m.If(self._enables[row])",
        "m.If(self._enables[row] | (row == 1))",
    ),
    "a skid buffer forgets": (16, _behind_skid, "m.If(~waiting)", "m.If(1)"),
    "a stalled item is dropped": (2, handshake._rows, "offer | blocked[index] & ~sink.ready", "offer"),
    "a full unit takes more": (2, handshake._rows, "sink.ready | ~blocked[0] if rows", "1 if rows"),
    "a loop takes an item too soon": (0, handshake._loop, "~full | done & taken", "~full | done"),
}


@pytest.mark.parametrize(
    "name", [name if "skid" in name else pytest.param(name, marks=long) for name in FLOW_FAULTS]
)
def test_a_fault_that_needs_a_stall_is_shown(name, plant):
    stages, *fault = FLOW_FAULTS[name]
    plant(*fault)
    with pytest.raises(formal.Counterexample, match="in cycle"):
        formal.prove_operator(Divider(L7, stages=stages, iterative=not stages))


def test_a_lost_tag_is_shown(plant):
    plant(pipeline.Pipeline._circuit, 'wires.pop("tag")', 'wires.pop("tag") | 1')
    with pytest.raises(formal.Counterexample) as caught:
        formal.prove_operator(SquareRoot(LogTakum(8), stages=1, tag=3))
    assert caught.value.values["o"].tag == caught.value.input.tag + 1


@pytest.mark.parametrize(
    ("fault", "step"),
    quick(
        [
            ((sums._by_gap, "gap < lowest", "gap < lowest - 1"), "the cases cover every input"),
            (
                (laws.equal_factors, "(x == u) & (y == v)", "(x == u) & (y != v)"),
                "the significands are multiplied",
            ),
        ],
        1,
    ),
)
def test_a_gap_in_the_argument_proves_nothing(fault, step, plant):
    plant(*fault)
    with pytest.raises(formal.ProofError, match=f"not proven.*{step}"):
        formal.prove_operator(FusedMultiplyAdder(LinearTakum(5), stages=1))


def test_what_has_no_proof_is_refused():
    with pytest.raises(TypeError, match="must be one of Adder, "):
        formal.prove_operator(Decoder(L7))
    with pytest.raises(formal.ProofTimeout):
        formal.prove_operator(Adder(L32), timeout=0.01)


@pytest.mark.parametrize(
    "answer",
    ["", "echo unknown", "echo unsat; exit 1", "echo '(error)'; echo unsat", "echo unsat; echo '(error)'"],
)
def test_only_a_clean_verdict_counts(answer, environment, tmp_path):
    (solver := tmp_path / "solver").write_text(f"#!/bin/sh\n{answer}\n")
    solver.chmod(0o755)
    environment["Z3"] = str(solver)
    with pytest.raises(formal.ProofError, match="z3 gave no verdict"):
        formal.prove_operator(Converter(L7, L12))


@pytest.mark.parametrize("solver", [*filter(is_installed, formal.SOLVERS)])
def test_each_solver_proves_and_refutes(solver, plant):
    formal.prove_operator(SquareRoot(L7, stages=1), solver=solver)
    plant(
        conversions._rounds_up,
        "value[0] | value[2]",
        "value[0] | value[2] | value[2:].all()[0] ^ value[3:9].all()",
    )
    with pytest.raises(formal.Counterexample):
        formal.prove_operator(Converter(L16, L12), solver=solver)


def test_the_command(tmp_path, capsys, plant):
    command = ["prove", "log9", "--units", "arctan2,FMA, sqrt", "--stages", "2"]
    assert main([*command, "--keep", str(tmp_path / "kept")]) == 0
    verdicts = [
        line.partition("--stages 2")[2].rsplit(None, 1)[0].strip()
        for line in capsys.readouterr().out.splitlines()[1:]
    ]
    assert verdicts == ["not proven: the format lacks it", "not proven: the format lacks it", "proven"]
    question = max(tmp_path.glob("kept/takum_square_root_log9_stages2/*.smt2"))
    assert subprocess.check_output([*find_solver(None).command, question], text=True) == "unsat\n"

    plant(log_product.square_root, "a.point + 1", "a.point")
    assert main(command) == 1
    printed = capsys.readouterr()
    assert "FALSE" in printed.out and "expected = " in printed.err
