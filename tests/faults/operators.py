"""Faults in the operators, the codec and the handshake."""

from amaranth.hdl import signed

from amaranth_takum import LinearTakum, LogTakum, ieee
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
from amaranth_takum.formal._operator_proofs import laws, sums
from tests.faults.planting import Fault

L7, L12, L16, L24, L32 = map(LinearTakum, (7, 12, 16, 24, 32))


def is_pair(x, y):
    """Source text for a test of both operands' significands and exponents."""
    bits = "cat({0}.significand_or_zero, {0}.exponent[:9])"
    return f"~cat({bits.format('a')} ^ {x}, {bits.format('b')} ^ {y}).any()"


def unpacked(number):
    word = L32.const(number).as_bits()
    return (L32._model.barred(word) >> 27 & 511) << 29 | L32._model.scaled(word)[0]


ONE_PAIR = is_pair(unpacked(3.14159), unpacked(2.71828e-5))
FAULTS = {
    "sum: lost sticky bit": Fault(
        shifters.align, "cat(lost).any()", "cat(lost[:-1]).any()", design=lambda: Adder(L12)
    ),
    "sum: alignment one place short": Fault(
        linear_sum.add,
        "gap[:-1].invert_if(swapped)",
        "mux(~(gap ^ 9).any(), 8, gap[:-1].invert_if(swapped))",
        design=lambda: Adder(L16),
    ),
    "fma: alignment one place short": Fault(
        linear_sum.fused_multiply_add,
        "lead = point + 4",
        "lead = point + 3",
        design=lambda: FusedMultiplyAdder(L12),
    ),
    "fma: lost sticky bit": Fault(
        shifters.shift_up,
        "cat(lost).any()",
        "cat(lost[:-1]).any()",
        design=lambda: FusedMultiplyAdder(L7, stages=1),
    ),
    "product: lost sticky bit": Fault(
        linear_product.multiply, ".jam(a.point + 6)", ".top(a.point + 6)", design=lambda: Multiplier(L16)
    ),
    "product: wrong exponent for one pair": Fault(
        linear_product.multiply,
        "exponent=exponent.resize(10)",
        f"exponent=(exponent + {ONE_PAIR}).resize(10)",
        design=lambda: Multiplier(L32, stages=2),
    ),
    "product: a partial product misplaced": Fault(
        products.product,
        "(i + j, left,",
        "(i + j + bool(i and j), left,",
        design=lambda: Multiplier(L24, stages=1),
    ),
    "product: two wires swapped": Fault(
        linear_product.significand_product, "cross, b.sign", "cross, a.sign", design=lambda: Multiplier(L12)
    ),
    "quotient: lost sticky bit": Fault(
        linear_quotient.divide,
        "state.remainder.any()",
        "state.remainder[1:].any()",
        design=lambda: Divider(L12),
    ),
    "quotient: wrong exponent for one pair": Fault(
        linear_quotient.divide,
        "x - y + correction",
        f"x - y + correction + {ONE_PAIR}",
        design=lambda: Divider(L32),
    ),
    "quotient: two wires swapped in a step": Fault(
        linear_quotient._step,
        "cat(mirrors, lower_half)",
        "cat(lower_half, mirrors)",
        design=lambda: Divider(L12, iterative=True),
    ),
    "root: lost sticky bit": Fault(
        linear_root._is_inexact, ").any()", ")[:5].any()", design=lambda: SquareRoot(L16)
    ),
    "root: a wrong step": Fault(
        linear_root._step,
        "cat(1, 1, 0, root)",
        "cat(1, 0, 0, root)",
        design=lambda: SquareRoot(L16, iterative=True),
    ),
    "log product: a carry lost": Fault(
        log_product._signed_sum,
        "cat(negates_x, left",
        "cat(negates_x & ~negates_y, left",
        design=lambda: Multiplier(LogTakum(16)),
    ),
    "log root: NaR lost": Fault(
        log_product.square_root, "a.sign", "a.is_nar", design=lambda: SquareRoot(LogTakum(11))
    ),
    "log root: ties go up": Fault(
        log_product.root_of_word, "[:2].all()", "[0]", design=lambda: SquareRoot(LogTakum(16))
    ),
    "narrowing: a tie goes up": Fault(
        conversions._rounds_up, " & (value[0] | value[2])", "", design=lambda: Converter(L16, L12)
    ),
    "to an integer: alignment one place short": Fault(
        conversions._to_fixed, "top - 1 -", "top - 2 -", design=lambda: Converter(L16, signed(8))
    ),
    "to IEEE: subnormals": Fault(
        conversions._to_ieee,
        "1 - ieee._bias - power",
        "0 - ieee._bias - power",
        design=lambda: Converter(L16, ieee.binary16),
    ),
    "from IEEE: subnormals": Fault(
        conversions._from_ieee, "biased | ~is_normal", "biased", design=lambda: Converter(ieee.binary16, L16)
    ),
    "decoder: two wires swapped": Fault(
        _tuned_decoder.decode_with,
        "is_nar=is_special & sign",
        "is_nar=is_special & direction",
        design=lambda: Divider(L12),
    ),
    "encoder: lost sticky bit": Fault(
        _tuned_encoder._shift_then_round, "excess.any(), ", "", design=lambda: Multiplier(L12)
    ),
    "join: two wires swapped before the encoder": Fault(
        linear_root.square_root,
        "cat(sticky, state.root[:-1])",
        "cat(state.root[0], sticky, state.root[1:-1])",
        design=lambda: SquareRoot(L12),
    ),
    "join: the operands swapped": Fault(
        pipeline.Pipeline._build_pipeline,
        "in self._fields",
        "in reversed(self._fields)",
        design=lambda: Divider(L12, stages=1),
    ),
    "join: two wires swapped at the output": Fault(
        _Emitter.run,
        "return result",
        "return Cat(result[1], result[0], result[2:])",
        design=lambda: Multiplier(L12),
    ),
    "join: a loop one turn short": Fault(
        linear_quotient.divide,
        "repeat(_step, state, steps,",
        "repeat(_step, state, steps - 1,",
        design=lambda: Divider(L12, iterative=True),
    ),
}
# The design is a number of stages, or 0 for an iterative unit.
FLOW_FAULTS = {
    "a row loads while stalled": Fault(
        _Emitter.run, "m.If(self._enables[row])", "m.If(self._enables[row] | (row == 1))", design=3
    ),
    "a skid buffer forgets": Fault(_behind_skid, "m.If(~waiting)", "m.If(1)", design=16),
    "a stalled item is dropped": Fault(
        handshake._rows, "offer | blocked[index] & ~sink.ready", "offer", design=2
    ),
    "a full unit takes more": Fault(
        handshake._rows, "sink.ready | ~blocked[0] if rows", "1 if rows", design=2
    ),
    "a loop takes an item too soon": Fault(handshake._loop, "~full | done & taken", "~full | done", design=0),
}
# Faults in the proof, and not in the design.
GAPS = {
    "a case is missing": Fault(
        sums._by_gap, "gap < lowest", "gap < lowest - 1", step="the cases cover every input"
    ),
    "a law is wrong": Fault(
        laws.equal_factors,
        "(x == u) & (y == v)",
        "(x == u) & (y != v)",
        step="the significands are multiplied",
    ),
}
LOST_TAG = Fault(pipeline.Pipeline._circuit, 'wires.pop("tag")', 'wires.pop("tag") | 1')
RARE_ROUND_UP = Fault(
    conversions._rounds_up,
    "value[0] | value[2]",
    "value[0] | value[2] | value[2:].all()[0] ^ value[3:9].all()",
)
WRONG_LOG_ROOT = Fault(log_product.square_root, "a.point + 1", "a.point")
