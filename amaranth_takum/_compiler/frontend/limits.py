"""How large a formula may be."""

from typing import NamedTuple

MAX_PORTS = 256  # of inputs and of results, each
MAX_CHANNELS = 4096
MAX_STATE_COPIES = 65_536  # states times channels


class Limits(NamedTuple):
    operations: int
    states: int
    advice: str = ""

    def refusal(self, what: str) -> str:
        """`what` is "operations" or "states"."""
        return f"formula may have at most {getattr(self, what)} {what}{self.advice}"


SHARED = Limits(operations=20_000, states=4096)
PIPELINED = Limits(operations=2000, states=256, advice=", unless an interval lets it share its operators")


def limits_for(interval: int | None) -> Limits:
    return PIPELINED if interval is None else SHARED
