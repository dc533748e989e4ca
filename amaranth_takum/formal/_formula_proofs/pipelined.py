"""A formula as a pipeline: its wires, step by step, against the function as it was written."""

from collections.abc import Iterator

from ..._compiler.datapath import Number
from ..._compiler.ir import Constant, Input, Node, ParameterLookup, Scale, State, Truth
from ..._compiler.pipelined import Lowered, steady_name
from ..._compiler.ports import bits_of
from ..._pipeline import Marker, Wire, circuit_of
from ..._support.progress import counted
from ...arith import Formula
from ...codec import SteppedExponent
from ...model import ops
from .._errors import ProofError
from .._operator_proofs import Lemma, Reader, Visit, fact, fields_of, marked
from .._symbolic import Bits, Term, cast, unknown
from .meaning import Meaning, Meanings
from .ports import inputs_of, outputs_of
from .state import StreamWithState
from .steps import Found, Operand, Step, field_widths, joined
from .tables import contents_of_cells


def pipeline_lemmas(unit: Formula) -> Iterator[Lemma]:
    stream = StreamWithState(unit)
    yield from _Wiring(unit, stream).lemmas()
    yield from stream.lemmas()


class _Wiring:
    def __init__(self, unit: Formula, stream: StreamWithState) -> None:
        self._unit, self._stream, self._format, self._program = unit, stream, unit.fmt, unit._program
        self._graph = unit._program.graph
        operands = fields_of(stream.operands, unit.i.payload.shape())
        operands |= {steady_name(name): value for name, value in stream.parameters.items()}
        self._reader = Reader(circuit_of(unit), operands, stream.states, contents_of_cells(circuit_of(unit)))
        self._visits = {each.marker.node: each for each in marked(self._reader.visits, Lowered)}
        self._inputs, self._tag = inputs_of(unit, stream.operands)
        self._inputs |= stream.parameters
        self._meanings = Meanings(unit.fmt, list(unit._program.addresses))
        self._meant: dict[Node, Meaning] = {}
        self._values: dict[Node, Term] = {}

    def lemmas(self) -> Iterator[Lemma]:
        program, graph, meanings = self._program, self._graph, self._meanings
        if self._visits.keys() != set(graph.nodes):
            raise ProofError("The formula's circuit does not have the steps of its function")
        for node in counted("Taking the formula apart", graph.nodes):
            yield from self._step(node)

        written = meanings.of_graph(program.recording.graph, {})
        outputs, tag = outputs_of(self._unit, self._stream.result)
        yield Lemma("the tag comes out as it went in", tag == self._tag)
        for name, bits in outputs.items():
            node, port = graph.outputs[name], program.outputs[name]
            yield fact(
                f"{name or 'the result'} is what the function makes of it", self._meant[node] == written[name]
            )
            step = Step(f"the output {name}", self._format, (), [self._operand(node)])
            yield (
                step.giving(Found(bits), self._values[node])
                if port is bool
                else step.storing(bits_of(port), bits)
            )
        starts = {state.port: state.initial for state in program.recording.graph.states.values()}
        for state in graph.states:
            following = graph.updates[state.name]
            yield fact(
                f"the next {state.name} is what the function makes of it",
                self._meant[following] == written.get(state.name),
            )
            initial = cast(meanings.constant(starts[state.name]).word)
            start = (
                (initial != 0).low(1)
                if state.is_condition
                else joined(initial, self._format).low(sum(field_widths(self._format)))
            )
            yield fact(
                f"{state.name} is kept", self._stream.keeps(self._bits(state), start, self._bits(following))
            )

    def _step(self, node: Node) -> Iterator[Lemma]:
        fmt, meanings, found = self._format, self._meanings, self._found(node)
        meant = [self._meant[each] for each in node.operands]
        self._meant[node] = meaning = meanings.of_node(node, *meant)
        self._values[node] = unknown(1 if node.is_condition else fmt.width)
        # Only some cores take up the decoder's last step, and to tell the others of it would set them apart.
        operands = [
            self._operand(each, is_stepped=node.op not in (ops.ADD, ops.SUB)) for each in node.operands
        ]
        if isinstance(node.op, Scale):
            operands.append(Operand(cast(meanings.constant(node.op.factor).word)))
        step = Step(node.name, fmt, self._visits[node].inner, operands)
        match node.op:
            case Constant() | Truth():
                self._values[node] = cast(bool(meaning.word) if node.is_condition else meaning.word)
                yield step.giving(found, self._values[node])
            case State():
                held = Operand(self._values[node], found._replace(word=None))
                yield Step(node.name, fmt, (), [held]).giving(found, held.value)
            case Input(port) if node.is_condition:
                yield step.giving(found, self._inputs[port])
            case Input(port):
                yield from step.loading(
                    bits_of(self._program.loads[node.name].shape), self._inputs[port], found
                )
            case ParameterLookup():
                yield from step.reading(node.op, self._program, found)
            case op:
                is_non_negative = all(map(meanings.is_non_negative, meant))
                yield from step.operating(
                    ops.MUL if isinstance(op, Scale) else op, found, non_negative=is_non_negative
                )

    def _found(self, node: Node) -> Found:
        result, read = self._visits[node].result, self._reader.term
        if isinstance(result, Wire):
            return Found(truths=[read(result).bit(0)])
        assert isinstance(result, Number)
        word, unpacked = result.forms
        unpacked = result.unpacked if node in self._graph.states else unpacked
        stepped = (
            [unpacked.exponent.unstepped]
            if unpacked and isinstance(unpacked.exponent, SteppedExponent)
            else []
        )
        return Found(
            None if word is None else read(word.as_unsigned()), list(map(read, (*(unpacked or ()), *stepped)))
        )

    def _operand(self, node: Node, *, is_stepped: bool = True) -> Operand:
        found, result = self._found(node), self._visits[node].result
        if not found.fields:
            return Operand(self._values[node], found)
        assert isinstance(result, Number)
        unpacked = result.unpacked
        if not is_stepped:
            unpacked = unpacked._replace(exponent=unpacked.exponent.as_signed())
        return Operand(self._values[node], found, Visit(Marker(unpacked), self._reader.term))

    def _bits(self, node: Node) -> Bits:
        """As a state holds it."""
        found = self._found(node)
        if node.is_condition:
            return found.truths[0].low(1)
        pairs = zip(found.fields, field_widths(self._format), strict=False)
        return tuple(bit for field, width in pairs for bit in field.low(width))
