"""What every command of the project shares: one line for each error, and a quiet exit."""

import argparse
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import NoReturn

from amaranth.hdl import UnusedElaboratable


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message}\n")

    def run(self, command: Callable[[argparse.Namespace], int | None], argv: Sequence[str] | None) -> int:
        """Parse the arguments and call the command. Returns the exit status."""
        # A refused option leaves a half-built component, which is no news to the user.
        warnings.simplefilter("ignore", UnusedElaboratable)
        try:
            status = command(self.parse_args(argv)) or 0
            sys.stdout.flush()
        except BrokenPipeError:  # The reader, such as `head`, has seen enough.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        except (ValueError, OSError, RuntimeError) as error:
            print(f"{self.prog}: error: {error}", file=sys.stderr)
            return 2
        except KeyboardInterrupt:
            return 130
        return status
