"""Bit-blasting: gates as operations on single bits, in any Boolean algebra."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from .._errors import ProofError
from .gates import Bits, Gate, Rows, sources, upstream


class Bitwise[B](ABC):
    zero: B
    one: B

    def __init__(self) -> None:
        self._results: dict[Gate, Sequence[B]] = {}

    @abstractmethod
    def every(self, bits: Sequence[B]) -> B: ...

    @abstractmethod
    def xor(self, x: B, y: B) -> B: ...

    @abstractmethod
    def mux(self, choice: B, if_set: B, if_clear: B) -> B: ...

    @abstractmethod
    def variable(self, gate: Gate) -> Sequence[B]: ...

    @abstractmethod
    def table(self, rows: Rows, width: int, address: Sequence[B]) -> Sequence[B]: ...

    def invert(self, x: B) -> B:
        return self.xor(x, self.one)

    def product(self, x: list[B], y: list[B], width: int) -> Sequence[B]:
        """The low bits of the product of two numbers in two's complement."""
        x, y, total = _extended(x, width), _extended(y, width), [self.zero] * width
        for place, bit in enumerate(y):
            total[place:] = self._sum(total[place:], [self.every([each, bit]) for each in x], self.zero)
        return total

    def of(self, bits: Bits) -> list[B]:
        def missing(*values: Bits) -> list[Gate]:
            return [each for each in sources(*values) if each not in self._results]

        for each in upstream(missing(bits), lambda each: missing(*each.operands)):
            self._results[each] = self._spell(each, *map(self._known, each.operands))
        return self._known(bits)

    def _known(self, bits: Bits) -> list[B]:
        return [self._results[gate][at] if gate else self.one if at else self.zero for gate, at in bits]

    def _spell(self, gate: Gate, *operands: list[B]) -> Sequence[B]:
        if gate.kind == "variable":
            return self.variable(gate)
        if gate.rows:
            return self.table(gate.rows, gate.width, operands[0])
        if gate.kind in ("equal", "less"):
            return [self._compare(gate.kind, *map(trimmed, operands))]
        if gate.kind == "multiply":
            return self.product(operands[0], operands[1], gate.width)
        if gate.kind == "shift":
            return self._shift(*operands)[: gate.width]
        x, y, z = [_extended(each, gate.width) for each in operands] + [[]] * (3 - len(operands))
        match gate.kind:
            case "not":
                return list(map(self.invert, x))
            case "and":
                return list(map(self.every, zip(x, y, strict=True)))
            case "or":
                return [
                    self.invert(self.every([self.invert(a), self.invert(b)]))
                    for a, b in zip(x, y, strict=True)
                ]
            case "xor":
                return list(map(self.xor, x, y, strict=True))
            case "mux":
                return list(map(self.mux, x[:1] * len(y), y, z, strict=True))
            case "add":
                return self._sum(x, y, self.zero)
            case "subtract":
                return self._sum(x, list(map(self.invert, y)), self.one)
        raise ProofError(f"A gate of the kind {gate.kind} cannot be spelt out in bits")

    def _sum(self, x: Sequence[B], y: Sequence[B], carry: B) -> list[B]:
        total = []
        for a, b in zip(x, y, strict=False):
            total.append(self.xor(differs := self.xor(a, b), carry))
            carry = self.mux(differs, carry, a)
        return total

    def _compare(self, kind: str, left: list[B], right: list[B]) -> B:
        x, y = (_extended(each, max(len(left), len(right)) + 1) for each in (left, right))
        if kind == "equal":
            return self.every([self.invert(self.xor(a, b)) for a, b in zip(x, y, strict=True)])
        return self._sum(x, list(map(self.invert, y)), self.one)[-1]

    def _shift(self, value: list[B], places: list[B]) -> list[B]:
        for place, bit in enumerate(places[:-1]):
            moved = _extended(value[min(1 << place, len(value) - 1) :], len(value))
            value = list(map(self.mux, [bit] * len(value), moved, value, strict=True))
        return [self.every([each, self.invert(places[-1])]) for each in value]


def trimmed[B](bits: Sequence[B]) -> list[B]:
    """The bits without redundant sign extension."""
    end = len(bits)
    while end > 1 and bits[end - 1] == bits[end - 2]:
        end -= 1
    return list(bits[:end])


def _extended[B](bits: list[B], width: int) -> list[B]:
    return bits[:width] + bits[-1:] * (width - len(bits))
