"""`where`, `minimum` and `maximum` with no takum among their arguments."""

from typing import Any

import numpy as np

minimum, maximum = np.minimum, np.maximum


def where(condition: Any, x: Any, y: Any) -> Any:
    """`numpy.where`, but masks are kept and scalars give a scalar, as with `numpy.minimum`."""
    if type(x) in (int, float, str) and type(y) in (int, float, str):
        x, y = _unrounded(x, y)
    chosen = np.where(condition, x, y)
    if any(map(np.ma.isMaskedArray, (condition, x, y))):
        mask = np.where(condition, np.ma.getmaskarray(x), np.ma.getmaskarray(y))
        chosen = np.ma.array(chosen, mask=mask | np.ma.getmaskarray(condition))
    return chosen[()]


def _unrounded(x: object, y: object) -> tuple[Any, Any]:
    """The choice may yet meet a wide takum, so a number that NumPy would change stays Python's own."""
    pair = np.array([x, y])
    if any(held != given == given for held, given in zip(pair.tolist(), (x, y), strict=True)):
        pair = np.array([x, y], dtype=object)
    return pair[0, ...], pair[1, ...]
