"""Which views a page offers for what it shows."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from blockwright.editor.chart.view import ChartView
from blockwright.editor.forms.data_type import SourceView, ValuesView
from blockwright.editor.forms.study import StudyView
from blockwright.editor.forms.system import SystemView, offer_mapping
from blockwright.editor.interface.view import InterfaceView
from blockwright.editor.navigation import network_of
from blockwright.editor.network.view import NetworkView
from blockwright.editor.page import ViewKind
from blockwright.editor.pages import STUDY_VIEW
from blockwright.editor.text.algorithms import AlgorithmsView
from blockwright.editor.text.plain import TextView
from blockwright.model import elements as e
from blockwright.model.elements import BlockKind, Element
from blockwright.model.files.document import Document
from blockwright.model.files.stored import Stored
from blockwright.model.files.text import TextDocument

if TYPE_CHECKING:
    from blockwright.editor.window import Window

Applies = Callable[[Stored, Element | None], bool]


def _blocks(*kinds: BlockKind) -> Applies:
    return lambda _, subject: isinstance(subject, e.BlockType) and subject.kind in kinds


def _has_network(_: Stored, subject: Element | None) -> bool:
    network = network_of(subject)
    return network is not None and (bool(network.instances) or not isinstance(subject, e.Device))


def _has_chart(_: Stored, subject: Element | None) -> bool:
    return isinstance(subject, e.BlockType) and subject.kind is BlockKind.BASIC


def _has_members(_: Stored, subject: Element | None) -> bool:
    structure = (
        isinstance(subject, e.DataDefinition) and not subject.base and subject.node.find("EnumeratedType") is None
    )
    return structure or isinstance(subject, e.GlobalConstants)


def _has_values(document: Stored, subject: Element | None) -> bool:
    return isinstance(subject, e.DataDefinition) and not _has_members(document, subject)


def _content(document: Stored) -> Element | None:
    return document.content if isinstance(document, Document) else None


def runs(document: Stored, _: Element | None) -> bool:
    content = _content(document)
    if isinstance(content, e.BlockType):
        return document.path is not None and content.kind not in (BlockKind.ADAPTER, BlockKind.FUNCTION)
    return isinstance(content, e.SystemDefinition | e.Device | e.Resource)


_PINS = (e.Variable, e.Event, e.AdapterPin)
_PARTS = (e.Application, e.Device, e.Resource, e.Mapping, e.Parameter)
VIEWS = (
    ViewKind(
        "Network",
        "graph-outline",
        NetworkView,
        _has_network,
        (e.Network, e.Instance, e.Connection, e.Parameter, e.Frame),
    ),
    ViewKind("Chart", "state-machine", ChartView, _has_chart, (e.Chart, e.State, e.Transition, e.Action)),
    ViewKind(
        "Algorithms",
        "code-braces",
        AlgorithmsView,
        _blocks(BlockKind.BASIC, BlockKind.SIMPLE, BlockKind.FUNCTION),
        (e.Algorithm,),
    ),
    ViewKind(
        "Interface",
        "table-large",
        InterfaceView,
        lambda _, subject: isinstance(subject, e.BlockType | e.Instance),
        (*_PINS, e.Instance),
    ),
    ViewKind("Members", "table-large", InterfaceView, _has_members, _PINS),
    ViewKind("Values", "format-list-numbered", ValuesView, _has_values),
    ViewKind(
        "System",
        "sitemap-outline",
        SystemView,
        lambda document, _: isinstance(_content(document), e.SystemDefinition),
        _PARTS,
        whole=True,
    ),
    ViewKind(
        "Resources",
        "server",
        SystemView,
        lambda document, _: isinstance(_content(document), e.Device),
        _PARTS,
        whole=True,
    ),
    ViewKind(STUDY_VIEW, "flask-outline", StudyView, runs, whole=True),
    ViewKind("XML", "xml", SourceView, lambda _, subject: type(subject) is e.Definition),
    ViewKind("Text", "file-document-outline", TextView, lambda document, _: isinstance(document, TextDocument)),
)


def install(window: Window) -> None:
    for kind in VIEWS:
        window.pages.add_view(kind)
    window.workspace.menu_requested.connect(offer_mapping)
