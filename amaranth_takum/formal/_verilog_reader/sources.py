"""The files that hold the logic of a design's instances."""

import functools
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from amaranth.hdl import Fragment, Module

from ..._support.amaranth_internals import fragments, ir
from ..._support.checks import brief
from ..._support.files import read_text
from .._errors import ProofError

if TYPE_CHECKING:
    from .reader import VerilogReader

Paths = Iterable[str | os.PathLike[str]]
_LARGEST_SOURCE = 64 << 20


class Sources:
    """The files are read at once, so that one that is missing is reported before any work is done."""

    def __init__(self, paths: Paths) -> None:
        if isinstance(paths, str | bytes | os.PathLike) or not isinstance(paths, Iterable):
            raise TypeError(f'sources must be a list of paths, such as ["mine.v"], not {brief(paths)}')
        self._texts = {Path(path).absolute(): read_text(Path(path), _LARGEST_SOURCE) for path in paths}

    def __bool__(self) -> bool:
        return bool(self._texts)

    @functools.cached_property
    def _reader(self) -> VerilogReader:
        from .reader import VerilogReader  # A proof with no Verilog needs no pyslang.

        return VerilogReader(self._texts)

    @property
    def modules(self) -> list[str]:
        return self._reader.modules()

    def ports(self, top: str) -> dict[str, tuple[str, int]]:
        """The direction and the width of each."""
        return self._reader.ports(top)

    def fill(self, design: Any) -> None:
        """Replace each `Instance` in a fragment."""
        for fragment in list(fragments(design)):
            for index, (child, name, at) in enumerate(fragment.subfragments):
                if isinstance(child, ir.Instance):
                    fragment.subfragments[index] = (Fragment.get(self._logic(child), None), name, at)

    def _logic(self, instance: Any) -> Module:
        if not self:
            raise ProofError(
                f"The Instance of {instance.type!r} cannot be proven: its logic is unknown; give its sources"
            )
        return self._reader.logic(instance)
