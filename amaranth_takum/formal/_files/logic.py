"""Single bits in a normal form, so that nearly all the logic of two circuits is plainly the same."""

from collections.abc import Hashable, Iterable, Sequence

from amaranth.hdl import Shape

from .._symbolic import Bitwise, Gate, Rows, trimmed, upstream


class Logic(Bitwise[int]):
    """A bit is twice the number of its node, plus one if it is inverted. Products and tables stay opaque."""

    zero, one = 0, 1

    def __init__(self) -> None:
        super().__init__()
        self._nodes: list[tuple[str, tuple[int, ...]]] = [("false", ())]
        self._numbers: dict[Hashable, int] = {}
        self._same_rows: dict[Rows, Rows] = {}

    def identify(self, gate: Gate, bits: Sequence[int]) -> None:
        """Let a variable be some other bits."""
        self._results[gate] = bits

    def identify_rows(self, rows: Rows, other: Rows) -> None:
        self._same_rows[rows] = other

    def _node(self, kind: str, *operands: int) -> int:
        if (key := (kind, operands)) not in self._numbers:
            self._numbers[key] = 2 * len(self._nodes)
            self._nodes.append(key)
        return self._numbers[key]

    def _opaque(self, width: int, *key: Hashable) -> list[int]:
        number = self._numbers.setdefault(key, len(self._numbers))
        return [self._node(f"opaque {number} {place}") for place in range(width)]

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
        return self._opaque(gate.width, gate)

    def table(self, rows: Rows, width: int, address: Sequence[int]) -> Sequence[int]:
        return self._opaque(width, self._same_rows.get(rows, rows), *trimmed([*address, 0]))

    def product(self, x: list[int], y: list[int], width: int) -> Sequence[int]:
        for fixed, other in ((x, y), (y, x)):
            if max(fixed) < 2 and (sum(fixed) < 2 or max(other) < 2):
                return super().product(other, fixed, width)
        # The two sides may ask for different widths, so only the bits that the factors allow are opaque.
        factors = tuple(trimmed(x)), tuple(trimmed(y))
        corners = [a * b for a in _bounds(factors[0]) for b in _bounds(factors[1])]
        shape = Shape.cast(range(min(corners), max(corners) + 1))
        bits = self._opaque(shape.width, "product", frozenset(factors))
        return (bits + [bits[-1] if shape.signed else self.zero] * width)[:width]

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
