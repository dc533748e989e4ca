"""Single bits in a normal form, so that most of two circuits' logic matches without a solver."""

import functools
import operator
import random
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence

from amaranth.hdl import Shape

from .._symbolic import Bitwise, Gate, Rows, trimmed, upstream

_SAMPLES = 256
_SAMPLED: dict[str, Callable[..., int]] = {
    "and": lambda *bits: functools.reduce(operator.and_, bits),
    "xor": operator.xor,
    "ite": lambda choice, if_set, if_clear: choice & if_set | ~choice & if_clear,
}
_Literals = tuple[int, ...]  # bits in two's complement


class NormalForm(Bitwise[int]):
    """A bit is twice the number of its node, plus one if it is inverted. Products and tables stay opaque.

    Two of those are one if their operands are equal. Where the normal form does not show that, random
    samples suggest it, and `is_unsatisfiable` has to confirm it. `merges` keeps those questions.
    """

    zero, one = 0, 1

    def __init__(self, is_unsatisfiable: Callable[[str], bool]) -> None:
        super().__init__()
        self._is_unsatisfiable, self._rng = is_unsatisfiable, random.Random(0)
        self._nodes: list[tuple[str, tuple[int, ...]]] = [("false", ())]
        self._samples = [0]  # of each node
        self._numbers: dict[Hashable, int] = {}
        self._same_rows: dict[Rows, Rows] = {}
        self._applied: dict[Hashable, list[int]] = {}
        self._alike = defaultdict[Hashable, list[list[_Literals]]](list)
        self.merges: list[str] = []

    def identify(self, gate: Gate, bits: Sequence[int]) -> None:
        """Let a variable be some other bits."""
        self._results[gate] = bits

    def identify_rows(self, rows: Rows, other: Rows) -> None:
        self._same_rows[rows] = other

    def _node(self, kind: str, *operands: int) -> int:
        if (key := (kind, operands)) not in self._numbers:
            self._numbers[key] = self._add(kind, operands, _SAMPLED[kind](*map(self._sample, operands)))
        return self._numbers[key]

    def _add(self, kind: str, operands: tuple[int, ...], sample: int) -> int:
        self._nodes.append((kind, operands))
        self._samples.append(sample)
        return 2 * (len(self._nodes) - 1)

    def _sample(self, bit: int) -> int:
        return self._samples[bit >> 1] ^ (1 << _SAMPLES) - 1 if bit & 1 else self._samples[bit >> 1]

    def _unknown(self, width: int) -> list[int]:
        return [self._add("unknown", (), self._rng.getrandbits(_SAMPLES)) for _ in range(width)]

    def _opaque(
        self, function: Hashable, numbers: Iterable[_Literals], fresh: Callable[[], list[int]]
    ) -> list[int]:
        """The result of a function whose operands may come in any order."""

        def samples(number: _Literals) -> _Literals:
            return tuple(trimmed(list(map(self._sample, number))))

        operands = sorted(numbers, key=lambda number: (samples(number), number))
        if (key := (function, *operands)) not in self._applied:
            alike = self._alike[function, *map(samples, operands)]
            if equal := next((each for each in alike if self._are_equal(each, operands)), None):
                self._applied[key] = self._applied[function, *equal]
            else:
                self._applied[key] = fresh()
                alike.append(operands)
        return self._applied[key]

    def _are_equal(self, ours: Sequence[_Literals], theirs: Sequence[_Literals]) -> bool:
        pairs = (
            (x[min(place, len(x) - 1)], y[min(place, len(y) - 1)])
            for x, y in zip(ours, theirs, strict=True)
            for place in range(max(len(x), len(y)))
        )
        if not (script := self.script(pairs)):
            return True
        if holds := self._is_unsatisfiable(script):
            self.merges.append(script)
        return holds

    def invert(self, x: int) -> int:
        return x ^ 1

    def every(self, bits: Sequence[int]) -> int:
        found = set(bits) - {1}
        if 0 in found or any(bit ^ 1 in found for bit in found):
            return 0
        return self._node("and", *sorted(found)) if len(found) > 1 else max(found, default=1)

    def xor(self, x: int, y: int) -> int:
        low, high = sorted((x & -2, y & -2))
        return (0 if low == high else self._node("xor", low, high) if low else high) ^ (x ^ y) & 1

    def mux(self, choice: int, if_set: int, if_clear: int) -> int:
        if choice & 1:
            choice, if_set, if_clear = choice ^ 1, if_clear, if_set
        if not choice or if_set == if_clear:
            return if_clear
        if if_set < 2:
            return self.every([choice ^ 1, if_clear ^ if_set]) ^ if_set
        if if_clear < 2:
            return self.every([choice, if_set ^ if_clear]) ^ if_clear
        return self._node("ite", choice, if_set, if_clear)

    def variable(self, gate: Gate) -> Sequence[int]:
        return self._unknown(gate.width)

    def table(self, rows: Rows, width: int, address: Sequence[int]) -> Sequence[int]:
        if max(address) < 2 and (row := sum(x << at for at, x in enumerate(address))) < len(rows.values):
            return [rows.values[row] >> place & 1 for place in range(width)]
        function, operand = (self._same_rows.get(rows, rows), width), tuple(trimmed([*address, 0]))
        return self._opaque(function, [operand], lambda: self._unknown(width))

    def product(self, x: list[int], y: list[int], width: int) -> Sequence[int]:
        for fixed, other in ((x, y), (y, x)):
            if max(fixed) < 2 and (sum(trimmed(fixed)) < 2 or max(other) < 2):
                return super().product(other, fixed, width)
        factors = tuple(trimmed(x)), tuple(trimmed(y))

        def fresh() -> list[int]:
            """The two sides may ask for different widths, so this is the whole product, with its sign."""
            corners = [a * b for a in _bounds(factors[0]) for b in _bounds(factors[1])]
            shape = Shape.cast(range(min(corners), max(corners) + 1))
            return self._unknown(shape.width) + [self.zero] * (not shape.signed)

        bits = self._opaque("product", factors, fresh)
        return (bits + bits[-1:] * width)[:width]

    def script(self, pairs: Iterable[tuple[int, int]]) -> str | None:
        """SMT-LIB that is unsatisfiable if the bits of each pair are equal. None if they plainly are."""
        differ = self.invert(self.every([self.invert(self.xor(x, y)) for x, y in pairs]))
        if not differ:
            return None
        lines, names = ["(set-logic QF_BV)"], {0: "false"}

        def spelt(bit: int) -> str:
            return f"(not {names[bit >> 1]})" if bit & 1 else names[bit >> 1]

        for node in filter(
            None, upstream([differ >> 1], lambda node: (x >> 1 for x in self._nodes[node][1]))
        ):
            (kind, operands), names[node] = self._nodes[node], f"n{len(names)}"
            body = f"({kind} {' '.join(map(spelt, operands))})"
            lines.append(
                f"(define-fun {names[node]} () Bool {body})"
                if operands
                else f"(declare-fun {names[node]} () Bool)"
            )
        return "\n".join([*lines, f"(assert {spelt(differ)})", "(check-sat)", ""])


def _bounds(bits: Sequence[int]) -> tuple[int, int]:
    """The least and the greatest value of some bits in two's complement, of which 0 and 1 are constants."""
    weights = [1 << place for place in range(len(bits) - 1)] + [-1 << len(bits) - 1]
    fixed = sum(weight for weight, bit in zip(weights, bits, strict=True) if bit == 1)
    free = [weight for weight, bit in zip(weights, bits, strict=True) if bit > 1]
    return fixed + sum(min(weight, 0) for weight in free), fixed + sum(max(weight, 0) for weight in free)
