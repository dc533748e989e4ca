"""Test inputs for a unit: combinations of edge cases, and then random values."""

import itertools
import random
from collections.abc import Iterable, Iterator, Mapping, Sequence

from .._compiler.evaluate import edge_words, random_word
from ..model import Arithmetic, Operator, operation_of
from ..soc import WORDS

EDGE_CASES, RANDOM_CASES = 400, 600
_COMMANDS = 100
WRITE = ("p.address", "p.word", "p.last", "p.valid")  # the fields of a write, as no formula can name its own


def stimuli(
    rng: random.Random, widths: Mapping[str, int], choices: Mapping[str, Sequence[int]]
) -> Iterator[dict[str, int]]:
    """A field that has `choices` takes only those."""
    edges = [
        list(dict.fromkeys(choices[name])) if name in choices else edge_words(width)
        for name, width in widths.items()
    ]
    rows: Sequence[Sequence[int]] = list(itertools.islice(itertools.product(*edges), EDGE_CASES + 1))
    if len(rows) > EDGE_CASES:
        rows = [list(map(rng.choice, edges)) for _ in range(EDGE_CASES)]
    yield from (dict(zip(widths, row, strict=True)) for row in rows)
    for _ in range(RANDOM_CASES):
        item = {name: random_word(rng, width) for name, width in widths.items()}
        alike = [name for name, width in widths.items() if width == max(widths.values())]
        if len(alike) > 1 and rng.random() < 0.3:  # Operands that nearly cancel.
            first, second = rng.sample(alike, 2)
            item[second] = (rng.choice((1, -1)) * item[first] + rng.randint(-2, 2)) % (1 << widths[second])
        yield item | {name: rng.choice(values) for name, values in choices.items() if name in widths}


def near_ties(
    rng: random.Random, operator: Operator, model: Arithmetic, items: Iterable[dict[str, int]]
) -> Iterator[dict[str, int]]:
    """Change some items after the edge cases, so that their results lie at or beside a rounding tie."""
    longer = type(model)(model.width + 1)
    for index, item in enumerate(items):
        undo = operation_of(operator, item).undo
        if undo and index >= EDGE_CASES and rng.random() < 0.3:
            first, *others = list(operator.operands)
            midpoint = 2 * item[first] + 1
            item = item | {
                first: model.convert(longer, undo(longer, midpoint, *(2 * item[x] for x in others)))
            }
        yield item


def with_writes(
    rng: random.Random, items: Iterable[dict[str, int]], widths: Sequence[int], address_width: int
) -> Iterator[dict[str, int]]:
    """Put writes to parameters of these widths among the items. Some items come while a group is open."""
    for index, item in enumerate(items):
        for _ in range(rng.choice((0, 0, 0, 1, 3)) if index else 0):
            address = rng.randrange(len(widths) if rng.random() < 0.9 else 1 << address_width)
            width = widths[address] if address < len(widths) else 0
            word = random_word(rng, width or 1) | rng.getrandbits(max(widths) - width) << width
            yield item | dict(zip(WRITE, (address, word, rng.random() < 0.3, 1), strict=True))
        yield item | dict.fromkeys(WRITE, 0)


def bus_transfers(rng: random.Random, width: int, codes: Sequence[int]) -> Iterator[dict[str, int]]:
    """Commands as a program gives them, with stray transfers among them."""

    def transfer(address: int, data: int | None = None, lanes: int = 0xF) -> dict[str, int]:
        return {"adr": address, "dat_w": data or 0, "sel": lanes, "we": data is not None}

    for _ in range(_COMMANDS):
        for name in "ABC":
            word = (
                rng.choice(edge_words(width))
                if rng.random() < 0.2
                else random_word(rng, rng.choice((width, width, 32)))
            )
            yield transfer(WORDS[f"{name}_LOW"], word & 0xFFFF_FFFF)
            yield from [transfer(WORDS[f"{name}_HIGH"], word >> 32)] * (width > 32)
        yield transfer(WORDS["COMMAND"], rng.choice([*codes, *codes, rng.randrange(256)]))
        yield from (transfer(WORDS[name]) for name in ("RESULT_LOW", "RESULT_HIGH", "STATUS"))
        yield transfer(rng.randrange(16), rng.choice((None, rng.getrandbits(32))), rng.randrange(16))
