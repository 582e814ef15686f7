"""Pictures of a network, a chart, an interface or a contract, as SVG, PNG or PDF. They need no display."""

from __future__ import annotations

import math
import re
import sys
from collections.abc import Callable, Iterable
from enum import StrEnum
from pathlib import Path

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSizeF
from PySide6.QtGui import QImage, QImageWriter, QPageSize, QPaintDevice, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QApplication, QGraphicsScene

from blockwright.editor.canvas.scene import Diagram
from blockwright.editor.chart.ecc import ChartScene
from blockwright.editor.contract.scene import contract_picture
from blockwright.editor.navigation import Stop, follow, network_of, parts_of
from blockwright.editor.network.preview import block_scene
from blockwright.editor.network.scene import NetworkScene
from blockwright.editor.theme import LIGHT, Colors
from blockwright.model.contracts import SUFFIX as CONTRACT_SUFFIX
from blockwright.model.contracts import read_contract
from blockwright.model.diagnostics import did_you_mean, refusal
from blockwright.model.elements import BlockKind, BlockType, Device, Element, Instance, SystemDefinition
from blockwright.model.files.disk import spare, write_atomically
from blockwright.model.files.document import Document
from blockwright.model.project import Project
from blockwright.model.study import study_for

_MARGIN = QMarginsF(12, 12, 12, 12)
_DPI = 96
_PNG_SCALE = 2.0
_MOST_PIXELS = 64e6
_LONGEST_SIDE = 30000  # pixels; Qt paints no further than 32,767
_LONGEST_PAGE = 200  # inches; PDF readers show no more


class Drawing(StrEnum):
    NETWORK = "network"
    CHART = "chart"
    INTERFACE = "interface"


def ensure_application() -> None:
    """Fonts need an application. Only on Windows and macOS does the usual platform start without a display."""
    if QApplication.instance() is None:
        QApplication(["blockwright", *(() if sys.platform in ("win32", "darwin") else ("-platform", "offscreen"))])


def drawings_of(subject: Element | None) -> list[Drawing]:
    """What can be drawn of something, the most telling first."""
    has_chart = isinstance(subject, BlockType) and subject.kind is BlockKind.BASIC and subject.chart is not None
    has = (network_of(subject) is not None, has_chart, isinstance(subject, BlockType | Instance))
    return [drawing for drawing, is_there in zip(Drawing, has, strict=True) if is_there]


def scene_of(
    project: Project, document: Document, subject: Element, drawing: Drawing | None = None, colors: Colors = LIGHT
) -> Diagram:
    """`subject` is the document's definition, or an application, a resource or an inline subapplication in it."""
    ensure_application()
    drawings, name = drawings_of(subject), getattr(subject, "name", "")
    if not drawings or (drawing and drawing not in drawings):
        hint = f"Draw its {' or '.join(drawings)}." if drawings else ""
        raise refusal("no-picture", f"'{name}' has no {drawing or 'network, chart or interface'}.", hint, document.path)
    drawing, network = drawing or drawings[0], network_of(subject)
    if drawing is Drawing.NETWORK and network is not None:
        return NetworkScene(project, document, network, colors)
    if drawing is Drawing.INTERFACE and isinstance(subject, BlockType | Instance):
        return block_scene(subject, colors)
    return ChartScene(document, colors)


def export_picture(
    file: Path,
    output: Path,
    format_: str,
    *,
    root: str | None = None,
    libraries: Iterable[Path] = (),
    drawing: Drawing | None = None,
) -> list[str]:
    """Draw a model, the model of a study, or a contract. Returns remarks for the user."""
    if file.suffix.lower() == CONTRACT_SUFFIX:
        spare(output, file)
        save_picture(_contract_scene(file, root, drawing), output, format_)
        return []
    study = study_for(file)
    spare(output, file, study.model)
    project = Project(study.model, (*libraries, *study.libraries))
    document = project.open(study.model)
    root, remarks = root or study.root, []
    if not root and (root := _default_root(document.content)):
        remarks.append(f"Drawing '{root}'. Choose another network with --root.")
    stop = _stop_at(project, document, root or "")
    assert isinstance(stop.document, Document) and stop.subject is not None
    save_picture(scene_of(project, stop.document, stop.subject, drawing), output, format_)
    return remarks


def _contract_scene(file: Path, root: str | None, drawing: Drawing | None) -> Diagram:
    if root or drawing not in (None, Drawing.CHART):
        raise refusal("no-picture", "A contract has only its chart.", "Leave out --root and --diagram.", file)
    ensure_application()
    return contract_picture(read_contract(file).text)


def _default_root(content: Element) -> str:
    """For a system or a device, the first network that holds anything."""
    if not isinstance(content, SystemDefinition | Device) or ((own := network_of(content)) and own.instances):
        return ""
    named = [(part.name, part) for part in parts_of(content)]
    named += [
        (f"{name}.{inner.name}", inner) for name, part in named if isinstance(part, Device) for inner in part.resources
    ]
    filled = [name for name, part in named if part.network and part.network.instances]
    return next(iter(filled or [name for name, part in named if part.network]), "")


def _stop_at(project: Project, document: Document, root: str) -> Stop:
    path = root.split(".") if root else []
    trail = follow(project, document, path)
    if len(trail.path) < len(path):
        wanted, known = path[len(trail.path)], [part.name for part in parts_of(trail.end.subject)]
        hint = did_you_mean(wanted, known) or (f"There is {', '.join(known[:8])}." if known else "")
        raise refusal("unknown-root", f"There is no '{'.'.join((*trail.path, wanted))}' to draw.", hint, document.path)
    return trail.end


def save_picture(scene: QGraphicsScene, path: Path, format_: str = "") -> None:
    write_atomically(path, contents_of(painted(scene, path, format_)))


def painted(scene: QGraphicsScene, path: Path, format_: str = "") -> bytes | QImage:
    """In that format, or by default the one that the file's suffix names. A PNG has yet to be compressed."""
    writer = _WRITERS.get((format_ or path.suffix[1:]).lower())
    if writer is None:
        raise refusal("unwritable", "That is not the name of a picture.", "End it with .svg, .png or .pdf.", path)
    return writer(scene)


def contents_of(picture: bytes | QImage) -> bytes:
    """Any thread may call it."""
    if isinstance(picture, bytes):
        return picture
    buffer = QBuffer()
    QImageWriter(buffer, b"png").write(picture)
    return _contents(buffer)


def svg_text(scene: QGraphicsScene) -> str:
    """An `<svg>` element that can stand inside a page of HTML. Its texts are text."""
    area, buffer = _area(scene), QBuffer()
    generator = QSvgGenerator()
    generator.setOutputDevice(buffer)
    generator.setResolution(_DPI)
    generator.setSize(area.size().toSize())
    generator.setViewBox(QRectF(0, 0, area.width(), area.height()))
    _paint(scene, generator, area, 1.0)
    text = _contents(buffer).decode()
    text = re.sub(r"<title>.*?</desc>\s*", "", text[text.index("<svg") :], count=1, flags=re.DOTALL)
    text = re.sub(r"<g [^>]*>\s*</g>\s*", "", text)  # Qt opens a group at each change of pen
    # A reader without our font must fall back on one of like width.
    return re.sub(r'(<(?:g|text) [^>]*font-family="[^"]*)"', _with_fallback, text)


def _with_fallback(match: re.Match[str]) -> str:
    is_code = re.search(r"Mono|Consolas|Menlo", match[1].rpartition('"')[2])
    return f'{match[1]}, {"monospace" if is_code else "sans-serif"}"'


def _svg(scene: QGraphicsScene) -> bytes:
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{svg_text(scene)}'.encode()


def _png(scene: QGraphicsScene) -> QImage:
    area = _area(scene)
    scale = min(_PNG_SCALE, math.sqrt(_MOST_PIXELS / (area.width() * area.height())))
    scale = min(scale, _LONGEST_SIDE / max(area.width(), area.height()))
    image = QImage((area.size() * scale).expandedTo(QSizeF(1, 1)).toSize(), QImage.Format.Format_RGB32)
    _paint(scene, image, area, scale)
    return image


def _pdf(scene: QGraphicsScene) -> bytes:
    area, buffer = _area(scene), QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    resolution = max(_DPI, math.ceil(max(area.width(), area.height()) / _LONGEST_PAGE))
    writer = QPdfWriter(buffer)
    writer.setCreator("Blockwright")
    writer.setResolution(resolution)
    writer.setPageSize(
        QPageSize(area.size() / resolution, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch)
    )
    writer.setPageMargins(QMarginsF())
    _paint(scene, writer, area, 1.0)
    return _contents(buffer)


_WRITERS: dict[str, Callable[[QGraphicsScene], bytes | QImage]] = {"svg": _svg, "png": _png, "pdf": _pdf}
PICTURE_FORMATS = tuple(_WRITERS)


def _area(scene: QGraphicsScene) -> QRectF:
    content = scene.content_rect() if isinstance(scene, Diagram) else scene.itemsBoundingRect()
    return QRectF((content + _MARGIN).toAlignedRect())


def _paint(scene: QGraphicsScene, device: QPaintDevice, area: QRectF, scale: float) -> None:
    target = QRectF(0, 0, area.width() * scale, area.height() * scale)
    with QPainter(device) as painter:
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        painter.fillRect(target.adjusted(0, 0, 1, 1), (scene.colors if isinstance(scene, Diagram) else LIGHT).panel)
        scene.render(painter, target, area)


def _contents(buffer: QBuffer) -> bytes:
    return bytes(buffer.data().data())
