"""The minimum cut, against trying every cut."""

import itertools
import math
import random

from amaranth_takum._pipeline.network import Network


def test_the_cut_is_the_least_and_of_those_the_nearest_to_the_sink():
    rng = random.Random(0)
    for _ in range(200):
        pairs = rng.sample(list(itertools.permutations(range(8), 2)), rng.randrange(30))
        edges = {pair: rng.choice((1, 2, 3, 7 if pair[0] == 0 else math.inf)) for pair in pairs}
        network = Network()
        for pair, capacity in edges.items():
            network.join(*pair, capacity)
        sides = [{7, *inner} for size in range(7) for inner in itertools.combinations(range(1, 7), size)]
        costs = [sum(edges[x, y] for x, y in edges if x not in side and y in side) for side in sides]
        assert network.sink_side(0, 7) == sides[costs.index(min(costs))]
