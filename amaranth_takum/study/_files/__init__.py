"""Users' data: NumPy's files, WAV and CSV. Each is told by its content, and nothing is ever unpickled."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._support.checks import brief
from ..._support.files import naming
from .columns import MOST_BYTES, Column, Columns, Request, check_items
from .numpy_files import read_npy, read_npz
from .sheets import read_csv
from .wav import read_wav

_READERS = {b"\x93NUMPY": read_npy, b"PK": read_npz, b"RIFF": read_wav}
_UNREAD = {b"\x80": "a pickle", b"RF64": "RF64", b"RIFX": "big-endian WAV", b"\x1f\x8b": "compressed"}
_UNREAD |= {b"\xd0\xcf": "a workbook", b"MATLAB": "MATLAB's", b"fLaC": "FLAC", b"\x89HDF": "HDF5"}


def read_inputs(
    sources: Sequence[str], names: Sequence[str], note: Callable[[str], None], columns: Sequence[str] = ()
) -> dict[str, NDArray[Any]]:
    """Each source is `[NAME,...=]FILE`, and each of `columns` is `NAME=TITLE`.

    `note` gets one line, on what each input took.
    """
    titles, found, taken = _titles(columns, names), dict[str, NDArray[Any]](), list[str]()
    for count, source in enumerate(sources, 1):
        listed, _, rest = source.partition("=")
        is_listed = bool(rest) and not Path(source).exists()
        own = [x.strip() for x in listed.split(",")] if is_listed else [x for x in names if x not in found]
        path = Path(rest if is_listed else source)
        request = Request(own, is_listed, is_listed or count == len(sources), titles)
        for at, name in enumerate(request.inputs):
            _check_name("--input", name, names, [*found, *request.inputs[:at]])
        try:
            if not request.inputs:
                raise ValueError("no input is named for it" if is_listed else "every input has data already")
            for name, column in _read(path, request).items():
                found[name] = column.values
                taken.append(_describe(name, column, path))
        except ValueError as error:
            raise ValueError(f"In {path}: {error}") from None
    for name in (name for name in names if name not in found):
        raise ValueError(f"No --input has data for {name!r}")
    note("; ".join(taken))
    return found


def _titles(columns: Sequence[str], names: Sequence[str]) -> dict[str, str]:
    titles: dict[str, str] = {}
    for column in columns:
        name, _, title = map(str.strip, column.partition("="))
        if not title:
            raise ValueError(f"--column takes an input and a title, such as 'x=V(out)', not {brief(column)}")
        _check_name("--column", name, names, list(titles))
        titles[name] = title
    return titles


def _check_name(option: str, name: str, names: Sequence[str], earlier: Sequence[str]) -> None:
    if name in earlier:
        raise ValueError(f"{option} names {name!r}, which has data already")
    if name not in names:
        raise ValueError(
            f"{option} names {name!r}, which is no input; those are: {', '.join(names)}. "
            f"To give one a column by its title, write --column '{names[0]}=TITLE'"
        )


def _read(path: Path, request: Request) -> Columns:
    with naming(path, "read"), path.open("rb") as file:
        if not file.seekable():
            raise ValueError("it is a pipe; save the data in a file")
        if path.stat().st_size > MOST_BYTES:
            raise ValueError(f"it is larger than {MOST_BYTES >> 30} GiB, which is the limit")
        start = file.peek(8)
        for kind in (kind for magic, kind in _UNREAD.items() if start.startswith(magic)):
            raise ValueError(f"it is {kind}; save it as CSV, WAV, .npy or .npz")
        reader = next((reader for magic, reader in _READERS.items() if start.startswith(magic)), read_csv)
        data = reader(file, request)
    for name, (values, _, _) in data.items():
        check_items(len(values))
        if values.dtype.kind not in "biuf" or values.ndim != 1:
            raise ValueError(
                f"{name} must be one column of real numbers, not {values.dtype} in the shape {values.shape}"
            )
        for item in np.flatnonzero(~np.isfinite(values))[:1]:
            raise ValueError(f"item {item} of {name} is {values[item]}, and not a number")
    return data


def _describe(name: str, column: Column, path: Path) -> str:
    values, origin, remarks = column
    if len(values) > 2 and (values[1:] > values[:-1]).all():
        remarks = [*remarks, "which only rise, as a time axis does"]
    rows = f"{len(values):,} row{'s' * (len(values) > 1)}"
    return ", ".join([f"{name} takes {origin} of {path}: {rows}", *remarks])
