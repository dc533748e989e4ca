"""Working through arrays a block at a time, so that temporary arrays stay small and in the cache."""

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .._formats import LinearTakum, TakumFormat
from .._support.progress import counted
from ..model import (
    ARGUMENT_ERROR,
    DOUBLE_ERROR,
    FAR,
    SLOW_TURNS,
    WIDEST_IN_DOUBLES,
    Elementary,
    Operation,
    Tabulated,
)
from .linear import LinearKernel, Outcome
from .log import LogKernel
from .words import Words

_BLOCK = 8192
linear_kernel = functools.cache(LinearKernel)


@functools.cache
def kernel_of(fmt: TakumFormat) -> LinearKernel | LogKernel:
    return (linear_kernel if isinstance(fmt, LinearTakum) else LogKernel)(fmt.width)


def operate(operation: Operation, fmt: TakumFormat, operands: Sequence[Words]) -> Words:
    function, exact = operation.function, functools.partial(operation.exact, fmt._model)
    if isinstance(function, Tabulated):
        exact(fmt._model.nar)  # which refuses a format that is too wide
        return _by_table(exact, *operands)
    if isinstance(function, Elementary):
        quick = functools.partial(_estimated, function, kernel_of(fmt))
    else:
        quick = functools.partial(kernel_of(fmt).operate, operation.name)
    return elementwise(quick, exact, operands, operands[0].dtype)


def _by_table(exact: Callable[[int], int], words: Words) -> Words:
    """Evaluate each distinct word once."""
    table = np.zeros(1 << 8 * words.itemsize, words.dtype)
    table[words] = 1
    present = np.flatnonzero(table).tolist()
    table[present] = list(map(exact, counted("Working out a table", present)))
    return table[words]


def in_blocks(function: Callable[..., Sequence[Any]], *operands: NDArray[Any]) -> list[NDArray[Any]]:
    """`function` gives several results for blocks of the operands, which have one shape, not empty."""
    flat = [operand.ravel() for operand in operands]
    starts = range(0, operands[0].size, _BLOCK)
    pieces = [function(*(each[start : start + _BLOCK] for each in flat)) for start in starts]
    return [np.concatenate(result).reshape(operands[0].shape) for result in zip(*pieces, strict=True)]


def elementwise(
    quick: Callable[..., tuple[NDArray[Any], Any]],
    exact: Callable[..., Any],
    operands: Sequence[NDArray[Any]],
    result: DTypeLike,
) -> NDArray[Any]:
    """`quick` takes blocks of the broadcast operands. Where it is in doubt, `exact` takes the elements."""
    output = np.empty(np.broadcast_shapes(*(operand.shape for operand in operands)), result)
    access: Any = [*(["readonly", "contig", "aligned", "nbo"] for _ in operands), ["writeonly"]]
    blocks: Any = np.nditer(
        [*operands, output], ["external_loop", "buffered", "zerosize_ok"], access, buffersize=_BLOCK
    )
    with blocks, np.errstate(all="ignore"):
        for *inputs, written in blocks:
            written[...], doubts = quick(*inputs)
            if doubts is not False and len(at := np.flatnonzero(np.broadcast_to(doubts, written.shape))):
                # Data often repeats itself.
                rows = zip(*(block[at].tolist() for block in inputs), strict=True)
                written[at] = np.array(list(itertools.starmap(functools.cache(exact), rows)), result)
    return output


def _estimated(function: Elementary, kernel: LinearKernel | LogKernel, *blocks: Words) -> Outcome:
    """An elementary function in doubles. A result is certain if its whole error interval rounds alike."""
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
