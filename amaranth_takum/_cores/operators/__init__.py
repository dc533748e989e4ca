"""A file for each operator of the table, under its name.

Each has `core(site, *operands, *flags)`, from unpacked numbers and single bits to a number that is exact or
ends in a sticky bit. It may have `unpack(word, fmt)`, for a unit whose result is rounded to a word at once.
"""

import functools
import importlib
from collections.abc import Callable
from types import ModuleType

from ..._formats import TakumFormat
from ..._timing import Wire
from ...codec import Unpacked, Unshifted, decode
from ...model import Operator


def _module(operator: Operator) -> ModuleType:
    return importlib.import_module(f"{__name__}.{operator.module}")


def core_of(operator: Operator) -> Callable[..., Unpacked]:
    core = _module(operator).core
    return functools.partial(core, operator.name) if operator.family else core


def decoder_of(operator: Operator) -> Callable[[Wire, TakumFormat], Unpacked | Unshifted]:
    return getattr(_module(operator), "unpack", decode)
