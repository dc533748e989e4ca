"""Complex numbers, as pairs of whatever stands for takums. Each real operation rounds."""

from typing import Any, NoReturn

from ..model import Operation
from .array_loader import is_numpy_array, load_arrays
from .elements import Element
from .guards import TakumLike
from .operand import Operand
from .powers import power


class Complex(Element, Operand):
    def __init__(self, real: Any, imag: Any) -> None:
        """One of the two may be a plain number."""
        like = real if isinstance(real, TakumLike) else imag
        self.real, self.imag = _beside(like, real), _beside(like, imag)
        # In `exp(1j * phase)` the real part is zero, or NaR if the other is too. It needs no exponential.
        self._is_imaginary = isinstance(real, int | float) and real == 0

    def _like(self, real: Any, imag: Any) -> Complex:
        """This number times a real one."""
        scaled = Complex(real, imag)
        scaled._is_imaginary = self._is_imaginary
        return scaled

    @property
    def _is_traced(self) -> bool:  # type: ignore[override]
        return getattr(self.real, "_is_traced", False)

    def _operate(self, operation: Operation, *operands: object) -> Any:
        if isinstance(self.real, Element) and any(map(is_numpy_array, operands)):
            return load_arrays().vectors.operate(operation, *operands)
        return operate(operation, self.real, *operands)

    def conjugate(self) -> Complex:
        return Complex(self.real, -self.imag)

    conj = conjugate

    def __pos__(self) -> Complex:
        return self

    def __neg__(self) -> Complex:
        return self._like(-self.real, -self.imag)

    def __abs__(self) -> Any:
        return _norm(self).sqrt()

    def __pow__(self, exponent: object) -> Complex:
        return power(self, exponent, lambda: Complex(_beside(self.real, 1), 0))

    def __eq__(self, other: Any) -> Any:
        if not hasattr(other, "imag") or (isinstance(self.real, Element) and is_numpy_array(other)):
            return NotImplemented
        return (self.real == other.real) & (self.imag == other.imag)

    def __ne__(self, other: object) -> Any:
        is_equal = self.__eq__(other)
        return is_equal if is_equal is NotImplemented else is_equal ^ True

    def __lt__(self, other: object) -> NoReturn:
        raise TypeError("Complex numbers have no order; compare abs(z), z.real or z.imag")

    __le__ = __gt__ = __ge__ = __lt__

    def __complex__(self) -> complex:
        return complex(float(self.real), float(self.imag))

    def __repr__(self) -> str:
        return f"({self.real!r} + {self.imag!r} * 1j)"


def is_complex(value: object) -> bool:
    return isinstance(value, Complex | complex) or getattr(getattr(value, "dtype", None), "kind", "") == "c"


def operate(operation: Operation, like: TakumLike, *operands: Any) -> Complex:
    """A real operand is never widened, since its zero would cost operations and change no result."""
    x, *others = (_taken(like, z) for z in operands)
    pattern: tuple[Any, ...] = (operation.symbol, x, *others)
    match pattern:
        case "+", Complex(), Complex() as y:
            return Complex(x.real + y.real, x.imag + y.imag)
        case "-", Complex(), Complex() as y:
            return Complex(x.real - y.real, x.imag - y.imag)
        case "*", Complex(), Complex() as y:
            return Complex(x.real * y.real - x.imag * y.imag, x.real * y.imag + x.imag * y.real)
        case "/", _, Complex() as y:
            return _times_conjugate(x, y) / _norm(y)
        case ("+", Complex() as z, real) | ("+", real, Complex() as z):
            return Complex(z.real + real, z.imag)
        case ("*", Complex() as z, real) | ("*", real, Complex() as z):
            return z._like(z.real * real, z.imag * real)
        case "-", Complex(), real:
            return Complex(x.real - real, x.imag)
        case "-", real, y:
            return Complex(real - y.real, -y.imag)
        case "/", _, real:
            return x._like(x.real / real, x.imag / real)
        case None, _ if operation.name == "exp":
            turn = Complex(x.imag.cos(), x.imag.sin())
            return turn if x._is_imaginary else turn * x.real.exp()
    raise TypeError(
        f"{operation.name} is not defined for complex takums; write it with abs(z) and np.angle(z)"
    )


def _taken(like: TakumLike, z: Any) -> Any:
    if isinstance(z, Complex) or not is_complex(z):
        return z if isinstance(z, Complex) else _beside(like, z)
    return Complex(z.real, _beside(like, z.imag))


def _times_conjugate(x: Any, y: Complex) -> Complex:
    if not isinstance(x, Complex):
        return Complex(x * y.real, -(x * y.imag))
    return Complex(x.real * y.real + x.imag * y.imag, x.imag * y.real - x.real * y.imag)


def _norm(z: Complex) -> Any:
    return z.real * z.real + z.imag * z.imag


def _beside(like: TakumLike, value: object) -> Any:
    return value if isinstance(value, TakumLike) else like._rounded(value)
