"""The long tests, in named parts. A part that has passed on this very source is skipped.

Run it as `make sweep`, or as `python -m tests.sweep [--list] [PART ...]`.
"""

import argparse
import hashlib
import subprocess
import sys
import time
from pathlib import Path

from tests.support import ROOT

LIMIT_MINUTES = 30
# For each group: its files and folders under tests/, and the number of parts that its tests are dealt into.
# A file belongs to the first group that names it, so the last group has all that is left.
GROUPS = {
    "all-pairs": (["arith/test_all_pairs.py"], 4),
    "operators": (["arith"], 3),
    "every-input": (["functions/test_every_wide_input.py"], 9),
    "functions": (["functions"], 2),
    "agreement": (["differential"], 3),
    "operator-proofs": (["formal/test_operators.py", "formal/test_quire.py"], 3),
    "formula-proofs": (["formal/test_formulas.py", "formal/test_generated.py"], 2),
    "other-proofs": (["formal"], 3),
    "formulas": (["compiler"], 2),
    "verilog": (["export"], 2),
    "devices": (["pipeline"], 3),
    "boards": (["platforms"], 2),
    "software": (["numpy", "formats", "model", "study"], 1),
    "rest": (["."], 2),
}


def parts():
    """The arguments of pytest for each part."""
    found, taken = {}, []
    for name, (paths, count) in GROUPS.items():
        paths = [str(Path("tests", path)) for path in paths]
        for index in range(count):
            shard = [f"--shard={index + 1}/{count}"]
            found[f"{name}-{index + 1}" if count > 1 else name] = [*paths, *taken, *shard]
        taken = [*taken, *(f"--ignore={path}" for path in paths)]
    return found


def source_id(root):
    """The commit, and a hash of any changes that are not committed."""

    def git(*words):
        return subprocess.run(["git", *words], cwd=root, capture_output=True, check=True).stdout

    new_files = git("ls-files", "-z", "--others", "--exclude-standard").decode().split("\0")[:-1]
    changes = git("diff", "--binary", "HEAD") + b"".join(
        name.encode() + (root / name).read_bytes() for name in new_files
    )
    commit = git("rev-parse", "HEAD").decode()[:12]
    return f"{commit}-{hashlib.sha256(changes).hexdigest()[:12]}" if changes else commit


def run_part(arguments):
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-n",
        "auto",
        "--dist",
        "worksteal",
        "--long",
        "-v",
        *arguments,
    ]
    return subprocess.run(command, cwd=ROOT).returncode == 0


def sweep(chosen, root=ROOT, run=run_part):
    """Returns the names of the parts that failed."""
    failed = []
    for count, (name, arguments) in enumerate(chosen.items(), 1):
        record, title = root / "build/sweep" / source_id(root) / name, f"[{count}/{len(chosen)}] {name}"
        if record.exists():
            print(f"{title}: skipped, since it {record.read_text()}", flush=True)
            continue
        print(f"{title}: running", flush=True)
        start, has_passed = time.monotonic(), run(arguments)
        minutes = (time.monotonic() - start) / 60
        if has_passed:
            record.parent.mkdir(parents=True, exist_ok=True)
            record.write_text(f"passed in {minutes:.0f} min")
        else:
            failed.append(name)
        advice = "; deal its group into more parts" if minutes > LIMIT_MINUTES else ""
        print(f"{title}: {'passed' if has_passed else 'FAILED'} in {minutes:.0f} min{advice}", flush=True)
    return failed


def main(argv=None):
    every, parser = parts(), argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", metavar="PART", nargs="*", help="a part or a group (default: all)")
    parser.add_argument("--list", action="store_true", help="show the parts, and which have passed")
    arguments = parser.parse_args(argv)
    for name in arguments.names:
        if name not in every and name not in GROUPS:
            parser.error(f"there is no part {name!r}; the parts are {', '.join(every)}")
    wanted = set(arguments.names or GROUPS)
    chosen = {name: each for name, each in every.items() if {name, name.rstrip("-0123456789")} & wanted}
    if arguments.list:
        for name in chosen:
            record = ROOT / "build/sweep" / source_id(ROOT) / name
            print(f"{name:20}{record.read_text() if record.exists() else 'to do'}")
        return 0
    failed = sweep(chosen)
    print(f"Failed: {', '.join(failed)}" if failed else f"All {len(chosen)} parts have passed.")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
