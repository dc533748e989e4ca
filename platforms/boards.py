"""The boards. To add one that has a UART and two LEDs, add a line to `BOARDS`."""

from typing import NamedTuple


class Board(NamedTuple):
    platform: str  # "module:class"
    chip: str
    device: str  # as the units know it
    programmer: str
    oldest_programmer: tuple[int, int] | None = None  # the first version that knows the board


def _ulx3s(size: str) -> Board:
    return Board(f"amaranth_boards.ulx3s:ULX3S_{size}_Platform", f"ECP5 {size}", "ecp5-6", "openFPGALoader")


BOARDS = {
    "icebreaker": Board(
        "amaranth_boards.icebreaker:ICEBreakerPlatform", "iCE40 UP5K", "ice40-up-dsp", "iceprog"
    ),
    "ulx3s": _ulx3s("85F"),
    "ulx3s_45f": _ulx3s("45F"),
    "ulx3s_25f": _ulx3s("25F"),
    "ulx3s_12f": _ulx3s("12F"),
    "tang_nano_9k": Board(
        "platforms.tang_nano_9k:TangNano9kHimbaechelPlatform", "Gowin GW1NR-9C", "gw1n", "openFPGALoader"
    ),
    "arty_a7": Board(
        "amaranth_boards.arty_a7:ArtyA7_35Platform", "Artix-7 35T, with Vivado", "xc7", "xc3sprog"
    ),
    "kcu116": Board(
        "platforms.kcu116:KCU116Platform",
        "Kintex UltraScale+ KU5P, with Vivado",
        "xcup",
        "openFPGALoader",
        (0, 11),
    ),
}
