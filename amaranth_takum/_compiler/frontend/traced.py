"""What a formula's function gets in place of numbers: values that write down what is done to them."""

from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn

from ..._formats import (
    Chooser,
    Element,
    Scalar,
    TakumConst,
    TakumLike,
    check_condition,
    is_complex,
    is_numpy_array,
    where,
)
from ..._support.checks import brief
from ...model import ExactOperation, Operation, is_plus_infinity, ops
from ..ir import Node
from .tape import Tape, is_minus_infinity
from .unknown import impure


class NeedsSource(TypeError):
    """Python itself has asked for a run-time value. The interpreter would have known what to do."""


def _by_element(method: Callable[[Any, object], Condition]) -> Callable[[Any, object], Any]:
    """An array as the other operand takes the operation over, and comes back with each of its elements."""
    return lambda self, other: NotImplemented if is_numpy_array(other) else method(self, other)


class _Recorder(Element, Chooser):
    _is_traced = True

    def __init__(self, tape: Tape, node: Node) -> None:
        self._tape, self._node = tape, node

    def __bool__(self) -> NoReturn:
        raise NeedsSource(
            "A value in a formula is not known until the hardware runs, so if, and, or, not, min() and max() "
            "cannot test it here; use where(condition, x, y), & and |, minimum() and maximum()"
        )

    def __float__(self, *_: object) -> NoReturn:
        raise NeedsSource(
            "A value in a formula is not known until the hardware runs, so it cannot be a Python "
            "number here, "
            "such as a count, an operand of math or an element of an array of floats; use NumPy's functions"
        )

    __int__ = __index__ = __round__ = __trunc__ = __float__

    def _where(self, condition: Any, x: Any, y: Any) -> Traced | Condition:
        tape = self._tape
        choice = condition_of(tape, condition)
        if (isinstance(x, Condition) and _can_be_condition(y)) or (
            isinstance(y, Condition) and _can_be_condition(x)
        ):
            if isinstance(condition, Condition) and isinstance(x, Condition) and isinstance(y, Condition):
                return (condition & x) | (~condition & y)  # In this form only the chosen one counts for NaR.
            return Condition(tape, tape.choose(choice, condition_of(tape, x), condition_of(tape, y)))
        if _is_plain(x) and _is_plain(y):
            return _chosen(tape, choice, x, y)
        return Traced(tape, tape.apply(ops.WHERE, choice, number(tape, x), number(tape, y)))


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
        return [number(self._tape, operand) for operand in operands]

    def _compute(self, operation: Operation, *operands: object) -> Traced:
        return Traced(self._tape, self._tape.apply(operation, *self._nodes(*operands)))

    def _rounded(self, value: object) -> Traced:
        return Traced(self._tape, number(self._tape, value))

    def __pos__(self) -> Traced:
        return self

    def __neg__(self) -> Traced:
        plus, minus = self._infinities
        return self._signed(ops.NEG, _Infinities(minus, plus))

    def __abs__(self) -> Traced:
        plus, minus = self._infinities
        tape = self._tape
        return self._signed(
            ops.ABS, _Infinities(tape.choose(minus, tape.truth(True), plus), tape.truth(False))
        )

    def _signed(self, operation: ExactOperation, infinities: _Infinities) -> Traced:
        return Traced(
            self._tape, self._tape.apply(operation, self._node), infinities, is_plain=self._is_plain
        )

    def _less(self, x: object, y: object) -> Condition:
        tape = self._tape
        is_less = tape.apply(ops.LESS, *self._nodes(x, y))
        x_is_above, y_is_above = (_infinities(tape, side).plus for side in (x, y))
        if y_is_above is not tape.truth(False):
            is_real = tape.apply(ops.XOR, tape.apply(ops.IS_NAR, number(tape, x)), tape.truth(True))
            is_finite = tape.apply(ops.AND, is_real, is_less) if tape.saturates_infinity else is_real
            is_less = tape.choose(y_is_above, is_finite, is_less)
        return Condition(tape, tape.choose(x_is_above, tape.truth(False), is_less))

    def _equal(self, other: object) -> Condition:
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
    def is_zero(self) -> Condition:
        return self == 0

    @property
    def is_nar(self) -> Condition:
        return Condition(self._tape, self._tape.apply(ops.IS_NAR, *self._nodes(self)))

    def __and__(self, other: object) -> NoReturn:
        raise TypeError("& and | join comparisons, and each needs its brackets: (x > 0) & (y > 0)")

    __rand__ = __or__ = __ror__ = __and__

    def __repr__(self) -> str:
        return "<a value in a formula>"


class Condition(_Recorder):
    """The result of a comparison."""

    def _join(self, operation: ExactOperation, other: object) -> Condition:
        return Condition(self._tape, self._tape.apply(operation, self._node, condition_of(self._tape, other)))

    __and__ = __rand__ = _by_element(lambda self, other: self._join(ops.AND, other))
    __or__ = __ror__ = _by_element(lambda self, other: self._join(ops.OR, other))
    __xor__ = __rxor__ = __ne__ = _by_element(lambda self, other: self._join(ops.XOR, other))
    __eq__ = _by_element(lambda self, other: ~self._join(ops.XOR, other))

    def __invert__(self) -> Condition:
        return self._join(ops.XOR, True)

    def _as_number(self) -> Traced:
        return _chosen(self._tape, self._node, 1, 0)

    def __add__(self, other: Any) -> Any:
        if isinstance(other, Condition) or is_truth(other):
            raise TypeError(
                "The sum of two comparisons is their `or` in NumPy and a count in Python; "
                "write a | b, or int(a) + int(b)"
            )
        return self._as_number() + other

    def __mul__(self, other: Any) -> Any:
        return self & other if isinstance(other, Condition) or is_truth(other) else self._as_number() * other

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Traced:
        return -self._as_number()

    def __abs__(self) -> Condition:
        return self

    def __repr__(self) -> str:
        return "<a comparison in a formula>"


def _as_zero_or_one(method: str) -> Callable[[Condition, object], Any]:
    return lambda self, other: getattr(self._as_number(), method)(other)


for _name in ("sub", "rsub", "truediv", "rtruediv", "lt", "le", "gt", "ge"):
    setattr(Condition, f"__{_name}__", _as_zero_or_one(f"__{_name}__"))


def as_number(value: Any) -> Any:
    return value._as_number() if isinstance(value, Condition) else int(value) if is_truth(value) else value


def truth_of(value: Any) -> Condition | bool:
    """As `if` tests it."""
    if isinstance(value, Condition):
        return value
    return value != 0 if getattr(value, "_is_traced", False) else bool(value)


def select(condition: Condition | bool, x: Any, y: Any) -> Any:
    """`x if condition else y`, between two numbers or conditions."""
    if not isinstance(condition, Condition):
        return x if condition else y
    if is_complex(x) or is_complex(y):
        return where(condition, as_number(x), as_number(y))
    if not all(isinstance(each, Condition) or is_truth(each) for each in (x, y)):
        merged = _merged(condition, x, y, is_outer_true=True) or _merged(condition, y, x, is_outer_true=False)
        test, x, y = merged or (condition, x, y)
        return _chosen(test._tape, test._node, as_number(x), as_number(y))
    x, y = True if x is condition else x, False if y is condition else y
    if is_truth(x) and is_truth(y):
        return x if x == y else condition if x else ~condition
    if is_truth(x):
        return condition | y if x else ~condition & y
    if is_truth(y):
        return ~condition | x if y else condition & x
    return where(condition, x, y)


def _merged(
    condition: Condition, kept: object, other: object, *, is_outer_true: bool
) -> tuple[Condition, object, object] | None:
    """Nested branches that leave a value as it is in two arms need only one multiplexer."""
    if not (isinstance(kept, Traced) and isinstance(other, Traced) and other._node.op is ops.WHERE):
        return None
    tape, (test, *arms) = condition._tape, other._node.operands
    if kept._node not in arms or {*kept._infinities, *other._infinities} != {tape.truth(False)}:
        return None
    inner, is_first = Condition(tape, test), arms[0] is kept._node
    keeps = (condition if is_outer_true else ~condition) | (inner if is_first else ~inner)
    return keeps, kept, Traced(tape, arms[is_first])


def _chosen(tape: Tape, choice: Node, x: object, y: object) -> Traced:
    """A choice between numbers that remembers which of them are infinite."""
    node = tape.apply(ops.WHERE, choice, number(tape, x), number(tape, y))
    signs = zip(_infinities(tape, x), _infinities(tape, y), strict=True)
    infinities = _Infinities(*(tape.choose(choice, *pair) for pair in signs))
    return Traced(tape, node, infinities, is_plain=_is_plain(x) and _is_plain(y))


def _can_be_condition(value: object) -> bool:
    return isinstance(value, Condition) or is_truth(value) or (type(value) is int and -2 <= value <= 1)


def number(tape: Tape, value: object) -> Node:
    value = as_number(value)
    return _own(tape, value) if isinstance(value, Traced) else tape.constant(value)


def condition_of(tape: Tape, value: object) -> Node:
    return _own(tape, value) if isinstance(value, Condition) else tape.truth(check_condition(value))


def _own(tape: Tape, value: _Recorder) -> Node:
    if value._tape is not tape:
        raise impure(f"namely {brief(value)} that is left over from another Formula")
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
