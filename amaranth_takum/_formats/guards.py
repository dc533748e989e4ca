"""Base classes and checks that keep Amaranth from reading a takum as plain bits."""

from collections.abc import Iterator
from typing import Any, NoReturn, Protocol

from amaranth.hdl import Array, Const
from amaranth.lib import data

from .._support.checks import brief
from ..model import Arithmetic, check_unmasked
from .operand import Operand

_ArrayProxy: Any = type(Array([0])[Const(0)])  # Amaranth gives this class no public name.


class Chooser:
    """An argument of `where` that knows how to choose."""

    _is_constant = False

    def _where(self, condition: Any, x: Any, y: Any) -> Any:
        raise NotImplementedError


def choose(condition: Any, x: Any, y: Any) -> Any:
    """`where`, with a chooser among its arguments. A constant leaves the choice to anything else."""
    choosers = (argument for argument in (x, y, condition) if isinstance(argument, Chooser))
    return min(choosers, key=lambda chooser: chooser._is_constant)._where(condition, x, y)


class TakumLike(Chooser, Operand):
    """Whatever stands for takums. A constant leaves an operation with any other such thing to it."""

    __array_ufunc__: Any = None  # NumPy scalars leave `scalar + takum` to us.

    def _rounded(self, value: object) -> Any:
        """A plain number as one of this kind."""
        return self._where(True, value, self)

    # Left undefined, these would fall to a plain `Value` on the other side, which works on the word.
    def __and__(self, other: object) -> NoReturn:
        refuse_the_word()

    __rand__ = __or__ = __ror__ = __xor__ = __rxor__ = __and__
    __lshift__ = __rlshift__ = __rshift__ = __rrshift__ = __and__
    __floordiv__: Any = __and__
    __rfloordiv__ = __mod__ = __rmod__ = __floordiv__


def refuse_the_word() -> NoReturn:
    raise TypeError(
        "A takum has no &, |, ^, << or >>, a signal no // or %; for its word use as_value() or as_bits()"
    )


def check_condition(condition: Any) -> bool:
    """A truth value of Python's or NumPy's. A number is refused: it is likely to be a misplaced argument."""
    if (
        type(condition) is int and -2 <= condition <= 1
    ):  # `~` makes these of a bool, and the low bit is right.
        return bool(condition & 1)
    check_unmasked(condition)
    is_numpy_bool = getattr(condition, "shape", None) == () and getattr(condition, "dtype", None) == "bool"
    if not isinstance(condition, bool) and not is_numpy_bool:
        raise TypeError(
            f"The condition of where() must be a comparison, such as x > 0, not {brief(condition)}"
        )
    return bool(condition)


def choices(value: object) -> Iterator[Any]:
    """The elements of `Array(...)[k]`, whose shapes Amaranth forgets; or else the value itself."""
    if isinstance(value, _ArrayProxy):
        for element in value.elems:
            yield from choices(element)
    else:
        yield value


def as_layout(shape: Any) -> data.Layout | None:
    try:
        return data.Layout.cast(shape)
    except TypeError:
        return None


def only_wraps(shape: Any, fmt: object) -> bool:
    """Whether this is a structure of one takum, as the operand of a square root is."""
    return [field.shape for _, field in as_layout(shape) or ()] == [fmt]


class Owner(Protocol):
    """What a constant or a view needs of `TakumFormat`, which they cannot import, since it imports them."""

    _model: Arithmetic

    @property
    def width(self) -> int: ...

    def _operand(self, value: object) -> int: ...

    def array(self, values: Any) -> Any: ...

    def __call__(self, target: Any) -> Any: ...
