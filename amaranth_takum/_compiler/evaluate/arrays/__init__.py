"""Models on arrays of values, in any system of numbers."""

from .payloads import count_of, run_model, select, words_of
from .runner import BLOCK, Runner, block_of
from .system import Column, Flags, System, Values, exactly
from .systems import converted, storage_of, system_of

__all__ = [
    "BLOCK",
    "Column",
    "Flags",
    "Runner",
    "System",
    "Values",
    "block_of",
    "converted",
    "count_of",
    "exactly",
    "run_model",
    "select",
    "storage_of",
    "system_of",
    "words_of",
]
