"""How fast arrays are, beside universal-dtypes, and how much memory they work in."""

import functools
import operator
import time
import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np

from amaranth_takum import LinearTakum, LogTakum, TakumFormat

from .markdown import table

_COUNT = 1_000_000
_SIDE = 256


def best_seconds(work: Callable[[], object], runs: int = 5) -> float:
    """In CPU time of all threads."""
    times = []
    for _ in range(runs):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def _jobs(convert: Callable[[Any], Any], count: int) -> dict[str, Callable[[], Any]]:
    numbers = np.random.default_rng(0).normal(size=(2, count))
    a, b = map(convert, numbers)
    return {
        "Rounding": lambda: convert(numbers[0]),
        "To doubles": lambda: a.astype(float),
        "Sums": lambda: a + b,
        "Products": lambda: a * b,
    }


def _matrix_product(side: int, fmt: TakumFormat) -> Callable[[], Any]:
    a, b = map(fmt.array, np.random.default_rng(0).normal(size=(2, side, side)))
    return lambda: a @ b


def _hard_products() -> dict[str, tuple[Any, Any]]:
    numbers, side, half = np.random.default_rng(0), 128, 64
    a, b = numbers.normal(size=(2, side, side))
    turn, hadamard = np.linalg.qr(a)[0], functools.reduce(np.kron, [np.array([[1, 1], [1, -1]])] * 7)
    opposed, twice = np.hstack([a[:, :half], -a[:, :half]]), np.vstack([b[:half], b[:half]])
    hidden = opposed * 1e30
    hidden[:, [0, half]] = a[:, -2:]
    stack, long = numbers.normal(size=(2, 100_000, 3, 3)), numbers.normal(size=_COUNT // 2)
    turns = np.linalg.qr(stack[0])[0]
    return {
        "Normally distributed": (a, b),
        "Spread over 40 decades": (a * 10 ** numbers.uniform(-20, 20, a.shape), b),
        "Orthogonal, by its transpose": (turn, turn.T),
        "By its inverse": (a, np.linalg.inv(a)),
        "Hadamard, by itself": (0.3 * hadamard, 0.3 * hadamard),
        "Diagonal": (np.diag(a[0]), b),
        "All terms cancel in pairs": (opposed, twice),
        "All but two, which are 1e30 times smaller": (hidden, twice),
        "100,000 products of 3 by 3": (stack[0], stack[1]),
        "The same, orthogonal": (turns, turns.swapaxes(1, 2)),
        "A million terms that cancel": (np.concatenate([long, -long]), np.ones(_COUNT)),
    }


def _product_seconds(fmt: TakumFormat, a: Any, b: Any) -> float:
    return best_seconds(functools.partial(operator.matmul, fmt.array(a), fmt.array(b)))


def _usual_seconds(fmt: TakumFormat, a: Any, b: Any) -> float:
    """Of one product of normal numbers in at most 32 bits, with as many sums, and as long."""
    shapes = (a.reshape(-1, a.shape[-1]).shape, b.shape[-2:])
    return _product_seconds(
        type(fmt)(min(fmt.width, 32)), *map(np.random.default_rng(0).standard_normal, shapes)
    )


def _hard_product_table() -> str:
    formats = [kind(width) for kind in (LinearTakum, LogTakum) for width in (16, 32, 64)]
    rows = [
        [name, *(f"{_product_seconds(fmt, *pair) / _usual_seconds(fmt, *pair):.1f}" for fmt in formats)]
        for name, pair in _hard_products().items()
    ]
    return table(["Times the usual case", *map(str, formats)], rows)


def _working_mebibytes(work: Callable[[], Any]) -> float:
    """Beyond the operands and the result."""
    tracemalloc.start()
    result = work()
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del result
    return (peak - kept) / 2**20


def blocks() -> dict[str, str]:
    import universal_dtypes  # It has no wheel for this Python, so no extra installs it.

    converters: dict[str, Callable[[Any], Any]] = {}
    for width in (16, 32):
        theirs = getattr(universal_dtypes, f"takum{width}")
        converters[f"linear{width}"] = LinearTakum(width).array
        converters[f"linear{width}, universal-dtypes"] = lambda numbers, kind=theirs: numbers.astype(kind)  # type: ignore[misc]
    converters |= {f"log{width}": LogTakum(width).array for width in (16, 32)}
    rows = []
    for name, convert in converters.items():
        jobs = _jobs(convert, _COUNT)
        rows.append([name, *(f"{_COUNT / best_seconds(job) / 1e6:.0f}" for job in jobs.values())])

    large = [job for fmt in (LinearTakum(32), LogTakum(16)) for job in _jobs(fmt.array, 10 * _COUNT).values()]
    others = [
        [
            f"A {_SIDE} by {_SIDE} matrix product in linear16",
            f"{best_seconds(_matrix_product(_SIDE, LinearTakum(16))):.3f} s",
        ],
        [
            f"Working memory of one of {10 * _SIDE} by {10 * _SIDE}",
            f"{_working_mebibytes(_matrix_product(10 * _SIDE, LinearTakum(16))):.1f} MiB",
        ],
        [
            f"Working memory of one of {2 * _SIDE} by {2 * _SIDE} in log64",
            f"{_working_mebibytes(_matrix_product(2 * _SIDE, LogTakum(64))):.0f} MiB",
        ],
        [
            "Working memory of the jobs above, on ten million elements",
            f"{max(map(_working_mebibytes, large)):.1f} MiB",
        ],
    ]
    return {
        "array speed": table(["Millions a second", *jobs], rows),
        "hard products": _hard_product_table(),
        "array limits": table(["Job", "Cost"], others),
    }
