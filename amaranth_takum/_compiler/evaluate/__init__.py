"""The one model of each unit, on words and with no NumPy. `_batches` runs it on arrays of values."""

from .logic import MACHINE_BITS, Integers, Logic
from .samples import edge_words, random_word
from .stepping import KNOWN, Loop, Scalars
from .units import (
    ConverterModel,
    DecoderModel,
    DotProductModel,
    EncoderModel,
    FormulaModel,
    Model,
    OperatorModel,
    Row,
    SimulatedModel,
    packed,
    summing,
    unpacked,
)
from .words import Words, conversion, is_faithful, logic_of, logic_of_conversion, on_words

__all__ = [
    "KNOWN",
    "MACHINE_BITS",
    "ConverterModel",
    "DecoderModel",
    "DotProductModel",
    "EncoderModel",
    "FormulaModel",
    "Integers",
    "Logic",
    "Loop",
    "Model",
    "OperatorModel",
    "Row",
    "Scalars",
    "SimulatedModel",
    "Words",
    "conversion",
    "edge_words",
    "is_faithful",
    "logic_of",
    "logic_of_conversion",
    "on_words",
    "packed",
    "random_word",
    "summing",
    "unpacked",
]
