"""How fast `run` is, beside the same function on arrays and in a loop over constants."""

from collections.abc import Callable
from typing import Any

import numpy as np

from amaranth_takum import LinearTakum, LogTakum, TakumArray, TakumFormat
from amaranth_takum.arith import Formula

from .array_figures import best_seconds
from .formula_figures import CASES
from .kernels import KERNELS, Kernel, transposed_filter
from .markdown import table

_ITEMS, _LOOPED_ITEMS, _CONSTANT_ITEMS = 300_000, 30_000, 300
_FORMATS = (LinearTakum(8), LinearTakum(16), LinearTakum(32), LogTakum(16))
_FAITHFUL: dict[str, Callable[..., Any]] = {
    "exp": lambda x: np.exp(x),
    "log": lambda x: np.log(abs(x)),
    "sin": lambda x: np.sin(x),
    "tanh": lambda x: np.tanh(x),
    "arctan2": lambda y, x: np.arctan2(y, x),
}


def _inputs(unit: Formula, count: int) -> dict[str, TakumArray]:
    numbers = np.random.default_rng(0)
    return {name: unit.fmt.array(numbers.normal(size=count)) for name in unit.i.payload.shape().members}


def _over_arrays(kernel: Kernel, fmt: TakumFormat) -> float:
    function, unit = kernel[0], Formula(kernel[0], fmt)
    inputs = _inputs(unit, _ITEMS)
    return best_seconds(lambda: unit.run(**inputs)) / best_seconds(lambda: function(**inputs))


def _gain_on_constants(kernel: Kernel, fmt: TakumFormat) -> float:
    (function, initial), unit = kernel, Formula(kernel[0], fmt, state=kernel[1])
    inputs = _inputs(unit, _LOOPED_ITEMS)
    items = [{name: column[at] for name, column in inputs.items()} for at in range(_CONSTANT_ITEMS)]

    def loop() -> None:
        state = {name: fmt.const(value) for name, value in initial.items()}
        for item in items:
            results = function(**item, **state)
            state = {name: results[name] for name in state}

    return best_seconds(loop, 2) / len(items) / (best_seconds(lambda: unit.run(**inputs), 2) / _LOOPED_ITEMS)


def blocks() -> dict[str, str]:
    plain: dict[str, Kernel] = {name: (case.function, {}) for name, case in CASES.items() if not case.taps}
    stateful = KERNELS | {"filter of 16 taps": transposed_filter(16)}
    titles = list(map(str, _FORMATS))
    return {
        "run on arrays": table(
            ["Time over that on arrays", *titles],
            [[name, *(f"{_over_arrays(x, fmt):.2f}" for fmt in _FORMATS)] for name, x in plain.items()],
        ),
        "run on functions": table(
            ["Time over that on arrays", "linear24", "linear32"],
            [
                [name, *(f"{_over_arrays((function, {}), LinearTakum(n)):.0f}" for n in (24, 32))]
                for name, function in _FAITHFUL.items()
            ],
        ),
        "run with state": table(
            ["Times as fast as constants", *titles],
            [
                [name, *(f"{_gain_on_constants(x, fmt):.0f}" for fmt in _FORMATS)]
                for name, x in stateful.items()
            ],
        ),
    }
