"""Operators in Amaranth's simulator."""

from amaranth.hdl import ClockDomain, Module, Value

from tests.simulation import simulate


def with_clock(unit):
    m = Module()
    m.domains.sync = domain = ClockDomain()
    m.submodules.unit = unit
    return m, domain


def run_stream(unit, payloads, *, results=None):
    """Offer the payloads, as bits, back to back. Returns each result with the cycle that it appears in."""
    found = []

    async def bench(ctx):
        pending = list(payloads)
        ctx.set(unit.o.ready, 1)
        for cycle in range(200 * len(payloads)):
            ctx.set(unit.i.valid, bool(pending))
            if pending:
                ctx.set(Value.cast(unit.i.payload), pending[0])
            *_, taken, offered, result = await ctx.tick().sample(
                unit.i.ready, unit.o.valid, Value.cast(unit.o.payload).as_unsigned()
            )
            if taken and pending:
                pending.pop(0)
            if offered:
                found.append((cycle, result))
            if len(found) == (results or len(payloads)):
                return

    simulate(with_clock(unit)[0], bench, clock=True)
    return found


def results(unit, payloads):
    return [result for _, result in run_stream(unit, payloads)]
