"""The control of a machine of shared operators, as one step of an induction.

Time runs in frames of one interval, and an item enters between two. The sequencer knows which frames have an
item, and each item's number. Results wait in rings, and an item enters only if there is room for its own.
"""

from collections.abc import Iterator

from ..._compiler.shared import Plan
from ...arith import Formula
from .._operator_proofs import Lemma, Rig, fact
from .._symbolic import TRUE, Moment, Truth, at_reset, every, matches, some, unsigned, where
from .ports import inputs_of, outputs_of
from .stores import Store

PENDING = "parameters_pending"
COUNTERS = (
    "items",
    "has_items",
    "is_full_items",
    "results",
    "has_results",
    "is_full_results",
    "first_result",
)


class Machine:
    def __init__(self, unit: Formula, plan: Plan) -> None:
        self.unit, self.plan, self.rig = unit, plan, Rig(unit)
        self.netlist, self.ages = self.rig.netlist, range(plan.frames)
        self.count_width = len(self.netlist.signal("next_number")) - 1
        self.finish = unit.latency - 2  # the cycle of an item before that in which its result is offered
        self.ring_length = 1 << (plan.capacity - 1).bit_length()
        self.outputs = {name: Store(self.netlist, f"output_{name}") for name in unit._program.outputs}

    def takes(self, now: Moment) -> Truth:
        return Truth(now.inputs["valid"][0]) & now.port(self.unit.i.ready).bit(0)

    def gives(self, now: Moment) -> Truth:
        return Truth(now.inputs["ready"][0]) & now.port(self.unit.o.valid).bit(0)

    def has_item(self, now: Moment, age: int) -> Truth:
        return now.is_set(f"has_item_f{age}")

    def reads_parameters(self, now: Moment) -> Truth:
        """Whether there is an item that may. It loads them in its first frame, and reads a table in any."""
        ages = self.ages if self.unit._program.has_parameter_tables else self.ages[:1]
        return some(self.has_item(now, age) for age in ages)

    def counts(self, name: str, now: Moment, later: Moment, up: Truth) -> Truth:
        """A counter and its flags follow what comes and goes, for as long as that keeps it in range."""
        most, wanted = self.plan.capacity, now[name] + up - self.gives(now)

        def agrees(moment: Moment) -> Truth:
            count = moment[name]
            return (
                (count <= most)
                & (moment[f"has_{name}"] == (count != 0))
                & (moment[f"is_full_{name}"] == (count == most))
            )

        return (agrees(now) & wanted.within(0, most)).implies(agrees(later) & (later[name] == wanted))

    def lemmas(self) -> Iterator[Lemma]:
        plan, rig, netlist = self.plan, self.rig, self.netlist
        now = Moment(netlist, rig.any_inputs(), netlist.any_state())
        later = now.next(rig.any_inputs())
        initial = Moment(netlist, rig.any_inputs(), netlist.any_state() | at_reset(netlist))
        reset = Moment(
            netlist, rig.any_inputs(reset=TRUE) | {x: now.inputs[x] for x in ("ready", "others")}, now.state
        )
        zeros = ("phase", "next_number", *COUNTERS, *(f"has_item_f{age}" for age in self.ages))
        is_empty = initial.is_set("between_frames") & every(initial[name] == 0 for name in zeros)
        yield Lemma(
            "the unit starts empty, and a reset empties it",
            is_empty & matches(reset.following, at_reset(netlist)),
        )
        yield Lemma(
            "a reset brings no result of its own",
            reset.port(self.unit.o.valid).bit(0).implies(now.is_set("has_results")),
        )

        is_sane = (now["between_frames"] == (now["phase"] == 0)) & (now["phase"] < self.unit.interval)
        yield Lemma(
            "frames follow each other while there is an item", is_sane.implies(self._advances(now, later))
        )
        is_full = now.is_set("has_items" if plan.capacity == 1 else "is_full_items")
        if self.unit._program.addresses:
            is_full |= now.is_set(PENDING)
        accepts, offers = (now.port(port) for port in (self.unit.i.ready, self.unit.o.valid))
        handshake = (accepts == now.is_set("between_frames") & ~is_full) & (offers == now["has_results"])
        yield Lemma(
            "an item enters just when there is room for it",
            handshake & self.counts("items", now, later, self.takes(now)),
        )
        yield Lemma("results come out in order, each with its tag", self._gives_in_order(now, later))
        has_room = (
            self.unit.latency // self.unit.interval
            < plan.capacity
            <= self.ring_length
            <= 1 << self.count_width
        )
        yield fact(
            "an item can follow every `interval` cycles",
            has_room and self.finish < plan.frames * self.unit.interval,
        )

    def _advances(self, now: Moment, later: Moment) -> Truth:
        is_between, takes = now.is_set("between_frames"), self.takes(now)
        goes_on = ~is_between | takes | some(self.has_item(now, age) for age in self.ages[:-1])
        phase = where(goes_on & (now["phase"] != self.unit.interval - 1), now["phase"] + 1, 0)
        facts = [later["phase"] == phase, later["between_frames"] == (phase == 0)]
        for name, newest in (("has_item_f", takes), ("number_f", now["next_number"])):
            older = [now[f"{name}{age}"] for age in self.ages]
            facts += [
                later[f"{name}{age}"] == where(is_between, [newest, *older][age], older[age])
                for age in self.ages
            ]
        # The number wraps round, but its top bit then stays set.
        number, top = now["next_number"] + takes, 1 << self.count_width
        return every(facts) & (later["next_number"] == where(number == top << 1, top, number))

    def _gives_in_order(self, now: Moment, later: Moment) -> Truth:
        bits = (self.ring_length - 1).bit_length()
        facts = [later["first_result"] == (now["first_result"] + self.gives(now))[:bits]]
        shown = [outputs_of(self.unit, each.port(self.unit.o.payload)) for each in (now, later)]
        for name, store in self.outputs.items():
            is_addressed, found = store.read(now, (now, later)[store.lag]["first_result"])
            facts.append(is_addressed & (shown[store.lag][0][name] == found))
        if Store.exists(self.netlist, "tags"):
            store, (_, tag) = (
                Store(self.netlist, "tags"),
                inputs_of(self.unit, unsigned(now.inputs["payload"])),
            )
            is_addressed, found = store.read(now, (now, later)[store.lag]["first_result"])
            is_kept = where(
                self.takes(now), store.puts(now, now["next_number"][:bits], tag), ~store.changes(now)
            )
            facts += [is_addressed & (shown[store.lag][1] == found), is_kept.bit(0)]
        else:
            facts.append(inputs_of(self.unit, unsigned(now.inputs["payload"]))[1] == 0)
        return every(facts)
