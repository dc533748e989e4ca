"""Formulas in Amaranth's simulator, under random stalls, and their functions on constants."""

import inspect

from amaranth.hdl import Value

from tests.arith.streams import with_clock
from tests.simulation import simulate


def on_constants(function, items, state=None, channels=1):
    """What a function makes of each item in turn. The state goes from one call to the next of its channel."""
    states, results = [dict(state or {})] * channels, []
    for item in items:
        state, *states = states
        arguments = item | state
        parameters = inspect.signature(function).parameters.values()
        by_place = [arguments.pop(each.name) for each in parameters if each.kind is each.POSITIONAL_ONLY]
        result = function(*by_place, **arguments)
        states.append({name: result.pop(name) for name in state})
        results.append(result)
    return results


async def exchange(ctx, unit, items, rng=None, *, count=None):
    """Send items until `count` results are back. Returns each with its cycle. With `rng`, both ends stall."""
    found, sent, offering, held = [], 0, False, None
    for cycle in range(100 + 10 * (unit.latency + unit.interval * len(items))):
        if rng and cycle % 16 == 0:  # Long stalls fill the pipeline, and long pauses drain it.
            eagerness = [rng.choice((0.1, 0.6, 1, 1)) for _ in "io"]
        offering = sent < len(items) and (offering or not rng or rng.random() < eagerness[0])
        ready = not rng or rng.random() < eagerness[1]
        ctx.set(unit.i.valid, offering)
        ctx.set(unit.o.ready, ready)
        if offering:
            ctx.set(unit.i.payload, items[sent])
        elif rng:
            ctx.set(Value.cast(unit.i.payload), rng.getrandbits(len(Value.cast(unit.i.payload))))
        *_, taken, offered, result = await ctx.tick().sample(unit.i.ready, unit.o.valid, unit.o.payload)
        assert held is None or (offered and result == held), "a stalled result changed"
        held = result if offered and not ready else None
        if offering and taken:
            sent, offering = sent + 1, False
        if offered and ready:
            fields = getattr(unit.o.payload.shape(), "members", None) if hasattr(result, "shape") else None
            found.append((cycle, {name: result[name] for name in fields} if fields else result))
        if len(found) == (count or len(items)):
            return found
    raise AssertionError("the unit hangs")


def run(unit, items, rng=None):
    """The results. With no `rng` to stall them, they must keep to `latency` and `interval`."""
    found = []

    async def bench(ctx):
        found.extend(await exchange(ctx, unit, items, rng))

    simulate(with_clock(unit)[0], bench, clock=True)
    if rng is None:
        assert [cycle for cycle, _ in found] == [unit.latency + k * unit.interval for k in range(len(items))]
    return [result for _, result in found]


def run_through_resets(unit, items, rng, cuts=2):
    """The results of each run under stalls.

    All but the last end early in a reset, with items on their way.
    """
    m, domain = with_clock(unit)
    runs = []

    async def bench(ctx):
        for count in (*(rng.randint(1, len(items) // 2) for _ in range(cuts)), len(items)):
            runs.append([result for _, result in await exchange(ctx, unit, items, rng, count=count)])
            ctx.set(unit.i.valid, count < len(items))
            for is_reset in [0] * rng.randrange(unit.interval + 1) + [1] * rng.randint(1, 2):
                ctx.set(domain.rst, is_reset)
                await ctx.tick()
            ctx.set(domain.rst, 0)

    simulate(m, bench, clock=True)
    return runs
