"""Reading and writing a short vector of run-time values at a run-time index."""

from collections.abc import Sequence
from typing import Any

from ..._formats import Complex, is_complex
from .tables import Index, look_up
from .traced import Condition, is_truth, select
from .unknown import Refusal

MAX_ELEMENTS = 64


class Selector:
    """The bits of an index. Small tables find them, so an index means the same here as in any table."""

    def __init__(self, index: Index) -> None:
        self._length = length = index.axis.length
        if length > MAX_ELEMENTS:
            raise Refusal(
                f"A vector that is written at a run-time index, or that holds run-time values and is read at "
                f"one, may have at most {MAX_ELEMENTS} elements, not {length}"
            )
        places = range(max((length - 1).bit_length(), 1))
        digits = [look_up([at >> place & 1 for at in range(length)], [index]) for place in places]
        self._bits = [digit == 1 for digit in digits]
        self._nar, self._is_invalid = digits[0], digits[0].is_nar

    def read(self, elements: Sequence[Any]) -> Any:
        for bit in self._bits:
            pairs = zip(elements[::2], elements[1::2], strict=False)
            elements = [*(select(bit, odd, even) for even, odd in pairs), *elements[len(elements) // 2 * 2 :]]
        return self.spoiled(elements[0])

    def hits(self) -> list[Condition]:
        """For each element, whether it is written. An invalid index writes NaR to all of them."""
        hits: list[Any] = [True]
        for bit in self._bits:
            hits = [hit & side for side in (~bit, bit) for hit in hits]
        return [hit | self._is_invalid for hit in hits[: self._length]]

    def spoiled(self, value: Any) -> Any:
        """If the index is invalid, a number becomes NaR and a condition false."""
        if isinstance(value, Condition) or is_truth(value):
            return select(self._is_invalid, False, value)
        return select(
            self._is_invalid, Complex(self._nar, self._nar) if is_complex(value) else self._nar, value
        )
