"""The report's pictures and its file, for the command and for the menu. They need no display."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPolygonF
from PySide6.QtWidgets import QGraphicsEllipseItem, QGraphicsItem, QGraphicsPolygonItem

from blockwright.analysis.report.findings import Findings
from blockwright.analysis.report.page import Materials, report_page
from blockwright.analysis.report.sources import Drawing, sources_of
from blockwright.editor.canvas.drawing import pen
from blockwright.editor.navigation import Stop, Trail, follow, inside, parts_of
from blockwright.editor.network.scene import NetworkScene
from blockwright.editor.pictures import drawings_of, scene_of, svg_text
from blockwright.editor.safety.faults import fault_sites
from blockwright.editor.theme import LIGHT
from blockwright.engine.flatten import Flat
from blockwright.engine.subject import Subject
from blockwright.engine.system import join
from blockwright.model.diagnostics import InputError, refusal
from blockwright.model.elements import BlockType, Instance
from blockwright.model.files.disk import spare, write_atomically
from blockwright.model.files.document import Document
from blockwright.model.files.stored import Stored
from blockwright.model.project import Project
from blockwright.model.study import Semantics

_MOST_DRAWINGS = 60
_BADGE = 15.0
_BOLT = ((0.58, 0.14), (0.3, 0.56), (0.48, 0.56), (0.42, 0.86), (0.7, 0.44), (0.52, 0.44))


def materials_of(project: Project, model: Document, study: Stored | None, subject: Subject) -> Materials:
    running = [project.load(node.block.file) for node in Flat(subject.root).nodes.values() if node.block.file]
    others = sorted({*running, *project.used_by(model)}, key=lambda document: str(document.path))
    sources = sources_of([model, *filter(None, [study]), *others], subject.study.model.parent)
    own = {source.path for source in sources}
    stops: dict[object, tuple[Stop, str | None]] = {}
    for stop, instance in _parts(project, _root_trail(project, model, subject), "", {model, *running}, set()):
        stops.setdefault((stop.document, stop.owner), (stop, instance))
    for document in running:  # a type that the study puts in another's place is on no trail
        if all(stop.document is not document for stop, _ in stops.values()):
            stops[document] = Stop(document), None
    drawn = [it for it in stops.values() if it[0].document.path in own and drawings_of(it[0].subject)]
    return Materials(
        sources,
        [_drawing(project, subject, *each) for each in drawn[:_MOST_DRAWINGS]],
        [_title(stop) for stop, _ in drawn[_MOST_DRAWINGS:]],
    )


def _root_trail(project: Project, model: Document, subject: Subject) -> Trail:
    is_whole = subject.name == model.content.name and isinstance(model.content, BlockType)
    return follow(project, model, () if is_whole else subject.name.split("."))


def _parts(
    project: Project, trail: Trail, instance: str, running: set[Document], seen: set[Stored]
) -> Iterator[tuple[Stop, str]]:
    """What is at the trail's end and all inside it, each type once."""
    yield trail.end, instance
    for part in parts_of(trail.end.subject):
        with suppress(InputError):
            inner = inside(project, trail, part)
            document = inner.end.document
            if inner.end.owner is not None or (document in running and document not in seen):
                seen.add(document)
                path = join(instance, part.name) if isinstance(part, Instance) else instance
                yield from _parts(project, inner, path, running, seen)


def _title(stop: Stop) -> str:
    return str(getattr(stop.subject, "name", ""))


def _drawing(project: Project, subject: Subject, stop: Stop, instance: str | None) -> Drawing:
    shown = stop.subject
    assert shown is not None and isinstance(stop.document, Document)
    scene, comment = scene_of(project, stop.document, shown), shown.comment
    badges = _add_badges(scene, subject, instance) if isinstance(scene, NetworkScene) and instance is not None else []
    code = (*shown.algorithms, *shown.methods) if isinstance(shown, BlockType) else ()
    legend = f"A bolt marks what can fail{f' in {instance}' if instance else ''}." if badges else ""
    return Drawing(_title(stop), comment, svg_text(scene), tuple((each.name, each.text) for each in code), legend)


def _add_badges(scene: NetworkScene, subject: Subject, instance: str) -> list[QGraphicsItem]:
    """Drawn as shapes: the canvas's badges are letters of an icon font, which a browser does not have."""
    sites = fault_sites(subject, instance) if subject.semantics is Semantics.SYNC else {}
    ends = {name for site in sites for name in (site, site.rpartition(".")[0])}
    places = [(it.host, it.beside(_BADGE, _BADGE, 6)) for key, it in scene.ports.items() if key.end.lower() in ends]
    places += [(it, QRectF(-13, 3, _BADGE, _BADGE)) for it in scene.blocks.values() if it.figure.name.lower() in sites]
    badges: list[QGraphicsItem] = []
    for host, box in places:
        disc = QGraphicsEllipseItem(box, host)
        disc.setPen(pen(LIGHT.warning))
        disc.setBrush(LIGHT.warning_fill)
        bolt = QGraphicsPolygonItem(QPolygonF([box.topLeft() + QPointF(*at) * _BADGE for at in _BOLT]), disc)
        bolt.setPen(pen(LIGHT.warning, 0.6))
        bolt.setBrush(LIGHT.warning)
        badges += disc, bolt
    return badges


def require_writable(output: Path, materials: Materials) -> None:
    """Asked before the work, not after it."""
    if output.suffix.lower() not in (".html", ".htm"):
        raise refusal("unwritable", "A report is a page of HTML.", "End its name with .html.", output)
    spare(output, *(each.path for each in materials.sources))


def write_report(output: Path, findings: Findings, materials: Materials) -> None:
    from blockwright.editor.safety.plot import curve_svg  # pyqtgraph is slow to import

    write_atomically(output, report_page(findings, materials, curve_svg, datetime.now().astimezone()))
