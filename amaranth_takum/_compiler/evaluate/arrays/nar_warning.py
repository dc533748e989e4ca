"""The warning that `run` gives when a value that counts turns into NaR."""

import functools
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ...ir import Builder, Graph
from ...nar import NarTracker
from ...program import Recording
from .system import Column

_PACKAGE = str(Path(__file__).parents[3])


class NarWatch:
    """`graph` is that of the recording, with a further output for each place where NaR can arise."""

    def __init__(self, recording: Recording) -> None:
        self._mode, written = np.geterr()["invalid"], (recording.without_invalid or recording).graph
        tracker = NarTracker(written, Builder.after(recording.graph))
        origins = {} if self._mode == "ignore" else tracker.origins()
        # No port has a space in its name.
        self._places = {f"NaR {number}": place for number, place in enumerate(origins)}
        added = dict(zip(self._places, origins.values(), strict=True))
        self.graph = Graph({**recording.graph.outputs, **added}, recording.graph.updates)
        self._message = ""

    def see(self, outputs: Mapping[str, Column], start: int) -> None:
        """The outputs of the next items, from the item `start` on."""
        firsts = {name: int(outputs[name].argmax()) for name in self._places if outputs[name].any()}
        if firsts and not self._message:
            operation, location = self._places[name := min(firsts, key=firsts.__getitem__)]
            self._message = f"A value turns into NaR in {operation}, first for item {start + firsts[name]}"
            self._message += f"\nAt {location}" if location else ""

    def tell(self) -> None:
        if self._message and self._mode == "raise":
            raise FloatingPointError(self._message)
        if self._message:
            frame, level = sys._getframe(), 1
            while frame.f_back and frame.f_code.co_filename.startswith((_PACKAGE, functools.__file__)):
                frame, level = frame.f_back, level + 1
            warnings.warn(self._message, RuntimeWarning, stacklevel=level)
