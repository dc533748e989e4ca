"""The elementary functions, a block at a time. NumPy's result counts if all within its error rounds alike."""

import numpy as np

from ..model import ARGUMENT_ERROR, DOUBLE_ERROR, FAR, SLOW_TURNS, WIDEST_IN_DOUBLES, Elementary
from .linear import LinearKernel, Outcome
from .log import LogKernel
from .words import Words


def estimated(function: Elementary, kernel: LinearKernel | LogKernel, *blocks: Words) -> Outcome:
    if kernel.width > WIDEST_IN_DOUBLES:
        return blocks[0].copy(), True
    x, *others = map(kernel.estimates, blocks)
    if function.levels_off:
        x.clip(-FAR, FAR, out=x)
    found = function.in_doubles(np, x, *others)
    error = np.abs(found) * DOUBLE_ERROR
    if not kernel.value_error:
        return kernel.from_estimates(found, error)
    moved = (function.in_doubles(np, x + side * x * ARGUMENT_ERROR, *others) for side in (-1, 1))
    rounded, doubts = kernel.from_estimates(found, sum((np.abs(end - found) for end in moved), error))
    return rounded, doubts | (function.is_periodic & (np.abs(x) > SLOW_TURNS))
