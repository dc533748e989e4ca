"""The README's one table, taken from the tables of the benchmarks page."""

from .markdown import read_blocks, table

_HOLOSO = "Zubax's `holoso` compiler"
# The circuit and its peer; the block and the row that have them; and the columns of the time and the area.
_ROWS = [
    ("Decoder, 8 to 64 bits", "The paper's VHDL", "codec ratios", "decoder", 1, 2),
    ("Encoder, 8 to 64 bits", "The paper's VHDL", "codec ratios", "encoder", 1, 2),
    ("Decoder, 8 to 64 bits", "FloPoCo's posits", "codec ratios", "decoder", 3, 4),
    ("Encoder, 8 to 64 bits", "FloPoCo's posits", "codec ratios", "encoder", 3, 4),
    ("Pipelined adder, 16 and 32 bits", "Zubax's `zkf` floats", "zkf ratios", "adder", 1, 2),
    ("Pipelined multiplier, 16 and 32 bits", "Zubax's `zkf` floats", "zkf ratios", "multiplier", 1, 2),
    ("Four control loops, 32 bits", _HOLOSO, "holoso ratios", "geometric mean", 2, 1),
    ("Three loops with functions, 32 bits", _HOLOSO, "holoso functions ratios", "geometric mean", 2, 1),
]


def blocks() -> dict[str, str]:
    found, rows = read_blocks(), []
    for circuit, peer, block, name, *columns in _ROWS:
        lines = ([cell.strip() for cell in line.strip("|").split("|")] for line in found[block].splitlines())
        cells = next(line for line in lines if line[0] == name)
        rows.append([circuit, peer, *(f"{float(cells[column]):.2f}" for column in columns)])
    return {"headline": table(["Circuit", "Peer", "Delay, or time for an item", "Area"], rows)}
