"""Amaranth's expressions as cells."""

from collections.abc import Callable, Sequence
from typing import Any

from .._support.amaranth_internals import kind_of
from .cells import ONE, ZERO, Cells, Nets, Unsupported, constant_bits, resized, unextended

Extendable = tuple[Nets, bool]  # and whether it is signed
Patterns = tuple[str, ...] | None  # of a case; the default has None

_REDUCTIONS = {"b": "reduce_or", "r|": "reduce_or", "r&": "reduce_and", "r^": "reduce_xor"}
_GATES = {"&": "and", "|": "or", "^": "xor"}
_SUMS = {"+": "add", "-": "sub"}
_COMPARISONS = {"==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}


class ValueLowering:
    """The operands of a cell are extended to one width here, except the places of a shift."""

    def __init__(self, cells: Cells, read: Callable[[Any], Extendable]) -> None:
        self._cells, self._read = cells, read

    def lower(self, value: Any) -> Extendable:
        match kind_of(value):
            case "Signal" | "ClockSignal" | "ResetSignal":
                return self._read(value)
            case "Slice":
                return self.lower(value.value)[0][value.start : value.stop], False
            case "Operator":
                operands = list(map(self.lower, value.operands))
                return (self._binary if operands[1:] else self._unary)(value.operator, *operands)
            case "Concat":
                return self._joined(value.parts), False
            case "Const":
                shape = value.shape()
                return constant_bits(value.value, shape.width), shape.signed
            case "SwitchValue":
                return self._selected(value)
            case "Part":
                return self._part(value), False
        raise Unsupported

    def _cell(self, kind: str, width: int, *operands: Nets, is_signed: bool = False) -> Nets:
        return self._cells.add(kind, operands, width, is_signed).result

    def mux(self, select: Nets, if_set: Nets, if_clear: Nets) -> Nets:
        return self._cell("mux", len(if_set), if_clear, if_set, select)

    def _joined(self, parts: Sequence[Any]) -> Nets:
        bits: list[int] = []
        previous = lowered = None
        for part in parts:
            if lowered is None or part is not previous:  # `replicate` repeats one object.
                previous, lowered = part, self.lower(part)[0]
            bits += lowered
        return tuple(bits)

    def _unary(self, symbol: str, operand: Extendable) -> Extendable:
        bits, is_signed = operand
        if symbol in ("u", "s"):
            return bits, symbol == "s"
        if symbol == "~":
            return self._cell("not", len(bits), bits), is_signed
        if symbol == "-":
            return self._cell("neg", len(bits) + 1, resized(bits, len(bits) + 1, is_signed)), True
        if symbol in _REDUCTIONS:
            return self._cell(_REDUCTIONS[symbol], 1, bits), False
        raise Unsupported

    def _binary(self, symbol: str, left: Extendable, right: Extendable) -> Extendable:
        width, is_signed = _common_shape([left, right])
        if symbol in _GATES:
            return self._cell(_GATES[symbol], width, *_extended(width, left, right)), is_signed
        if symbol in _SUMS:
            total = self._cell(_SUMS[symbol], width + 1, *_extended(width + 1, left, right))
            return total, is_signed or symbol == "-"
        if symbol in _COMPARISONS:
            return self._cell(
                _COMPARISONS[symbol], 1, *_extended(width, left, right), is_signed=is_signed
            ), False
        if symbol == "*":
            width = len(left[0]) + len(right[0])
            return self._cell("mul", width, *_extended(width, left, right)), is_signed
        if symbol == ">>":
            return self._shifted_right(left, right[0]), left[1]
        if symbol == "<<" and len(right[0]) < 16:
            width = len(left[0]) + (1 << len(right[0])) - 1
            return self._cell("shl", width, *_extended(width, left), right[0]), left[1]
        raise Unsupported

    def _shifted_right(self, value: Extendable, places: Nets) -> Nets:
        bits, is_signed = value
        return self._cell("sshr" if is_signed else "shr", len(bits), bits, places, is_signed=is_signed)

    def _part(self, part: Any) -> Nets:
        (bits, is_signed), offset = self.lower(part.value), self.lower(part.offset)
        if part.stride != 1:
            offset = self._binary("*", offset, (constant_bits(part.stride, part.stride.bit_length()), False))
        wide = resized(bits, max(len(unextended(bits, is_signed)), part.width), is_signed)
        return self._shifted_right((wide, is_signed), offset[0])[: part.width]

    def _selected(self, value: Any) -> Extendable:
        test, patterns = self.lower(value.test)[0], [patterns for patterns, _ in value.cases]
        options = [self.lower(option) for _, option in value.cases]
        width, is_signed = _common_shape(options)
        words = _extended(width, *options)
        if patterns == [("0" * len(test),), None]:  # a `Mux`
            select = test if len(test) == 1 else self._cell("reduce_or", 1, test)
            return self.mux(select, if_set=words[1], if_clear=words[0]), is_signed
        return self.switch(test, patterns)(words, (ZERO,) * width), is_signed

    def switch(self, test: Nets, cases: Sequence[Patterns]) -> Callable[[Sequence[Nets], Nets], Nets]:
        """A function of a word for each case and one for no case, which gives that of the first to match."""
        tested = [patterns for patterns in cases[: [*cases, None].index(None)] if patterns is not None]
        conditions = [self._matches(test, patterns) for patterns in tested]
        every = [pattern for patterns in tested for pattern in patterns]
        is_exclusive = len(set(every)) == len(every) and "-" not in "".join(every)

        def choose(words: Sequence[Nets], otherwise: Nets) -> Nets:
            result = otherwise = [*words, otherwise][len(tested)]
            for condition, word in reversed(list(zip(conditions, words, strict=False))):
                # What the later cases give, while this one matches.
                others = otherwise if is_exclusive else result
                if differing := [place for place, bit in enumerate(word) if bit != others[place]]:
                    low, high = differing[0], differing[-1] + 1
                    result = (
                        result[:low] + self.mux(condition, word[low:high], result[low:high]) + result[high:]
                    )
            return result

        return choose

    def _matches(self, test: Nets, patterns: Sequence[str]) -> Nets:
        found: Nets = ()
        for pattern in patterns:
            cared = [
                (bit, int(digit)) for bit, digit in zip(test, pattern[::-1], strict=True) if digit != "-"
            ]
            found += self._cell("eq", 1, *zip(*cared, strict=True)) if cared else (ONE,)
        return found if len(found) == 1 else self._cell("reduce_or", 1, found)


def _common_shape(numbers: Sequence[Extendable]) -> tuple[int, bool]:
    any_signed = any(is_signed for _, is_signed in numbers)
    widths = [len(bits) + (any_signed and not is_signed) for bits, is_signed in numbers]
    return max(widths, default=0), any_signed


def _extended(width: int, *numbers: Extendable) -> list[Nets]:
    return [resized(bits, width, is_signed) for bits, is_signed in numbers]
