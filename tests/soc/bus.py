"""A Wishbone initiator for testbenches. The offsets are written out, so that a change to the map shows."""

FORMAT, OPERATIONS, STATUS, COMMAND, A, B, C, RESULT = 0x00, 0x04, 0x08, 0x0C, 0x10, 0x18, 0x20, 0x28
BUSY, VALID, UNKNOWN = 1, 2, 4
CODES = [
    *("add", "subtract", "multiply", "fma", "divide", "sqrt", "compare"),
    *("from_binary32", "to_binary32", "from_int32", "to_int32", "dot_term", "dot_last"),
    *("from_log", "to_log", "from_linear", "to_linear"),
    *("exp", "exp2", "log", "log2", "tanh", "sin", "cos", "sinpi", "cospi", "arctan2"),
]


class Initiator:
    """Transfers follow each other with no idle cycle between."""

    def __init__(self, ctx, bus, base=0):
        self.ctx, self.bus, self.base = ctx, bus, base
        self.cycles = 0

    def begin(self, offset, data=None, sel=0b1111):
        values = {
            "adr": self.base + offset >> 2,
            "dat_w": data or 0,
            "we": data is not None,
            "sel": sel,
            "cyc": 1,
            "stb": 1,
        }
        for name, value in values.items():
            self.ctx.set(getattr(self.bus, name), value)

    async def transfer(self, offset, data=None, sel=0b1111):
        self.begin(offset, data, sel)
        for self.cycles in range(1, 200):
            *_, ack, word = await self.ctx.tick().sample(self.bus.ack, self.bus.dat_r)
            if ack:
                self.ctx.set(self.bus.stb, 0)
                return word
        raise AssertionError("the bus hangs")

    async def start(self, name, *operands):
        for offset, operand in zip((A, B, C), operands, strict=False):
            await self.transfer(offset, operand & 0xFFFF_FFFF)
            await self.transfer(offset + 4, operand >> 32)
        await self.transfer(COMMAND, CODES.index(name))

    async def result(self):
        return await self.transfer(RESULT) | await self.transfer(RESULT + 4) << 32
