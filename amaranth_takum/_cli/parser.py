"""What all commands share: argument parsing, output, one line for each error, and a quiet exit."""

import argparse
import contextlib
import io
import os
import re
import signal
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NoReturn

from amaranth.hdl import UnusedElaboratable

from .._support.checks import brief
from .._support.files import write_whole
from .._support.tables import table_text
from .interrupts import orderly_signals

_LONGEST_MESSAGE = 1000
_MAX_SECONDS = 1_000_000


def check_seconds(what: str, seconds: float) -> float:
    if not 0 < seconds <= _MAX_SECONDS:
        raise ValueError(f"{what} must be above 0 and at most {_MAX_SECONDS} seconds, not {seconds:g}")
    return seconds


class AddUp(argparse.Action):
    """An option that takes a list. Given again it adds to that list, though never to the default."""

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, values: Any, _: object = None
    ) -> None:
        earlier = getattr(namespace, self.dest)
        setattr(namespace, self.dest, values if earlier is self.default else self.join(earlier, values))

    def join(self, earlier: Any, later: Any) -> Any:
        return f"{earlier},{later}" if isinstance(later, str) else earlier + later


class AddUpFormulas(AddUp):
    """An `AddUp` whose value may start with a minus sign."""

    def join(self, earlier: str, later: str) -> str:
        for text in (earlier, later):
            if not re.match(r"\s*\w+\s*=(?!=)", text):
                raise argparse.ArgumentError(
                    self, f"given more than once, it takes assignments such as y = a*x, not {brief(text)}"
                )
        return f"{earlier.rstrip().removesuffix(';')}; {later}"


class Parser(argparse.ArgumentParser):
    def parse_known_args(self, args: Iterable[str] | None = None, namespace: Any = None) -> Any:
        words: list[str] = []
        for word in sys.argv[1:] if args is None else args:
            # Standing alone, the formula `-x` would be read as an option.
            if words and self._awaits_formula(words[-1]) and not self._long_options(word.partition("=")[0]):
                words[-1] += f"={word}"
            else:
                words.append(word)
        return super().parse_known_args(words, namespace)

    def _awaits_formula(self, word: str) -> bool:
        return [type(action) for action in self._long_options(word)] == [AddUpFormulas]

    def _long_options(self, word: str) -> list[argparse.Action]:
        """The long options that the word names or abbreviates."""
        options = self._option_string_actions if word.startswith("--") else {}
        return [action for name, action in options.items() if name.startswith(word)]

    def error(self, message: str) -> NoReturn:
        self.exit(2, self._line(message))

    def print_help(self, file: Any = None) -> None:
        print(self.format_help(), end="", file=file)  # argparse's own would hide a failure.

    def run(self, command: Callable[[argparse.Namespace], int | None], argv: Sequence[str] | None) -> int:
        """Parse the arguments and call the command. Returns the exit status."""
        # A refused option leaves a half-built component, which is no news to the user.
        warnings.simplefilter("ignore", UnusedElaboratable)
        # Python has None for a stream that was closed, and `print` would then take the other one.
        with contextlib.redirect_stderr(sys.stderr or io.StringIO()):
            try:
                with orderly_signals(), _checked_output():
                    return command(self.parse_args(argv)) or 0
            except BrokenPipeError:  # The reader, such as `head`, has seen enough.
                return 1
            except (ValueError, OSError, RuntimeError, MemoryError, ImportError) as error:
                sys.stderr.write(self._line(str(error) or type(error).__name__))
                return 2
            except KeyboardInterrupt:
                return 128 + signal.SIGINT

    def _line(self, message: str) -> str:
        if len(message) > _LONGEST_MESSAGE:  # It quotes a huge argument.
            message = f"{message[: _LONGEST_MESSAGE // 2]}...{message[-_LONGEST_MESSAGE // 2 :]}"
        return f"{self.prog}: error: {' '.join(message.splitlines())}\n"


class _ClosedOutput(io.StringIO):
    def flush(self) -> None:
        if self.tell():
            self.seek(0)
            raise OSError("Cannot print: standard output is closed")


@contextlib.contextmanager
def _checked_output() -> Iterator[None]:
    """Find out whether what was printed has arrived, while that can still be reported."""
    with contextlib.redirect_stdout(sys.stdout or _ClosedOutput()) as output:
        try:
            yield
        finally:
            try:
                output.flush()
            except OSError:
                if output is sys.__stdout__:  # Python would try again as it exits, and complain.
                    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
                raise


def print_table(titles: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    print(table_text(titles, rows), end="")


def deliver(text: str, output: str | None) -> None:
    if output is None or output == "-":
        print(text, end="")
    else:
        write_whole(Path(output), text)
