"""Check a board that runs the codec design against the model."""

import argparse
import sys
from collections.abc import Sequence
from typing import Any

import serial

from amaranth_takum import LinearTakum, LogTakum, TakumFormat
from amaranth_takum._cli import Parser, check_seconds
from amaranth_takum._formats import unpacked_layout
from amaranth_takum._support.checks import check_int
from amaranth_takum.formal import describe

from .protocol import DECODE, END, IDENTIFY, IDENTITY, frame, group_count, unframe
from .uart import BAUD
from .vectors import Vector, vectors

_MAX_COUNT = 100_000
_ATTEMPTS = 3
_LONGEST_FRAME = 256
_FAULTS_SHOWN = 5
_ADVICE = "is it the board's UART, and is the codec design loaded?"


def ask(port: Any, command: int, number: int = 0) -> int:
    """Send a request, again if the reply is lost or garbled."""
    heard = False
    for _ in range(_ATTEMPTS):
        port.reset_input_buffer()
        port.write(frame(command, number, group_count(number.bit_length())))
        received = port.read_until(bytes([END]), _LONGEST_FRAME)
        if (answer := unframe(command, received)) is not None:
            return answer
        heard = heard or bool(received)
    problem = "The replies make no sense" if heard else "Nothing answers"
    raise RuntimeError(f"{problem} on {port.name}; {_ADVICE}")


def main(argv: Sequence[str] | None = None) -> int:
    parser = Parser(prog="python -m platforms.host", description=__doc__)
    parser.add_argument("port", metavar="PORT", help="such as /dev/ttyUSB1 or COM3, or a pyserial URL")
    parser.add_argument("--count", type=int, default=1000, help="how many vectors (default: 1000)")
    parser.add_argument(
        "--timeout", type=float, default=1, metavar="SECONDS", help="for each reply (default: 1)"
    )
    return parser.run(_check, argv)


def _check(arguments: argparse.Namespace) -> int:
    count = check_int("--count", arguments.count, 1, _MAX_COUNT)
    timeout = check_seconds("--timeout", arguments.timeout)
    with serial.serial_for_url(arguments.port, BAUD, timeout=timeout) as port:
        identity = IDENTITY.from_bits(ask(port, IDENTIFY))
        if identity.passed == identity.failed:  # such as our own request, echoed
            raise RuntimeError(f"The replies make no sense on {port.name}; {_ADVICE}")
        fmt = (LogTakum if identity.is_log else LinearTakum)(identity.width)
        print(f"The board holds {fmt}. Its self-test {'passed' if identity.passed else 'FAILED'}.")
        faults = 0
        for done, vector in enumerate(vectors(fmt, count), 1):
            answer = ask(port, vector.command, vector.request)
            if answer != vector.answer and (faults := faults + 1) <= _FAULTS_SHOWN:
                print(_fault(fmt, vector, answer))
            if done % 100 == 0:
                print(f"[{done}/{count}]", file=sys.stderr, flush=True)
    print(f"{count - faults} of {count} answers agree with the model.")
    return 0 if identity.passed and not faults else 1


def _fault(fmt: TakumFormat, vector: Vector, answer: int) -> str:
    shapes: tuple[Any, Any] = (fmt, unpacked_layout(fmt))
    given, wanted = shapes if vector.command == DECODE else shapes[::-1]
    shown = (
        describe(shape.from_bits(bits))
        for shape, bits in ((given, vector.request), (wanted, answer), (wanted, vector.answer))
    )
    return "For {}\n  the board says {}\n  the model says {}".format(*shown)


if __name__ == "__main__":
    raise SystemExit(main())
