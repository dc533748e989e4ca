"""What a formula's function gets in place of numbers: values that write down what is done to them."""

from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn

from ..._formats import Chooser, Element, Scalar, TakumConst, TakumLike, check_condition, is_numpy_array
from ..._support.checks import brief
from ...model import ExactOperation, Operation, is_plus_infinity, ops
from ..ir import Node
from .tape import Tape, is_minus_infinity

_NO_NUMBER = "A comparison in a formula is no number; write where(condition, 1, 0)"


def _by_element(method: Callable[[Any, object], "Condition"]) -> Callable[[Any, object], Any]:
    """An array as the other operand takes the operation over, and comes back with each of its elements."""
    return lambda self, other: NotImplemented if is_numpy_array(other) else method(self, other)


class _Recorder(Element, Chooser):
    _is_traced = True

    def __init__(self, tape: Tape, node: Node) -> None:
        self._tape, self._node = tape, node
        tape.recorders[id(self)] = self

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "A value in a formula is not known until the hardware runs, so if, and, or, not, min() and max() "
            "cannot test it; use where(condition, x, y), & and |, minimum() and maximum(). "
            "NumPy asks this too, of values in a plain list; join those with np.stack()"
        )

    def _where(self, condition: Any, x: Any, y: Any) -> "Traced | Condition":
        tape = self._tape
        choice = condition_of(tape, condition)
        if isinstance(x, Condition) or isinstance(y, Condition):
            return Condition(tape, tape.choose(choice, condition_of(tape, x), condition_of(tape, y)))
        node = tape.apply(ops.WHERE, choice, number(tape, x), number(tape, y))
        if not (_is_plain(x) and _is_plain(y)):
            return Traced(tape, node)
        signs = zip(_infinities(tape, x), _infinities(tape, y), strict=True)
        return Traced(tape, node, _Infinities(*(tape.choose(choice, *pair) for pair in signs)), is_plain=True)


class _Infinities(NamedTuple):
    """When a Python number is infinite. Either way it rounds to NaR, but +inf compares above all reals."""

    plus: Node
    minus: Node


class Traced(_Recorder, Scalar):
    """A number. It `is_plain` if, on constants, it would be a Python number: `where(x < 0, -1, 1)`."""

    def __init__(
        self, tape: Tape, node: Node, infinities: _Infinities | None = None, *, is_plain: bool = False
    ) -> None:
        super().__init__(tape, node)
        self._infinities, self._is_plain = infinities or _infinities(tape, 0), is_plain

    def _nodes(self, *operands: object) -> list[Node]:
        nodes = [number(self._tape, operand) for operand in operands]
        if all(map(_is_plain, operands)):
            raise TypeError(
                "On constants, where() between two Python numbers gives a Python number, which this "
                "operation would not round; make one of the two a takum with fmt.const()"
            )
        return nodes

    def _compute(self, operation: Operation, *operands: object) -> "Traced":
        return Traced(self._tape, self._tape.apply(operation, *self._nodes(*operands)))

    def _rounded(self, value: object) -> "Traced":
        return Traced(self._tape, number(self._tape, value))

    def __pos__(self) -> "Traced":
        return self

    def __neg__(self) -> "Traced":
        plus, minus = self._infinities
        return self._signed(ops.NEG, _Infinities(minus, plus))

    def __abs__(self) -> "Traced":
        plus, minus = self._infinities
        tape = self._tape
        return self._signed(
            ops.ABS, _Infinities(tape.choose(minus, tape.truth(True), plus), tape.truth(False))
        )

    def _signed(self, operation: ExactOperation, infinities: _Infinities) -> "Traced":
        return Traced(
            self._tape, self._tape.apply(operation, self._node), infinities, is_plain=self._is_plain
        )

    def _less(self, x: object, y: object) -> "Condition":
        tape = self._tape
        is_less = tape.apply(ops.LESS, *self._nodes(x, y))
        x_is_above, y_is_above = (_infinities(tape, side).plus for side in (x, y))
        if y_is_above is not tape.truth(False):
            is_real = tape.apply(ops.XOR, tape.apply(ops.IS_NAR, number(tape, x)), tape.truth(True))
            is_finite = tape.apply(ops.AND, is_real, is_less) if tape.saturates_infinity else is_real
            is_less = tape.choose(y_is_above, is_finite, is_less)
        return Condition(tape, tape.choose(x_is_above, tape.truth(False), is_less))

    def _equal(self, other: object) -> "Condition":
        is_equal = Condition(self._tape, self._tape.apply(ops.EQUAL, *self._nodes(self, other)))
        # An infinite input still arrives as NaR.
        is_infinity = self._tape.saturates_infinity and is_plus_infinity(other)
        return is_equal | self.is_nar if is_infinity else is_equal

    __eq__ = _by_element(lambda self, other: self._equal(other))
    __ne__ = _by_element(lambda self, other: ~self._equal(other))
    __lt__ = _by_element(lambda self, other: self._less(self, other))
    __gt__ = _by_element(lambda self, other: self._less(other, self))
    __le__ = _by_element(lambda self, other: ~self._less(other, self))
    __ge__ = _by_element(lambda self, other: ~self._less(self, other))

    @property
    def is_zero(self) -> "Condition":
        return self == 0

    @property
    def is_nar(self) -> "Condition":
        return Condition(self._tape, self._tape.apply(ops.IS_NAR, *self._nodes(self)))

    def __and__(self, other: object) -> NoReturn:
        raise TypeError("& and | join comparisons, and each needs its brackets: (x > 0) & (y > 0)")

    __rand__ = __or__ = __ror__ = __and__

    def __float__(self, *_: object) -> NoReturn:
        raise TypeError(
            "A value in a formula is not known until the hardware runs, so float(), int(), round() and the "
            "functions of math cannot take it; for math.sqrt(x) write x.sqrt() or np.sqrt(x), and to choose "
            "use where(). Nor can an array of floats hold it; use np.array([x, y]) or np.zeros_like(v)"
        )

    __int__ = __index__ = __round__ = __trunc__ = __float__

    def __repr__(self) -> str:
        return "<a value in a formula>"


class Condition(_Recorder):
    """The result of a comparison."""

    def _join(self, operation: ExactOperation, other: object) -> "Condition":
        return Condition(self._tape, self._tape.apply(operation, self._node, condition_of(self._tape, other)))

    __and__ = __rand__ = _by_element(lambda self, other: self._join(ops.AND, other))
    __or__ = __ror__ = _by_element(lambda self, other: self._join(ops.OR, other))
    __xor__ = __rxor__ = __ne__ = _by_element(lambda self, other: self._join(ops.XOR, other))
    __eq__ = _by_element(lambda self, other: ~self._join(ops.XOR, other))

    def __invert__(self) -> "Condition":
        return self._join(ops.XOR, True)

    def _as_number(self, *_: object) -> NoReturn:
        raise TypeError(_NO_NUMBER)

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __neg__ = __float__ = _as_number

    def __repr__(self) -> str:
        return "<a comparison in a formula>"


def number(tape: Tape, value: object) -> Node:
    if isinstance(value, Condition):
        raise TypeError(_NO_NUMBER)
    return _own(tape, value) if isinstance(value, Traced) else tape.constant(value)


def condition_of(tape: Tape, value: object) -> Node:
    return _own(tape, value) if isinstance(value, Condition) else tape.truth(check_condition(value))


def _own(tape: Tape, value: _Recorder) -> Node:
    if value._tape is not tape:
        raise ValueError(f"The function uses {brief(value)} that is left over from another Formula")
    return value._node


def _infinities(tape: Tape, value: object) -> _Infinities:
    if isinstance(value, Traced):
        return value._infinities
    return _Infinities(tape.truth(is_plus_infinity(value)), tape.truth(is_minus_infinity(value)))


def is_truth(value: object) -> bool:
    """Of Python's or NumPy's."""
    return isinstance(value, bool) or (getattr(value, "dtype", None) == "bool" and not is_numpy_array(value))


def as_takum(rounded: Callable[[object], object], value: object, *, keeps_infinity: bool = False) -> object:
    """A Python number, or a choice between some, `rounded`. To be compared, +inf has to stay what it is."""
    if isinstance(value, Traced):
        return Traced(value._tape, value._node, value._infinities if keeps_infinity else None)
    is_ready = isinstance(value, TakumLike | Condition | bool) or (keeps_infinity and is_plus_infinity(value))
    return value if is_ready else rounded(value)


def _is_plain(value: object) -> bool:
    return value._is_plain if isinstance(value, Traced) else not isinstance(value, TakumConst)
