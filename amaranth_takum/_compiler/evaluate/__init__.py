"""The model of each unit, on words and with no NumPy. The package `arrays` runs it on arrays of values."""

from .circuits import MACHINE_BITS, CircuitFunction, Integers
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
    packed,
    summing,
    unpacked,
)
from .samples import edge_words, random_word
from .scalars import Evaluator, ScalarLoop, Step
from .words import Words, circuit_for, circuit_for_conversion, conversion, is_faithful, on_words, word_numbers

__all__ = [
    "MACHINE_BITS",
    "CircuitFunction",
    "ConverterModel",
    "DecoderModel",
    "DotProductModel",
    "EncoderModel",
    "Evaluator",
    "FormulaModel",
    "Integers",
    "Model",
    "OperatorModel",
    "Row",
    "ScalarLoop",
    "SimulatedModel",
    "Step",
    "Words",
    "circuit_for",
    "circuit_for_conversion",
    "conversion",
    "edge_words",
    "is_faithful",
    "on_words",
    "packed",
    "random_word",
    "summing",
    "unpacked",
    "word_numbers",
]
