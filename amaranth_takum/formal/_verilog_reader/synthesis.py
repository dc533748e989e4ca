"""Yosys's gates for a listing."""

import json
import re
import tempfile
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from ...toolchain import find_tool, last_error, run_tool, warm_up
from .._errors import ProofError
from .cones import YosysNetlist
from .gates import FILE, UNMAPPED
from .listing import Listing
from .preprocessor import OLD_KEYWORDS
from .wrapper import TOP

_READER = "read_verilog -sv -formal -defer -mem2reg -noblackbox"
# Rows of an array that nothing sets are any value, and Yosys adds such rows below an array's lowest.
_PROBLEM = re.compile(r"Warning: (found logic loop.*|Wire (?!\S+\[\d+\] ).* no driver.*)")


def synthesise(listing: Listing, texts: Mapping[Path, str]) -> YosysNetlist:
    """`texts` has the files that `$readmemh` may ask for."""
    yosys = find_tool("yosys")
    warm_up(yosys)
    # Nothing is optimised: that would settle each x one way, where a proof has to hold for both.
    spared = " ".join(f"-dont_map {kind}" for kind in UNMAPPED)
    script = (
        f"{_READER} {FILE}; hierarchy -check -top {TOP}; proc -noopt -norom; flatten; techmap {spared}; "
        f"check; write_json {FILE}.json"
    )
    names = Counter(path.name for path in texts)
    copies = {path.name: text for path, text in texts.items() if names[path.name] == 1}
    with tempfile.TemporaryDirectory(prefix="takum-proof-", ignore_cleanup_errors=True) as scratch:
        for name, text in (copies | {FILE: f"{listing.text.removeprefix(OLD_KEYWORDS)}\n"}).items():
            Path(scratch, name).write_text(text, encoding="utf-8")
        done = run_tool([yosys, "-q", "-p", script], Path(scratch))
        problem = _PROBLEM.search(done.stdout)
        if done.returncode or problem:
            reason = problem[1] if problem else last_error(done.stdout)
            reason = re.sub(
                rf"{FILE}:(\d+)[\d.-]*", lambda at: str(listing.place_of_line(int(at[1]))), reason
            )
            reason = re.sub(rf"ERROR: ?|{re.escape(TOP)}\.", "", reason)
            raise ProofError(f"Yosys refuses the Verilog: {reason}")
        return json.loads(Path(scratch, f"{FILE}.json").read_bytes())["modules"][TOP]
