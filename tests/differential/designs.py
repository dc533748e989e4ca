"""Seeded random designs, as the arguments of `generate`. The operations come from the model's table."""

import itertools
import random

from amaranth_takum import LinearTakum, LogTakum
from amaranth_takum.model import OPERATIONS
from amaranth_takum.toolchain import DEVICES

WIDTHS = range(8, 33)
# Those that fold, that are shifts, that have few or many digits, and that lie at the ends of the range.
CONSTANTS = (
    "0",
    "1",
    "-1",
    "2",
    "0.5",
    "-4",
    "3",
    "-3",
    "0.3",
    "0.001",
    "-0.7",
    "1.5",
    "1e70",
    "1e-70",
    "nar",
)
RELATIONS = ("<", "<=", ">", ">=", "==", "!=")
# These round nothing themselves, and so are not in the table.
SPELLED = ("-{}", "abs({})", "min({}, {})", "max({}, {})", "sign({})", "{}**2", "{}**3")


def draw(seed):
    """The operations take turns, so that any run of seeds covers the table evenly."""
    rng = random.Random(seed)
    operation = list(OPERATIONS.values())[seed % len(OPERATIONS)]
    formats = [kind(width) for kind in (LinearTakum, LinearTakum, LogTakum) for width in WIDTHS]
    formats = [fmt for fmt in formats if operation.operator.serves(fmt._model)]
    # For arithmetic, narrow formats come more often, since their proofs are quick.
    fmt = min(rng.sample(formats, 1 if operation.function else 2), key=lambda fmt: fmt.width)
    if rng.random() < 0.15:
        return [operation.operator.name, str(fmt), *_options(rng, can_share=False)]
    return ["formula", str(fmt), *_formula(rng, fmt, operation), *_options(rng, can_share=True)]


def _template(operation):
    if operation.symbol:
        return f"{{}} {operation.symbol} {{}}"
    return f"{operation.name}({', '.join(['{}'] * len(operation.operator.operands))})"


def _formula(rng, fmt, wanted):
    served = [each for each in OPERATIONS.values() if each.operator.serves(fmt._model)]
    arithmetic = [_template(each) for each in served if each.symbol]
    templates = [*map(_template, served), *arithmetic * 5, *SPELLED]
    states = ["s", "t"][: rng.choice((0, 0, 1, 1, 2))]
    values, lines = ["x", *["w"] * rng.randrange(2), *states], []

    def operand():
        if rng.random() < 0.25:
            return f"({rng.choice((*CONSTANTS, f'{rng.uniform(-9, 9):.9}'))})"
        return rng.choice(values[-2:] if rng.random() < 0.5 else values)

    def condition():
        first, second = (f"{operand()} {rng.choice(RELATIONS)} {operand()}" for _ in range(2))
        return rng.choice((first, first, f"~({first}) {rng.choice('&|^')} {second}"))

    steps = [_template(wanted), *rng.choices(templates, k=rng.randrange(4))]
    if rng.random() < 0.2:  # Sums of values that cannot be negative have a core of their own.
        steps += ["{0} * {0}", "{} + 0.001", "{} + x * x"]
    for template in steps:
        operands = [values[-1] if lines else "x", operand(), operand()]
        if template.count("{}") > 1 and rng.random() < 0.3:
            operands[:2] = operands[1::-1]
        text = template.format(*operands)
        if rng.random() < 0.15:
            text = f"where({condition()}, {text}, {operand()})"
        values.append(f"_v{len(lines)}")
        lines.append(f"{values[-1]} = {text}")
    lines.append(f"y = {values[-1]}")
    if rng.random() < 0.3:
        lines.append(f"z = {rng.choice((condition, operand))()}")
    # Without the `max`, NaR may stay in a state for good.
    lines += [f"{name} = {rng.choice(('max({}, -5)', '{}')).format(rng.choice(values))}" for name in states]
    # A name is an input or a state only if it is read before it is assigned.
    reads = [f"_{name} = {name}" for name in ("x", *states)]

    words = [f"--formula={'; '.join([*reads, *lines])}"]
    if states:
        starts = (f"{name}={rng.choice((*CONSTANTS[:-1], 'inf'))}" for name in states)
        words += ["--state", ",".join(starts), "--channels", str(rng.choice((1, 1, 2, 3, 40)))]
    if rng.random() < 0.25:
        others = ["linear10", "log11", *["sq4.8", "int7", "binary16"] * isinstance(fmt, LinearTakum)]
        words += ["--ports", f"{rng.choice('xy')}={rng.choice(others)}"]
    return words


def _options(rng, *, can_share):
    device = rng.choice(list(DEVICES))
    clock = ["--mhz", str(rng.choice((10, 25, 50, 100, 170)))]
    timings = [[], ["--stages", str(rng.choice((1, 2, 3, 7, 16)))], clock, clock]
    if can_share:
        interval = ["--interval", str(rng.choice((2, 5, 12, 40, 100)))]
        timings += [interval, interval + clock, interval + clock]
    extras = [["--tag-width", "3"], ["--axi-stream"]]
    return [
        *rng.choice(timings),
        *("--device", device),
        *itertools.chain(*(extra for extra in extras if rng.random() < 0.15)),
    ]
