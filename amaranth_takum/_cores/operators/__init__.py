"""A file for each operator of the table, under its name.

Each has `core(site, *operands, *flags)`, from unpacked numbers and single bits to a number that is exact or
ends in a sticky bit. It may have `unpack(word, fmt)`, for a unit whose result is rounded to a word at once,
and `shortcut(fmt)`, which gives any function that takes such a unit from word to word without the codec.
Where an operator is a table of words, its exact result is all that it needs.
"""

import functools
import importlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from ..._formats import TakumFormat
from ..._pipeline import Wire, landmark, named
from ...codec import Unpacked, decode, encode, pack
from ...model import Operation, Operator
from ..functions import word_table
from ..markers import Core
from ..site import Site


@dataclass(frozen=True)
class _Exact:
    """A function of words that equals any other for the same operation and format."""

    operation: Operation
    fmt: TakumFormat

    def __call__(self, word: int) -> int:
        return self.operation.exact(self.fmt._model, word)


def _member(operator: Operator, name: str) -> Callable[..., Any] | None:
    found = getattr(importlib.import_module(f"{__name__}.{operator.module}"), name, None)
    return functools.partial(found, operator.name) if found and operator.family else found


def looked_up(operator: Operator, site: Site, word: Wire) -> Wire:
    """For an operator that `is_word_table`."""
    return word_table(_Exact(operator.operations[0], site.fmt), word, site.fmt.width, site.target)


def core_of(operator: Operator) -> Callable[..., Unpacked]:
    @landmark(Core)
    def core(site: Site, *operands: Unpacked | Wire, **options: Wire) -> Unpacked:
        if operator.is_word_table(site.fmt._model):
            assert isinstance(operands[0], Unpacked)
            return decode(looked_up(operator, site, pack(operands[0], site.fmt)), site.fmt)
        own = _member(operator, "core")
        assert own
        return own(site, *operands, **options)

    return core


def _shortcut(operator: Operator, fmt: TakumFormat) -> Callable[..., Wire] | None:
    own = None if operator.is_word_table(fmt._model) else _member(operator, "shortcut")
    return own(fmt) if own else None


def from_words(operator: Operator, site: Site, *fields: Wire) -> Wire:
    """A whole unit: from the words of the operands, and then the flags, to that of the result."""
    if operator.is_word_table(site.fmt._model):
        return looked_up(operator, site, *fields)
    if shortcut := _shortcut(operator, site.fmt):
        return shortcut(*fields)
    unpack, count = _member(operator, "unpack") or decode, len(operator.operands)

    def operands() -> Iterator[Unpacked]:  # A variable's name would become part of each wire's.
        for name, word in zip(operator.operands, fields, strict=False):
            yield named(name, unpack, word, site.fmt)

    return encode(core_of(operator)(site, *operands(), *fields[count:]), site.fmt)
