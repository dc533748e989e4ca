"""Ctrl-C and `kill` end a command by an exception, so that it cleans up, wherever they land."""

import contextlib
import signal
import sys
import threading
from collections.abc import Iterator
from types import FrameType


@contextlib.contextmanager
def orderly_signals() -> Iterator[None]:
    """Let `kill`, and a terminal that closes, clean up as Ctrl-C does."""
    with contextlib.ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            restore.enter_context(_raised_again())
            for number in signal.Signals:
                if number.name in ("SIGTERM", "SIGHUP") and signal.getsignal(number) == signal.SIG_DFL:
                    signal.signal(number, lambda number, frame: sys.exit(128 + number))
                    restore.callback(signal.signal, number, signal.SIG_DFL)
        yield


@contextlib.contextmanager
def _raised_again() -> Iterator[None]:
    """Python drops an exception that leaves a `__del__`, and every Amaranth module has one.

    A signal sent again from the hook would be handled within it, and dropped too. So a profile function
    raises the exception at the next call. If that is another `__del__`, the same happens once more.
    """
    earlier = sys.unraisablehook

    def hook(dropped: sys.UnraisableHookArgs) -> None:
        error = dropped.exc_value
        if not isinstance(error, KeyboardInterrupt | SystemExit):
            earlier(dropped)
            return

        def at_next_call(frame: FrameType, event: str, argument: object) -> None:
            if event == "call":
                raise error  # Python then removes this function.

        sys.setprofile(at_next_call)

    sys.unraisablehook = hook
    try:
        yield
    finally:
        sys.unraisablehook = earlier
