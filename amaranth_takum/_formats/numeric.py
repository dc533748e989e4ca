"""What constants, arrays and the values of a formula share: all that is spelled out in other operations."""

from collections.abc import Callable
from typing import Any, Self

from amaranth.hdl import Value, ValueCastable

from ..model import Operation
from . import complexes, composites, powers
from .array_loader import is_numpy_array, load_arrays
from .elements import Element
from .guards import TakumLike, refuse_the_word


class Numeric(TakumLike):
    """A subclass says how one operation on real numbers is done, in `_compute`."""

    def _compute(self, operation: Operation, *operands: object) -> Any:
        raise NotImplementedError

    def _operate(self, operation: Operation, *operands: object) -> Any:
        if any(map(complexes.is_complex, operands)):
            return complexes.operate(operation, self, *operands)
        return self._compute(operation, *operands)

    def __pow__(self, exponent: object) -> Self:
        plain = powers.plain_value(exponent)
        if plain in (0.5, -0.5):
            return self.sqrt() if plain > 0 else 1 / self.sqrt()
        if plain is not None and plain % 1 == 0:
            return powers.power(self, plain, lambda: self._rounded(1))
        return self._composite(composites.real_power, self, exponent)

    def __rpow__(self, base: object) -> Self:
        return (
            self.exp2()
            if powers.plain_value(base) == 2
            else self._composite(composites.real_power, base, self)
        )

    def __mod__(self, other: object) -> Self:
        return self._composite(composites.remainder, self, other)

    def __rmod__(self, other: object) -> Self:
        return self._composite(composites.remainder, other, self)

    def __floordiv__(self, other: object) -> Self:
        return self._composite(composites.floor_divide, self, other)

    def __rfloordiv__(self, other: object) -> Self:
        return self._composite(composites.floor_divide, other, self)

    def _composite(self, function: Callable[..., Any], *operands: object) -> Any:
        if any(isinstance(x, Value | ValueCastable) and not isinstance(x, Numeric) for x in operands):
            refuse_the_word()
        if any(map(complexes.is_complex, operands)):
            raise TypeError(f"{function.__name__} is not defined for complex takums")
        if isinstance(self, Element) and any(map(is_numpy_array, operands)):
            return NotImplemented  # The array comes back with each of its elements.
        plain = map(powers.plain_value, operands)
        return function(
            *(
                number if number is not None else x if isinstance(x, TakumLike) else self._rounded(x)
                for x, number in zip(operands, plain, strict=True)
            )
        )

    @property
    def real(self) -> Self:
        """The real part, which is the value itself."""
        return self

    @property
    def imag(self) -> Self:
        """The imaginary part, which is zero."""
        return self._rounded(0)

    def conjugate(self) -> Self:
        """Return the complex conjugate, which is the value itself."""
        return self

    conj = conjugate


class Scalar(Element, Numeric):
    """One number. Beside a NumPy array it makes an array of such numbers."""

    def _operate(self, operation: Operation, *operands: object) -> Any:
        if any(map(is_numpy_array, operands)):
            return load_arrays().vectors.operate(operation, *operands)
        return super()._operate(operation, *operands)
