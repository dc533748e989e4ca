"""What constants, arrays and the values of a formula share: all that is spelled out in other operations."""

from typing import Any, Self

from ..model import Operation
from . import complexes, powers
from .array_loader import is_numpy_array, load_arrays
from .elements import Element
from .guards import TakumLike


class Numeric(TakumLike):
    """A subclass says how one operation on real numbers is done, in `_compute`."""

    def _compute(self, operation: Operation, *operands: object) -> Any:
        raise NotImplementedError

    def _operate(self, operation: Operation, *operands: object) -> Any:
        if any(map(complexes.is_complex, operands)):
            return complexes.operate(operation, self, *operands)
        return self._compute(operation, *operands)

    def __pow__(self, exponent: object) -> Self:
        return powers.power(self, exponent, lambda: self._rounded(1))

    def __rpow__(self, base: object) -> Self:
        if powers.plain_value(base) != 2:
            raise powers.refusal(base, self)
        return self.exp2()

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
