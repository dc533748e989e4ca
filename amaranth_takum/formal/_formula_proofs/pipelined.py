"""A formula as a pipeline: its wires, step by step, against the function as it was written."""

from collections.abc import Iterator

from ..._compiler.frontend import Lowered, Number, bits_of
from ..._compiler.frontend import Term as Operation
from ..._pipeline import Marker, Wire, circuit_of
from ..._support.progress import counted
from ...arith import Formula
from ...codec import SteppedExponent
from .._errors import ProofError
from .._operator_proofs import Lemma, Reader, Visit, fact, fields_of, marked
from .._symbolic import Bits, Term, cast, unknown
from .meaning import Meaning, Meanings
from .ports import inputs_of, outputs_of
from .state import StreamWithState
from .steps import Found, Operand, Step, field_widths, joined


def pipeline_lemmas(unit: Formula) -> Iterator[Lemma]:
    stream = StreamWithState(unit)
    yield from _Wiring(unit, stream).lemmas()
    yield from stream.lemmas()


class _Wiring:
    def __init__(self, unit: Formula, stream: StreamWithState) -> None:
        self._unit, self._stream, self._format, self._program = unit, stream, unit.fmt, unit._program
        self._reader = Reader(
            circuit_of(unit), fields_of(stream.operands, unit.i.payload.shape()), stream.states
        )
        self._visits = {each.marker.term: each for each in marked(self._reader.visits, Lowered)}
        self._inputs, self._tag = inputs_of(unit, stream.operands)
        self._meanings = Meanings(unit.fmt)
        self._meant: dict[Operation, Meaning] = {}
        self._values: dict[Operation, Term] = {}

    def lemmas(self) -> Iterator[Lemma]:
        program, meanings = self._program, self._meanings
        if self._visits.keys() != set(program.terms):
            raise ProofError("The formula's circuit does not have the steps of its function")
        for term in counted("Taking the formula apart", program.terms):
            yield from self._step(term)

        written = meanings.of_recording(program.recording, {})
        outputs, tag = outputs_of(self._unit, self._stream.result)
        yield Lemma("the tag comes out as it went in", tag == self._tag)
        for name, bits in outputs.items():
            term, port = program.results[name], program.outputs[name]
            yield fact(
                f"{name or 'the result'} is what the function makes of it", self._meant[term] == written[name]
            )
            step = Step(f"the output {name}", self._format, (), [self._operand(term)])
            yield (
                step.giving(Found(bits), self._values[term])
                if port is bool
                else step.storing(bits_of(port), bits)
            )
        for state in filter(program.is_state, program.terms):
            following = program.results[state.name]
            yield fact(
                f"the next {state.name} is what the function makes of it",
                self._meant[following] == written.get(state.name),
            )
            initial = cast(meanings.constant(program.recording.initial[state.name]).word)
            start = (
                (initial != 0).low(1)
                if state.is_condition
                else joined(initial, self._format).low(sum(field_widths(self._format)))
            )
            yield fact(
                f"{state.name} is kept", self._stream.keeps(self._bits(state), start, self._bits(following))
            )

    def _step(self, term: Operation) -> Iterator[Lemma]:
        fmt, program, meanings, found = self._format, self._program, self._meanings, self._found(term)
        meant = [self._meant[each] for each in term.operands]
        self._meant[term] = meaning = (
            meanings.atom("parameter", term.name)
            if term.operation == "parameter"
            else meanings.of_term(term, *meant)
        )
        self._values[term] = unknown(1 if term.is_condition else fmt.width)
        # Only some cores take up the decoder's last step, and to tell the others of it would set them apart.
        operands = [
            self._operand(each, is_stepped=term.operation not in ("add", "sub")) for each in term.operands
        ]
        step = Step(term.name, fmt, self._visits[term].inner, operands)
        if term.operation in ("constant", "truth"):
            self._values[term] = cast(bool(meaning.word) if term.is_condition else meaning.word)
            yield step.giving(found, self._values[term])
        elif program.is_state(term):
            held = Operand(self._values[term], found._replace(word=None))
            yield Step(term.name, fmt, (), [held]).giving(found, held.value)
        elif term.operation == "parameter" and term.is_condition:
            yield step.giving(found, self._inputs[term.name])
        elif term.operation == "parameter":
            yield from step.loading(bits_of(program.inputs[term.name]), self._inputs[term.name], found)
        else:
            yield from step.operating(
                term.declared or term.operation, found, on_sizes=all(map(meanings.is_size, meant))
            )

    def _found(self, term: Operation) -> Found:
        result, read = self._visits[term].result, self._reader.term
        if isinstance(result, Wire):
            return Found(truths=[read(result).bit(0)])
        assert isinstance(result, Number)
        word, unpacked = result.forms
        unpacked = result.unpacked if self._program.is_state(term) else unpacked
        stepped = (
            [unpacked.exponent.unstepped]
            if unpacked and isinstance(unpacked.exponent, SteppedExponent)
            else []
        )
        return Found(
            None if word is None else read(word.as_unsigned()), list(map(read, (*(unpacked or ()), *stepped)))
        )

    def _operand(self, term: Operation, *, is_stepped: bool = True) -> Operand:
        found, result = self._found(term), self._visits[term].result
        if not found.fields:
            return Operand(self._values[term], found)
        assert isinstance(result, Number)
        unpacked = result.unpacked
        if not is_stepped:
            unpacked = unpacked._replace(exponent=unpacked.exponent.as_signed())
        return Operand(self._values[term], found, Visit(Marker(unpacked), self._reader.term))

    def _bits(self, term: Operation) -> Bits:
        """As a state holds it."""
        found = self._found(term)
        if term.is_condition:
            return found.truths[0].low(1)
        pairs = zip(found.fields, field_widths(self._format), strict=False)
        return tuple(bit for field, width in pairs for bit in field.low(width))
