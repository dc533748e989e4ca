"""Bit-sliced evaluation for every value of a few unknowns. Each signal bit is an integer, one bit a case."""

from collections.abc import Sequence

from .._errors import ProofError
from .bitwise import Bitwise
from .gates import Bits, Gate, Rows, cone

MOST_BITS = 19


def _order(bit: tuple[Gate, int]) -> tuple[int, int]:
    return bit[0].serial, bit[1]


class Slices(Bitwise[int]):
    """The cases are the values of `unknowns`: all the bits of variables that `values` read, lowest first.

    `astray` marks the cases in which some table is read beyond its rows.
    """

    zero = 0

    def __init__(self, *values: Bits) -> None:
        super().__init__()
        read = [*values, *(bits for each in cone(*values) for bits in each.operands)]
        found = {(gate, at) for bits in read for gate, at in bits if gate and gate.kind == "variable"}
        self.unknowns = sorted(found, key=_order)
        if len(found) > MOST_BITS:
            raise ProofError(f"A claim depends on {len(found)} bits, which are too many to try")
        self._count = 1 << len(found)
        self.one, self.astray = (1 << self._count) - 1, 0

    def every(self, bits: Sequence[int]) -> int:
        result = self.one
        for bit in bits:
            result &= bit
        return result

    def xor(self, x: int, y: int) -> int:
        return x ^ y

    def mux(self, choice: int, if_set: int, if_clear: int) -> int:
        return if_clear ^ choice & (if_set ^ if_clear)

    def variable(self, gate: Gate) -> Sequence[int]:
        def pattern(place: int) -> int:
            return int(("1" * (1 << place) + "0" * (1 << place)) * (self._count >> place + 1), 2)

        return [pattern(self.unknowns.index(bit)) if bit in self.unknowns else 0 for bit in gate.bits]

    def table(self, rows: Rows, width: int, address: Sequence[int]) -> Sequence[int]:
        spelt = [f"0{row:0{width}b}" for row in rows.values]
        found = "".join(
            [spelt[at] if at < len(spelt) else "1" * (width + 1) for at in self.numbers(address)[::-1]]
        )
        self.astray |= int(found[:: width + 1], 2)
        return [int(found[width - place :: width + 1], 2) for place in range(width)]

    def numbers(self, bits: Sequence[int]) -> list[int]:
        """The unsigned value in each case."""
        columns = [f"{bit:0{self._count}b}" for bit in (0, *reversed(bits))]
        return [int("".join(digits), 2) for digits in zip(*columns, strict=True)][::-1]
