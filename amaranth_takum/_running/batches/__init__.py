"""Models on arrays of values, in any system of numbers. Only this folder imports NumPy."""

from .payloads import count_of, run_model, select
from .runner import BLOCK, Runner, block_of
from .system import Column, Flags, Values
from .systems import converted, storage_of, system_of

__all__ = [
    "BLOCK",
    "Column",
    "Flags",
    "Runner",
    "Values",
    "block_of",
    "converted",
    "count_of",
    "run_model",
    "select",
    "storage_of",
    "system_of",
]
