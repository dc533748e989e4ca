"""Words that are worth trying on a unit."""

import random


def edge_words(width: int) -> list[int]:
    """For a takum: zero, NaR, and both signs of one, of the smallest and of the largest."""
    half = 1 << width - 1
    ends = (0, half, half >> 1, 3 * half >> 1, 1, -1, half - 1, half + 1)
    return list(dict.fromkeys(end % (2 * half) for end in ends))


def random_word(rng: random.Random, width: int) -> int:
    """Any bits, or long runs of equal ones, where ties and carries lie. As a takum, often near 1 or -1."""
    bits = rng.getrandbits(width)
    if rng.random() < 0.4:
        bits = 0
        for _ in range(4):
            bits ^= (1 << rng.randint(0, width)) - 1
    is_moderate = width > 5 and rng.random() < 0.5
    return bits >> 4 | rng.choice((0b0011, 0b0100, 0b1011, 0b1100)) << width - 4 if is_moderate else bits
