"""A run as the window holds it."""

from __future__ import annotations

from dataclasses import dataclass, field

from blockwright.editor.debugger.places import Places
from blockwright.engine.debug.breakpoints import Breakpoint
from blockwright.engine.debug.outline import Outline
from blockwright.engine.debug.session import Session
from blockwright.model.files.document import Document
from blockwright.model.study import Semantics


@dataclass
class Setup:
    """What the user chose for a model. It holds only names, so it outlives edits and runs."""

    semantics: dict[Semantics | None, Semantics] = field(default_factory=dict)  # in place of what the study says
    seed: int = 0
    plotted: list[str] | None = None
    watches: list[str] = field(default_factory=list)
    breakpoints: dict[Breakpoint, bool] = field(default_factory=dict)  # whether each is enabled


@dataclass(frozen=True)
class Run:
    model: Document
    session: Session
    setup: Setup
    outline: Outline
    places: Places
    title: str = ""  # of a run that another feature opened
    loop: int | None = None  # the step from which such a run repeats for ever
