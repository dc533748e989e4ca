"""What Python's built-in functions, `math` and NumPy do when they get a run-time value."""

import builtins
import functools
import math
import operator
import sys
from collections.abc import Callable, Iterable
from typing import Any

from ..._formats import Complex, composites, load_arrays, maximum, minimum, where
from ...model import OPERATIONS
from . import subscripts
from .objects import has_runtime, is_ndarray, is_runtime, is_scalar, reachable
from .traced import Condition, as_number, select, truth_of
from .unknown import Refusal, Unknown

_MATH_NAMES = {"atan2": "arctan2"}


def _operation(name: str) -> Callable[..., Any]:
    def operate(*operands: Any) -> Any:
        return next(filter(is_runtime, operands))._operate(OPERATIONS[name], *operands)

    return operate


def _of_math(name: str) -> Callable[..., Any]:
    ours = _MATH_NAMES.get(name, name)
    function = (
        _MATH.get(name) or composites.BY_MATH_NAME.get(name) or (ours in OPERATIONS and _operation(ours))
    )
    if not function:
        raise Refusal(f"math.{name} is not defined in a formula")
    return lambda *operands, **options: function(*map(as_number, operands), **options)


def _log(x: Any, base: Any = None) -> Any:
    def natural(y: Any) -> Any:
        return y.log() if is_runtime(y) else math.log(y)

    return natural(x) if base is None else natural(x) / natural(base)


def _extreme(choose: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    """`min` or `max`. As in Python, the first of equal values wins."""

    def extreme(*values: Any, key: Any = None, default: Any = None) -> Any:
        candidates = list(values if len(values) > 1 else values[0])
        if key is None:
            return functools.reduce(choose, map(as_number, candidates))
        best, *others = ((each, as_number(key(each))) for each in candidates)
        for other in others:
            is_better = other[1] < best[1] if choose is minimum else best[1] < other[1]
            best = select(is_better, other[0], best[0]), where(is_better, other[1], best[1])
        return best[0]

    return extreme


def _joined(join: Callable[[Any, Any], Any], neutral: bool) -> Callable[..., Any]:
    def joined(values: Iterable[object]) -> Any:
        conditions = list(map(truth_of, values))
        if any(each is (not neutral) for each in conditions):
            return not neutral
        return functools.reduce(join, (each for each in conditions if each is not neutral))

    return joined


def _round(x: Any, ndigits: int | None = None) -> Any:
    return composites.rounded(as_number(x), ndigits or 0)


def _complex(real: Any = 0, imag: Any = 0) -> Any:
    return real if isinstance(real, Complex) and not is_runtime(imag) and not imag else Complex(real, imag)


def _type(value: object) -> type:
    """As the code would see it on floats."""
    if not is_runtime(value):
        return type(value)
    return bool if isinstance(value, Condition) else complex if isinstance(value, Complex) else float


def _isclose(a: Any, b: Any, *, rel_tol: Any = 1e-9, abs_tol: Any = 0.0) -> Any:
    return (a == b) | (abs(a - b) <= maximum(rel_tol * maximum(abs(a), abs(b)), abs_tol))


def _hypot(x: Any, y: Any) -> Any:
    return composites.hypot(x, y) if has_runtime(x, y) else math.hypot(x, y)


def _sorted(values: Iterable[object], *, reverse: bool = False, key: object = None) -> Any:
    elements = list(values)
    if not has_runtime(elements):
        return sorted(elements, key=key, reverse=reverse)  # type: ignore[call-overload]
    if key or not all(map(is_scalar, elements)):
        raise Refusal("`sorted` takes run-time values only as numbers, and with no key")
    return load_arrays().selection.in_order(elements)[:: -1 if reverse else 1]


def _sosfilt(sos: Any, x: Any, axis: int = -1, zi: Any = None) -> Any:
    return load_arrays().sequences.sosfilt(
        _as_vector(sos), _as_vector(x), axis, zi if zi is None else _as_vector(zi)
    )


def _pow(base: Any, exponent: Any) -> Any:
    return as_number(base) ** as_number(exponent)


_MATH: dict[str, Callable[..., Any]] = {
    "log": _log,
    "pow": _pow,
    "fabs": abs,
    "prod": math.prod,
    "fsum": sum,
    "isclose": _isclose,
    "ldexp": lambda x, exponent: x * 2.0**exponent,
    "hypot": lambda first, *rest: functools.reduce(_hypot, rest, abs(first)),
    "isnan": lambda x: x.is_nar,
    "isfinite": lambda x: ~x.is_nar,
    "isinf": lambda x: x.is_nar,  # An infinite input arrives as NaR.
}
_BUILTINS: dict[object, Callable[..., Any]] = {
    min: _extreme(minimum),
    max: _extreme(maximum),
    any: _joined(operator.or_, neutral=False),
    all: _joined(operator.and_, neutral=True),
    float: as_number,
    int: lambda x: as_number(x) if isinstance(x, Condition) else x.trunc(),
    bool: truth_of,
    round: _round,
    divmod: lambda x, y: (x // y, x % y),
    sorted: _sorted,
    complex: _complex,
    isinstance: lambda value, kinds: isinstance(value, kinds) or issubclass(_type(value), kinds),
    type: _type,
    operator.not_: lambda x: truth_of(x) ^ True,
}
# These take an iterable, which has to be a list before anyone can tell whether it has a run-time value.
CONSUMERS = (builtins.min, builtins.max, builtins.any, builtins.all, builtins.sorted)


def replacement(function: Any) -> Callable[..., Any] | None:
    """What to call in a function's place, if an argument is or holds a run-time value."""
    module = getattr(function, "__module__", None) or ""
    if module == "math":
        return _of_math(function.__name__)
    if module.startswith("scipy.signal") and function.__name__ == "sosfilt":
        return _sosfilt
    if module.startswith("numpy") or type(function).__module__ == "numpy":
        return functools.partial(_of_numpy, function)
    return next((ours for theirs, ours in _BUILTINS.items() if theirs is function), None)


def _of_numpy(function: Any, *arguments: Any, **options: Any) -> Any:
    numpy, vectors = sys.modules["numpy"], load_arrays().vectors
    if function in (numpy.float64, numpy.bool_):
        return (as_number if function is numpy.float64 else truth_of)(*arguments)
    if function is numpy.isscalar:
        return is_runtime(*arguments)
    if function in (numpy.array, numpy.asarray, numpy.asanyarray, numpy.full):
        return _made(numpy, function, *arguments, **options)
    for value in reachable([arguments]):
        if isinstance(value, Unknown):
            return value
    if function is numpy.take:
        return subscripts.take(*arguments, **options)
    if function is numpy.interp:
        from .interpolation import interp  # NumPy is optional.

        return interp(*arguments, **options)
    # NumPy itself would compare the elements of a list.
    if function in vectors.JOINING and isinstance(arguments[0], list | tuple):
        arguments = (
            [_as_vector(x) if isinstance(x, list | tuple) else x for x in arguments[0]],
            *arguments[1:],
        )
    elif function not in (numpy.select, numpy.block):
        arguments = tuple(
            _as_vector(x) if isinstance(x, list | tuple) and has_runtime(x) else x for x in arguments
        )
    return function(*arguments, **options)


def _made(numpy: Any, function: Any, *arguments: Any, dtype: Any = None, **options: Any) -> Any:
    count = 2 if function is numpy.full else 1
    check_dtype(arguments[count] if len(arguments) > count else dtype)
    if function is numpy.full:
        return _as_vector(numpy.broadcast_to(numpy.asarray(arguments[1], object), arguments[0]).copy())
    made = function(arguments[0], dtype=object, **options)
    return made if made.ndim else made.item()


def _as_vector(value: object) -> Any:
    return load_arrays().vectors.as_vector(value)


def check_dtype(dtype: Any) -> None:
    """Any other type would round or truncate in a way of its own."""
    if dtype is not None and (found := sys.modules["numpy"].dtype(dtype)) not in ("O", "f8", "c16", "?"):
        raise Refusal(f"An array of {found} cannot hold a run-time value; use an array of floats")


def as_method_of_vector(vector: Any, name: str) -> Callable[..., Any] | None:
    """The methods of an array with run-time values that NumPy cannot be left to do."""

    def astype(dtype: Any, **options: object) -> Any:
        check_dtype(dtype)
        convert = truth_of if sys.modules["numpy"].dtype(dtype) == "?" else as_number
        return load_arrays().vectors.spread(convert, vector)

    def take(*arguments: Any, **options: Any) -> Any:
        function = subscripts.take if has_runtime(arguments, options) else type(vector).take
        return function(vector, *arguments, **options)

    if name == "take" and is_ndarray(vector):
        return take
    return astype if name == "astype" and is_ndarray(vector) and has_runtime(vector) else None
