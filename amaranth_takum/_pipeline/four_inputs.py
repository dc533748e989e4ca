"""Sums and multiplexers in forms that take fewer four-input LUTs than the obvious ones."""

import itertools
from collections.abc import Sequence

from .wire import Wire, add_with_carry, const, mux

_CHAIN_BITS = 3  # One chain serves so many bits of an index. A longer one would be slow.


def add_apart(left: Wire, right: Wire) -> Wire:
    """`left + right`, in a carry chain of its own.

    Yosys merges a sum into another that takes all of it, and then spends three LUTs on each bit where two
    chains spend two. A carry input prevents that, since the other sum then takes only a slice.
    """
    return add_with_carry(left, right, const(0))


def select_in_chain(index: Wire, choices: Sequence[Wire]) -> Wire:
    """`choices[index]`, with one LUT for each bit of two choices, where a tree of multiplexers takes two.

    Up to the pair that is meant, the chain carries the index's lowest bit, which then chooses in that pair.
    """
    if len(choices) <= 2:
        return mux(index[0], choices[1], choices[0]) if len(choices) == 2 else choices[0]
    low, high = index[:_CHAIN_BITS], index[_CHAIN_BITS:]
    if len(choices) > 1 << _CHAIN_BITS:
        groups = itertools.batched(choices, 1 << _CHAIN_BITS, strict=False)
        return select_in_chain(high, [select_in_chain(low, group) for group in groups])
    chosen = low[0].replicate(len(choices[0]))
    for place, pair in enumerate(itertools.batched(choices, 2, strict=False)):
        of_pair = chosen & pair[1] | ~chosen & pair[0] if len(pair) == 2 else pair[0]
        chosen = mux((low[1:] ^ place).any(), chosen, of_pair)
    return chosen
