"""All that is proven of one format."""

from collections.abc import Sequence

from ..._formats import LinearTakum, LogTakum, TakumFormat
from ...codec import Encoder
from .._amaranth_reader import Claim
from .claims import codec_claims, encoder_claim, in_place_claim
from .stage_contracts import stage_claims

EVERY_FORMAT = [kind(width) for width in (*range(2, 65), 128, 256) for kind in (LinearTakum, LogTakum)]


def other_input_widths(width: int) -> tuple[int, int]:
    """A second exponent and fraction width for the encoder. Successive widths take three kinds in turn."""
    as_in_operators = 10, max(width - 5, 0) + 2
    narrower = 1 + width % 8, width // 3
    far_wider = 12, min(2 * width, width + 20)
    return (as_in_operators, narrower, far_wider)[width % 3]


def suite(fmt: TakumFormat, architectures: Sequence[str]) -> dict[str, dict[str, list[Claim] | None]]:
    """Claims by architecture, and by their column in the table of results. None stands for implied ones."""
    rows: dict[str, dict[str, list[Claim] | None]] = {}
    for architecture in architectures:
        row = rows[architecture] = {name: [claim] for name, claim in codec_claims(fmt, architecture).items()}
        if architecture == "cells":
            # These hold of any decoder and encoder that meet the specifications, as the other rows show.
            row |= dict.fromkeys(("round trip", "order", "negation"))
        exponent, fraction = other_input_widths(fmt.width)
        encoder = Encoder(fmt, exponent_width=exponent, fraction_width=fraction, architecture=architecture)
        title = (
            f"the {architecture} {fmt} encoder is right with {exponent} exponent and {fraction} fraction bits"
        )
        row["other inputs"] = [encoder_claim(encoder, fmt, fraction, title)]
        row["in place"] = [in_place_claim(fmt)] if architecture == "tuned" else []
        row["stages"] = stage_claims(fmt.width) if architecture == "paper" else []
    return rows
