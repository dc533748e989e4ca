"""The user's code for Python itself to run on ordinary numbers, which tests the front end."""

import contextlib
import functools
import io
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import FunctionType, MethodType
from typing import Any

from ..._formats import Complex
from ..ports import Bundle
from .arguments import Arguments
from .attributes import Attribute
from .memory import MISSING, SELF, Copier, Root, Slot, follow, replaced
from .parameters import Parameter
from .results import named_results
from .source import is_users
from .variables import owner_of, variables_of, with_owner, with_variables


@dataclass(frozen=True)
class NativeCode:
    """`variables` has a copy of each variable that the code reads, from when the formula was built.

    `written` has the results of a method that returns nothing.
    """

    arguments: Arguments
    variables: Mapping[Root, object]
    inputs: Sequence[Bundle]  # with the states that are arguments
    outputs: Sequence[Bundle]  # likewise
    attributes: Mapping[Slot, Attribute]
    written: Mapping[str, Slot]
    parameters: Sequence[Parameter]

    def __call__(self, values: Mapping[str, object], array: Callable[[Any], object]) -> dict[str, object]:
        """From the inputs and the states to the results and the next states, each by element.

        `array` makes a vector of nested lists.
        """

        def pair(real: Any, imag: Any) -> object:
            return real + imag * 1j if isinstance(real, float) else Complex(real, imag)

        copy = Copier()
        function = self._as_it_was(self.arguments.function, copy, {})
        if (owner := copy(self.variables.get(SELF, MISSING))) is not MISSING:
            for slot, attribute in self.attributes.items():
                start = {name: x for name, x, _ in attribute.take_apart(attribute.initial)}
                replaced(owner, slot[1:], attribute.put_together(start | dict(values), pair))
            function = with_owner(function, lambda _: owner)
        given = {bundle.name: bundle.put_together(values, pair, array) for bundle in self.inputs}
        for each in (each for each in self.parameters if each.slot):
            replaced(owner, each.slot[1:], each.as_attribute(given.pop(each.bundle.name)))
        with contextlib.redirect_stdout(io.StringIO()):
            returned = self.arguments.bind(given, function)()

        results = {name: follow(owner, slot[1:]) for name, slot in self.written.items()}
        results = results or named_results(returned)
        found = {name: x for each in self.outputs for name, x in each.take_apart(results[each.name]).items()}
        for slot, attribute in self.attributes.items():
            found |= {name: x for name, x, _ in attribute.take_apart(follow(owner, slot[1:]))}
        return found

    def _as_it_was(self, function: Any, copy: Copier, done: dict[int, Any]) -> Any:
        """With copies of the globals and the closure that it had, as far as they can be reached by name."""
        if isinstance(function, functools.partial):
            inner = self._as_it_was(function.func, copy, done)
            return functools.partial(inner, *copy(function.args), **copy(function.keywords))
        if isinstance(function, MethodType) and owner_of(function) is not MISSING:
            return MethodType(self._as_it_was(function.__func__, copy, done), function.__self__)
        if not (isinstance(function, FunctionType) and is_users(function)):
            return function
        if id(function) not in done:
            done[id(function)] = lambda *args, **kwargs: done[id(function)](*args, **kwargs)  # for recursion
            values = {root: self.variables.get(root, x) for root, x in variables_of(function).items()}
            values = {root: self._as_it_was(copy(x), copy, done) for root, x in values.items()}
            done[id(function)] = made = with_variables(function, values)
            made.__defaults__, made.__kwdefaults__ = copy(made.__defaults__), copy(made.__kwdefaults__)
        return done[id(function)]
