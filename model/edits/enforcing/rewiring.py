"""What putting an enforcer in or taking one out has changed, as plain data. Paths start at the root."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from blockwright.model.diagnostics import Diagnostic
from blockwright.model.edits.enforcing.plant import End, Plant, joined
from blockwright.model.elements import WireKind


class Part(NamedTuple):
    path: str
    type_name: str
    resource: str

    def __str__(self) -> str:
        return f"{self.path} ({self.type_name}){self.resource and f' on {self.resource}'}"


class Lead(NamedTuple):
    kind: WireKind
    source: str
    destination: str

    def __str__(self) -> str:
        return f"{self.source} -> {self.destination}"


class Survey(NamedTuple):
    parts: dict[Part, None]
    leads: dict[Lead, None]

    @staticmethod
    def of(plant: Plant) -> Survey:
        def text(end: End | None, written: str) -> str:
            return joined(plant.shown(end.block), end.pin) if end else written

        parts = (Part(plant.shown(it), own.type_name, plant.resource(it.path)) for it, own in plant.instances.items())
        leads = (
            Lead(it.wire.kind, text(it.source, it.wire.source), text(it.destination, it.wire.destination))
            for it in plant.links()
        )
        return Survey(dict.fromkeys(parts), dict.fromkeys(leads))


@dataclass(frozen=True, slots=True)
class Rewiring:
    enforcer: str = ""  # the one that was put in
    added: tuple[Part, ...] = ()
    removed: tuple[Part, ...] = ()
    cut: tuple[Lead, ...] = ()
    laid: tuple[Lead, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()

    @staticmethod
    def between(before: Survey, after: Survey, enforcer: str, warnings: Iterable[Diagnostic]) -> Rewiring:
        return Rewiring(
            enforcer,
            tuple(part for part in after.parts if part not in before.parts),
            tuple(part for part in before.parts if part not in after.parts),
            tuple(lead for lead in before.leads if lead not in after.leads),
            tuple(lead for lead in after.leads if lead not in before.leads),
            tuple(warnings),
        )

    def lines(self) -> list[str]:
        changes = (("Remove", self.removed), ("Add", self.added), ("Cut", self.cut), ("Wire", self.laid))
        return [f"{verb} {item}" for verb, items in changes for item in items]
