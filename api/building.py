"""Builds a block type from plain data, with the edits that the editor makes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeAlias

from blockwright.api import crossing
from blockwright.api.crossing import AnyPath, Literal, Paths, Texts
from blockwright.api.results import Model

Events: TypeAlias = Texts | Mapping[str, Texts]


def build(
    file: AnyPath,
    *,
    event_inputs: Events = (),
    event_outputs: Events = (),
    inputs: Mapping[str, str] | None = None,
    outputs: Mapping[str, str] | None = None,
    variables: Mapping[str, str] | None = None,
    algorithms: Mapping[str, str] | None = None,
    states: Mapping[str, Iterable[tuple[str | None, str | None]]] | None = None,
    transitions: Iterable[tuple[str, str, str]] = (),
    blocks: Mapping[str, str] | None = None,
    parameters: Mapping[str, Literal] | None = None,
    connections: Iterable[tuple[str, str]] = (),
    libraries: Paths = (),
) -> Model:
    """Writes a basic block or a composite, laid out, and loads it. With an error, nothing is written."""
    from blockwright.api.draft import Draft
    from blockwright.model.diagnostics import refusal

    transitions, connections = list(transitions), list(connections)
    is_basic = bool(states or transitions or algorithms or variables)
    with crossing.public_errors():
        if is_basic and (blocks or parameters or connections):
            hint = "Build the ECC as a type of its own, and name it in `blocks`."
            raise refusal("bad-value", "A type has either an ECC or a network, not both.", hint, Path(file))
        draft = Draft(Path(file), crossing.paths_of(libraries), is_basic=is_basic)
        draft.declare(inputs or {}, outputs or {}, variables or {})
        draft.declare_events(_with_data(event_inputs), _with_data(event_outputs))
        if is_basic:
            draft.draw_chart(algorithms or {}, states or {}, transitions)
        else:
            literals = {pin: crossing.literal_of(value) for pin, value in (parameters or {}).items()}
            draft.draw_network(blocks or {}, literals, connections)
        return crossing.public_model(draft.finish())


def _with_data(events: Events) -> list[tuple[str, list[str]]]:
    if isinstance(events, Mapping):
        return [(name, crossing.texts_of(data)) for name, data in events.items()]
    return [(name, []) for name in crossing.texts_of(events)]
