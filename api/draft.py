"""A new block type in memory, until it is whole and sound."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from blockwright.engine.subject import Subject, subject_of
from blockwright.model import elements as e
from blockwright.model.diagnostics import InputError, Severity, did_you_mean, refusal
from blockwright.model.edits import charts, general, interfaces, networks, wires
from blockwright.model.edits.edit import Edit
from blockwright.model.edits.interfaces import Section
from blockwright.model.files.disk import write_atomically
from blockwright.model.files.document import Document
from blockwright.model.layout import lay_out, pins_from
from blockwright.model.project import Project
from blockwright.model.rules import diagnose
from blockwright.model.study import study_beside

_NOWHERE = e.Point(0, 0)  # the layout gives each its place at the end
# In a file these are warnings, since other tools write them. In a script they are slips that would change the model.
_SLIPS = ("bad-with", "unknown-parameter", "unknown-type", "loose-connection")


class Draft:
    def __init__(self, file: Path, libraries: Sequence[Path], *, is_basic: bool) -> None:
        if file.suffix.lower() != ".fbt":
            raise refusal("unwritable", "A block type's file ends in .fbt.", file=file)
        self._file = file
        study = study_beside(file)
        self._study = replace(study, libraries=(*libraries, *study.libraries))
        self._document = Document.new(e.BlockKind.BASIC if is_basic else e.BlockKind.COMPOSITE, file.stem, file)
        self._project = Project(file, self._study.libraries)
        self._project.add(self._document)

    @property
    def _type(self) -> e.BlockType:
        content = self._document.content
        assert isinstance(content, e.BlockType)
        return content

    def _made(self, edit: Edit) -> e.Element | None:
        edit.apply()
        return self._document.element(edit.created[0])

    def declare(self, inputs: Mapping[str, str], outputs: Mapping[str, str], variables: Mapping[str, str]) -> None:
        sections = {Section.INPUTS: inputs, Section.OUTPUTS: outputs, Section.INTERNALS: variables}
        for section, declared in sections.items():
            for name, text in declared.items():
                type_name, _, initial = text.partition(":=")
                pin = self._made(interfaces.add_pin(self._document, self._type, section, name))
                assert isinstance(pin, e.Variable)
                interfaces.set_variable(self._document, pin, type_name=type_name, initial=initial).apply()

    def declare_events(self, inputs: Iterable[tuple[str, list[str]]], outputs: Iterable[tuple[str, list[str]]]) -> None:
        for section, declared in ((Section.EVENT_INPUTS, inputs), (Section.EVENT_OUTPUTS, outputs)):
            for name, data in declared:
                event = self._made(interfaces.add_pin(self._document, self._type, section, name))
                assert isinstance(event, e.Event)
                for variable in data:
                    interfaces.set_with(self._document, event, variable, True).apply()

    def draw_chart(
        self,
        algorithms: Mapping[str, str],
        states: Mapping[str, Iterable[tuple[str | None, str | None]]],
        transitions: Iterable[tuple[str, str, str]],
    ) -> None:
        document = self._document
        if not states:
            raise refusal("bad-value", "A basic block needs `states`.", "The first is the initial one.", self._file)
        for name, text in algorithms.items():
            charts.add_algorithm(document, name, text).apply()
        assert self._type.chart is not None
        general.delete(document, self._type.chart.states).apply()
        for name, actions in states.items():
            state = self._made(charts.add_state(document, _NOWHERE, name))
            assert isinstance(state, e.State)
            for algorithm, output in actions:
                charts.add_action(document, state, algorithm or "", output or "").apply()
        for source, destination, condition in transitions:
            charts.add_transition(document, source, destination, condition).apply()

    def draw_network(
        self, blocks: Mapping[str, str], parameters: Mapping[str, str], connections: Sequence[tuple[str, str]]
    ) -> None:
        document, project = self._document, self._project
        for name, type_name in blocks.items():
            networks.add_instance(document, self._network, type_name, _NOWHERE, name, project).apply()
        for path, value in parameters.items():
            name, _, pin = path.partition(".")
            if (block := wires.instance_named(self._network, name)) is None:
                message = f"The parameter '{path}' is on no block."
                raise refusal("unknown-name", message, did_you_mean(name, blocks), self._file)
            networks.set_parameter(document, block, pin, value, project).apply()
        wiring = project.wiring(document, self._network)
        ends = [wiring.end(source, True) or wiring.end(destination, False) for source, destination in connections]
        for (source, destination), end in zip(connections, ends, strict=True):
            kind = end.pin.kind if end else e.WireKind.EVENT  # with no end known, the rules will refuse it
            networks.connect(document, self._network, kind, source, destination, project).apply()

    @property
    def _network(self) -> e.Network:
        assert self._type.network is not None
        return self._type.network

    def finish(self) -> Subject:
        document, project = self._document, self._project
        wrong = [it for it in diagnose(project, document) if it.severity is Severity.ERROR or it.code in _SLIPS]
        if wrong:
            raise InputError(*(replace(it, severity=Severity.ERROR, file=self._file, line=None) for it in wrong))
        lay_out(document, pins_from(project, document)).apply()
        subject = subject_of(project, document, self._study)
        write_atomically(self._file, document.to_bytes())
        return subject
