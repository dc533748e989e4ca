"""`.npy` and `.npz`."""

import math
import zipfile
import zlib
from collections.abc import Callable, Sequence
from typing import IO, Any

from numpy.lib import format as npy
from numpy.typing import NDArray

from ..._support.checks import brief
from .columns import MOST_BYTES, Column, Columns, Request, check_items, in_order, lack, places_of


def _array(file: IO[bytes]) -> NDArray[Any]:
    """Its header is judged before any room is made for it."""
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, kind = read_header(file)
    if kind.hasobject:
        raise ValueError("it holds Python objects, which are pickled and never read here; save plain numbers")
    check_items(max(shape, default=1))
    if math.prod(shape) * kind.itemsize > MOST_BYTES:
        raise ValueError(f"its array is larger than {MOST_BYTES >> 30} GiB, which is the limit")
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def _by_title(request: Request, titles: Sequence[str], read: Callable[[str], NDArray[Any]]) -> Columns:
    places = places_of(request, titles)
    if not request.is_met_by(places):
        raise ValueError(lack(request, places, titles))
    return {name: Column(read(titles[at]), f"column {brief(titles[at])}") for name, at in places.items()}


def read_npy(file: IO[bytes], request: Request) -> Columns:
    array = _array(file)
    if array.dtype.names is None:
        return in_order(array, request)
    return _by_title(request, array.dtype.names, lambda title: array[title])


def read_npz(file: IO[bytes], request: Request) -> Columns:
    try:
        with zipfile.ZipFile(file) as archive:
            titles = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
            if not titles:
                raise ValueError("it is an archive or a workbook with no arrays; save it as CSV or .npz")

            def read(title: str) -> NDArray[Any]:
                with archive.open(f"{title}.npy") as member:
                    return _array(member)

            if titles == ["arr_0"]:  # as `np.savez` names an array that was given no name
                return in_order(read(titles[0]), request)
            return _by_title(request, titles, lambda title: _one_column(read(title)))
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise ValueError(f"the archive is damaged: {error}") from None


def _one_column(array: NDArray[Any]) -> NDArray[Any]:
    return array[:, 0] if array.shape[1:] == (1,) else array.reshape(1) if not array.ndim else array
