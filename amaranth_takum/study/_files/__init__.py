"""Users' data: NumPy's files, WAV and CSV. Each is told by its content, and nothing is ever unpickled."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ..._files import naming
from .columns import MOST_BYTES, Columns, check_items, in_order
from .numpy_files import read_npy, read_npz
from .sheets import read_csv
from .wav import read_wav

_READERS = {b"\x93NUMPY": read_npy, b"PK": read_npz, b"RIFF": read_wav}
_UNREAD = {b"\x80": "a pickle", b"RF64": "RF64", b"RIFX": "big-endian WAV", b"\x1f\x8b": "compressed"}
_UNREAD |= {b"\xd0\xcf": "a workbook", b"MATLAB": "MATLAB's", b"fLaC": "FLAC", b"\x89HDF": "HDF5"}


def read_inputs(sources: Sequence[str], names: Sequence[str], note: Callable[[str], None]) -> Columns:
    """Each source is `FILE`, or `NAME,...=FILE` for columns that have no names. `note` hears of any guess."""
    found: Columns = {}
    for source in sources:
        listed, _, rest = source.partition("=")
        is_named = bool(rest) and not Path(source).exists()
        own = (
            [name.strip() for name in listed.split(",")] if is_named else [x for x in names if x not in found]
        )
        for name in set(own) - {*names, "_"} | {*own} & {*found}:
            problem = "has data already" if name in found else f"is no input; those are: {', '.join(names)}"
            raise ValueError(f"--input names {name!r}, which {problem}")
        path = Path(rest if is_named else source)
        try:
            if not own:
                raise ValueError("every input has data already")
            found |= _read(path, own, is_named, needs_all=is_named or source is sources[-1], note=note)
        except ValueError as error:
            raise ValueError(f"In {path}: {error}") from None
    for name in (name for name in names if name not in found):
        raise ValueError(f"No --input has data for {name!r}")
    return found


def _read(
    path: Path, names: list[str], is_named: bool, needs_all: bool, note: Callable[[str], None]
) -> Columns:
    with naming(path, "read"), path.open("rb") as file:
        if not file.seekable():
            raise ValueError("it is a pipe; save the data in a file")
        if path.stat().st_size > MOST_BYTES:
            raise ValueError(f"it is larger than {MOST_BYTES >> 30} GiB, which is the limit")
        start = file.peek(8)
        for kind in (kind for magic, kind in _UNREAD.items() if start.startswith(magic)):
            raise ValueError(f"it is {kind}; save it as CSV, WAV, .npy or .npz")
        reader = next((reader for magic, reader in _READERS.items() if start.startswith(magic)), read_csv)
        data = reader(file, [name for name in names if name != "_"], needs_all)
    if not isinstance(data, dict):
        data = in_order(data, names)
        if len(names) > 1 and not is_named:
            note(f"the columns of {path} are taken as {', '.join(names)}; name them by --input A,B={path}")
    for name, column in data.items():
        check_items(len(column))
        if column.dtype.kind not in "biuf" or column.ndim != 1:
            raise ValueError(
                f"{name} must be one column of real numbers, not {column.dtype} in the shape {column.shape}"
            )
        for item in np.flatnonzero(~np.isfinite(column))[:1]:
            raise ValueError(f"item {item} of {name} is {column[item]}, and not a number")
    return data
