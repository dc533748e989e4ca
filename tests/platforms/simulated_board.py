"""A design in the simulator, with its UART pins on a pseudo-terminal."""

import contextlib
import os
import select
import threading
import tty

from tests.simulation import simulate

CYCLES_PER_BIT = 4


async def send(ctx, design, data):
    for byte in data:
        for bit in (0, *(byte >> place & 1 for place in range(8)), 1):
            ctx.set(design.rx, bit)
            await ctx.tick().repeat(CYCLES_PER_BIT)


async def listen(ctx, design, patience=60):
    """The bytes that arrive until the line has been quiet for `patience` cycles."""
    data, quiet = bytearray(), 0
    while quiet < patience:
        if ctx.get(design.tx):
            await ctx.tick()
            quiet += 1
            continue
        await ctx.tick().repeat(CYCLES_PER_BIT // 2)
        bits = []
        for _ in range(9):
            await ctx.tick().repeat(CYCLES_PER_BIT)
            bits.append(ctx.get(design.tx))
        assert bits[8] == 1, "no stop bit"
        data.append(sum(bit << place for place, bit in enumerate(bits[:8])))
        quiet = 0
    return bytes(data)


async def self_test(ctx, design):
    await ctx.tick().until(design.passed | design.failed)
    return ctx.get(design.passed), ctx.get(design.failed)


@contextlib.contextmanager
def on_terminal(design, garble=lambda data: data):
    """Yields the terminal's path, and a list that receives the verdict of the self-test."""
    near, far = os.openpty()
    tty.setraw(far)
    stop, verdict = threading.Event(), []

    async def bench(ctx):
        verdict.extend(await self_test(ctx, design))
        while not stop.is_set():
            if select.select([near], [], [], 0.05)[0]:
                await send(ctx, design, garble(os.read(near, 256)))
                os.write(near, await listen(ctx, design))

    thread = threading.Thread(target=simulate, args=(design, bench), kwargs={"clock": True})
    thread.start()
    try:
        yield os.ttyname(far), verdict
    finally:
        stop.set()
        thread.join()
        os.close(near)
        os.close(far)
