"""Help with writing a property: templates in plain words, and the names that it can use."""

from __future__ import annotations

from blockwright.editor.navigation import Trail
from blockwright.editor.text.completion import Suggestion
from blockwright.engine.flatten import Flat
from blockwright.engine.subject import Subject

GAP = "…"  # where a condition goes

TEMPLATES = {
    "Never…": f"AG NOT ({GAP})",
    "Always…": f"AG ({GAP})",
    "One Thing Leads to Another…": f"AG (({GAP}) -> AF ({GAP}))",
    "Can Always Return To…": f"AG EF ({GAP})",
    "Can Reach…": f"EF ({GAP})",
    "Never Deadlocks": "AG NOT deadlock",
    "Loses No Event": "AG NOT event_lost",
}


def following(names: list[str], before: str) -> list[Suggestion]:
    """The rest of each name that starts with what stands before the word."""
    return [Suggestion(name[len(before) :]) for name in names if name.lower().startswith(before.lower())]


def instance_shown(subject: Subject, trail: Trail) -> str | None:
    """The running block whose chart is at the end of the trail. A system's trail starts above its root."""
    charts = {path.lower(): path for path, node in Flat(subject.root).nodes.items() if node.has_chart}
    endings = (".".join(trail.path[start:]).lower() for start in range(max(len(trail.path), 1)))
    return next((charts[ending] for ending in endings if ending in charts), None)
