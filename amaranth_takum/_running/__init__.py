"""The one model of each unit. On words it needs no NumPy; `batches` runs it on arrays of values."""

from types import ModuleType

from .._formats import load_arrays
from .models import (
    ConverterModel,
    DecoderModel,
    DotProductModel,
    EncoderModel,
    FormulaModel,
    Model,
    OperatorModel,
    Row,
    SimulatedModel,
    summing,
)
from .words import conversion, on_words

__all__ = [
    "ConverterModel",
    "DecoderModel",
    "DotProductModel",
    "EncoderModel",
    "FormulaModel",
    "Model",
    "OperatorModel",
    "Row",
    "SimulatedModel",
    "conversion",
    "load_batches",
    "on_words",
    "summing",
]


def load_batches() -> ModuleType:
    load_arrays()  # which says how to get NumPy
    from . import batches

    return batches
