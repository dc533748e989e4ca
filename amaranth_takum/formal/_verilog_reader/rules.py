"""Refusing interactions between processes on whose outcome tools would disagree."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from .listing import Listing
from .processes import Process, ProcessKind
from .selects import BitRange


def check(processes: Sequence[Process], listing: Listing) -> None:
    _check_drivers(processes, listing)
    _check_initial_values(processes, listing)
    _check_sensitivity(processes, listing)
    _check_races(processes, listing)


def _masks(runs: Iterable[BitRange]) -> dict[Any, int]:
    masks: dict[Any, int] = defaultdict(int)
    for bits in runs:
        masks[bits.symbol] |= bits.mask
    return masks


def _check_drivers(processes: Sequence[Process], listing: Listing) -> None:
    """A bit may have one initial value and one block, or else one continuous driver."""
    # Blocks may share the counter of their loops, as long as it is nothing else.
    used = {bits.symbol for process in processes for bits in (*process.reads, *process.writes)}
    drivers = defaultdict(list)
    for process in processes:
        for bits in (*process.writes, *(each for each in process.counters if each.symbol in used)):
            drivers[bits.symbol].append((bits, process))
    for symbol, found in drivers.items():
        reaching: dict[Process, BitRange] = {}
        for bits, process in sorted(found, key=lambda each: each[0].start):
            reaching = {other: theirs for other, theirs in reaching.items() if theirs.stop > bits.start}
            for other, theirs in reaching.items():
                kinds = {process.kind, other.kind}
                if other is not process and not (ProcessKind.INITIAL in kinds and kinds - _NO_BLOCK):
                    what = "initial values" if kinds == {ProcessKind.INITIAL} else "drivers"
                    first, second = sorted((bits.at, theirs.at))
                    raise listing.refusal(
                        first, f"{symbol.name!r} has two {what}, here and at {listing.place(second)}"
                    )
            reaching[process] = max(bits, reaching.get(process, bits), key=lambda each: each.stop)


_NO_BLOCK = {ProcessKind.INITIAL, ProcessKind.CONTINUOUS}


def _check_initial_values(processes: Sequence[Process], listing: Listing) -> None:
    """Refuse an initial value that reads a signal. Yosys would make it a wire that follows the signal."""
    for process in processes:
        if process.kind == ProcessKind.INITIAL and process.writes and process.reads:
            bits = process.reads[0]
            what = f"an initial value depends on the signal {bits.symbol.name!r}"
            raise listing.refusal(bits.at, what, "use a constant, or a `wire` to follow the signal")


def _check_sensitivity(processes: Sequence[Process], listing: Listing) -> None:
    changing = {bits.symbol for each in processes if each.kind != ProcessKind.INITIAL for bits in each.writes}
    for process in processes:
        if process.sensitivity is None or not process.writes:
            continue
        covered = _masks([*process.sensitivity, *process.blocking_writes])
        for bits in process.reads:
            if bits.symbol in changing and bits.mask & ~covered[bits.symbol]:
                what = f"{bits.symbol.name!r} is read by logic that is not sensitive to it"
                raise listing.refusal(
                    bits.at, what, "use `always @*` and `=`, and pass a function all it reads"
                )


def _check_races(processes: Sequence[Process], listing: Listing) -> None:
    """A clocked `=` takes effect while the clocked blocks are still running, in no set order."""
    readers = defaultdict(list)
    for process in processes:
        for bits in process.reads if process.writes else ():
            readers[bits.symbol].append((bits, process))
    for writer in (each for each in processes if each.kind == ProcessKind.CLOCKED):
        pending = [(bits, bits) for bits in dict.fromkeys(writer.blocking_writes)]
        followed: set[Process] = set()
        while pending:
            changed, origin = pending.pop()
            for bits, reader in readers[changed.symbol]:
                if reader in followed or not bits.overlaps(changed):
                    continue
                if reader.kind != ProcessKind.CLOCKED:
                    followed.add(reader)
                    pending += [(each, origin) for each in reader.writes]
                elif reader is not writer or (changed is not origin and bits in writer.late_reads):
                    what = (
                        f"the `=` to {origin.symbol.name!r} races with the read at {listing.place(bits.at)}"
                    )
                    raise listing.refusal(origin.at, what, "use `<=`")
