"""A file for each operator of the table that has a proof, under its name.

Each has `exact(fmt, *operands, *flags)`, its result before rounding, from the words at its input. That is
what is claimed. `argue(pieces)` gives a lemma whose claim is `pieces.claim`, and is only advice: it chooses
lemmas, and each of them is checked.
"""

import importlib
import importlib.util
from types import ModuleType

from ....model import Operator


def statement_of(operator: Operator) -> ModuleType | None:
    name = f"{__name__}.{operator.module}"
    return importlib.import_module(name) if importlib.util.find_spec(name) else None
