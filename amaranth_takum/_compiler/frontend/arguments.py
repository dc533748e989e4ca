"""Which of a function's parameters are a formula's inputs and its state."""

import annotationlib
import functools
import inspect
from collections.abc import Callable, Collection, Mapping

from ..._formats import TakumConst, is_complex
from ..._support.checks import brief
from ..ports import Bundle, unnested
from .traced import is_truth


def arguments_of(function: Callable[..., object]) -> Mapping[str, inspect.Parameter]:
    """Its annotations may name what only a type checker imports."""
    return inspect.signature(function, annotation_format=annotationlib.Format.FORWARDREF).parameters


class Arguments:
    """`names` has those that take a value of the formula.

    One whose default is no number keeps that, unless it is in `state` or `ports`. `**rest` takes the states
    that have no parameter.
    """

    def __init__(
        self, function: Callable[..., object], state: Collection[str], ports: Collection[str]
    ) -> None:
        if not callable(function):
            raise TypeError(f"A Formula is made from a function, not {brief(function)}")
        bound = function.keywords if isinstance(function, functools.partial) else {}
        every = [each for each in arguments_of(function).values() if each.name not in bound]
        for each in every:
            if each.kind is each.VAR_POSITIONAL:
                raise TypeError(f"Each input of a formula needs a name, so it cannot take *{each.name}")
        named = {each.name: each.default for each in every if each.kind is not each.VAR_KEYWORD}
        rest = [name for name in state if name not in named]
        if rest and len(named) == len(every):
            known = ", ".join(named) or "none"
            raise ValueError(
                f"state has {brief(rest[0])}, which the formula does not take; it takes: {known}"
            )

        self._defaults = {
            name: value for name, value in named.items() if value is not inspect.Parameter.empty
        }
        taken = {*state, *ports, *(name for name, value in named.items() if _is_number(value))}
        self.names = [
            name for name, value in named.items() if value is inspect.Parameter.empty or name in taken
        ]
        self.names += rest
        self.function = function
        self._by_place = {each.name: each.default for each in every if each.kind is each.POSITIONAL_ONLY}

    def default_for(self, bundle: Bundle) -> object:
        """What an input has until it is driven, or None."""
        if bundle.structure:
            return None
        value = self._defaults.get(bundle.name)
        fits = is_truth if bundle.is_condition else lambda x: _is_number(x) or is_complex(x)
        dims, elements = unnested(value) if bundle.dims else ((), [value])
        return value if dims == bundle.dims and all(map(fits, elements)) else None

    def bind(self, values: Mapping[str, object], function: Callable[..., object]) -> Callable[[], object]:
        """`function` stands in for the user's."""
        arguments = [values.get(name, default) for name, default in self._by_place.items()]
        keywords = {name: value for name, value in values.items() if name not in self._by_place}
        return functools.partial(function, *arguments, **keywords)


def by_name(what: str, mapping: object) -> dict[str, object]:
    if mapping is None:
        return {}
    if not isinstance(mapping, Mapping) or not all(isinstance(name, str) for name in mapping):
        raise TypeError(f"{what} must be a dict with names for keys, not {brief(mapping)}")
    return dict(mapping)


def _is_number(value: object) -> bool:
    """A truth value is a switch for Python, as text is."""
    if is_truth(value) or is_complex(value) or isinstance(value, type):
        return False
    return isinstance(value, TakumConst) or (hasattr(value, "__float__") and not getattr(value, "ndim", 0))
