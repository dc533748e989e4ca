"""What a fault is, and how it is planted."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, NamedTuple

from amaranth_takum._pipeline import cat, const, mux


class Fault(NamedTuple):
    """Replaces the text `old` with `new` in the source of `function`."""

    function: Callable
    old: str
    new: str
    design: Any = None  # What the test builds to show the fault.
    step: str = ""  # A pattern for the step of the proof that must fail.

    def code(self):
        """The code of the changed function."""
        function = inspect.unwrap(self.function)
        source = textwrap.dedent(inspect.getsource(function))
        count = source.count(self.old)
        assert count == 1, f"{self.old!r} occurs {count} times in {function.__qualname__}"
        module = compile(source.replace(self.old, self.new), "<planted>", "exec")
        (code,) = (each for each in module.co_consts if getattr(each, "co_name", "") == function.__name__)
        return code


def plant(monkeypatch, fault):
    """Changes the function for all its callers, until the test ends."""
    function = inspect.unwrap(fault.function)
    monkeypatch.setattr(function, "__code__", fault.code())
    for helper in (cat, const, mux):
        monkeypatch.setitem(function.__globals__, helper.__name__, helper)
