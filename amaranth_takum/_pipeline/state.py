"""State that one item of a stream leaves for the next."""

from collections.abc import Callable

from amaranth.hdl import Shape

from .wire import Kept, Node, Wire, unbuilt


def keep(name: str, step: Callable[[Wire], Wire], initial: Wire, *, divisible: bool = True) -> Wire:
    """What `step` made of this wire for the item before; for the first item, the constant `initial`.

    If `step` reads the wire there is a loop. Registers fall inside it only if it is `divisible`, and each
    then adds a cycle to the interval. A loop through several states has to be a single call.
    """
    assert initial.constant is not None
    state = Node("state", (), Shape(len(initial)), unbuilt, name=name)
    following = step(state.wire())
    inside = _between(state, following)
    if inside:
        store = Node("store", (following,), Shape(0), unbuilt)
        inside.append(store)
        # The state waits for all that its loop takes from outside, which keeps that work out of the loop.
        members = set(inside)
        taken = dict.fromkeys(bit for node in inside for wire in node.operands for bit in wire.bits)
        state.operands = (Wire(bit for bit in taken if bit[0] and bit[0] not in members),)
    else:
        store, state.operands = state, (following,)
    state.detail = Kept(initial.constant, store, inside, divisible)
    return state.wire()


def _between(state: Node, following: Wire) -> list[Node]:
    """The nodes on any path from the state to its next value, in order."""
    wires, upstream = [following], set()
    for wire in wires:
        for node, _ in wire.bits:
            if node and node.serial >= state.serial and node not in upstream:
                upstream.add(node)
                wires += node.operands
    inside: dict[Node | None, None] = {}
    for node in sorted(upstream, key=lambda node: node.serial):
        if node is state or any(source in inside for wire in node.operands for source, _ in wire.bits):
            inside[node] = None
    return [node for node in inside if node]
