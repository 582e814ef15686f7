"""The dialog that shows an enforcer and the rewiring, before either reaches the model."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QComboBox, QLineEdit, QListWidget, QListWidgetItem, QTabWidget, QWidget

from blockwright.editor import dialogs
from blockwright.editor.canvas.scene import Diagram
from blockwright.editor.canvas.view import Canvas
from blockwright.editor.contract.placing import Placing, Wish, placing_in, rehearsal
from blockwright.editor.contract.sites import Site, contract_at, contract_files
from blockwright.editor.kinds import CONTRACT, SEVERITIES
from blockwright.editor.navigation import Target, Trail, follow, network_of
from blockwright.editor.network.scene import NetworkScene
from blockwright.editor.pictures import scene_of
from blockwright.editor.theme import icon, theme
from blockwright.editor.widgets import column, label, plain_tip, row, surface
from blockwright.model.contracts import Contract
from blockwright.model.contracts.warnings import warnings_of
from blockwright.model.diagnostics import InputError, Severity
from blockwright.model.edits.enforcing import Placed
from blockwright.model.elements import Connection, Instance, Network
from blockwright.model.files.document import Document
from blockwright.model.project import Project

if TYPE_CHECKING:
    from blockwright.editor.window import Window

_SIDE = 330


class Preview(dialogs.FormDialog):
    """Ticked contracts go in as one block. An enforcer that holds one of them already, or is `replacing`, goes out."""

    def __init__(
        self,
        window: Window,
        title: str,
        sites: Sequence[Site],
        ticked: Sequence[Path | Contract],
        replacing: Sequence[Placed] = (),
    ) -> None:
        self._window = window
        self._workspace = window.workspace
        self._sites = sites
        self._replacing = replacing
        self._offered = contract_files(window.workspace) + [it for it in ticked if isinstance(it, Contract)]
        self.site = QComboBox()
        self.site.setAccessibleName("Network")
        self.site.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.site.addItems([str(site) for site in sites])
        self.site.setEnabled(len(sites) > 1)
        self.contracts = QListWidget()
        self.contracts.setAccessibleName("Contracts")
        self.contracts.setFixedHeight(24 * min(max(len(self._offered), 1), 5) + 6)
        for each in self._offered:
            caption = each.name if isinstance(each, Path) else f"{each.name}, as its enforcer carries it"
            item = QListWidgetItem(CONTRACT.icon, caption, self.contracts)
            item.setSizeHint(QSize(0, 24))
            item.setToolTip(plain_tip(str(each) if isinstance(each, Path) else "Its file is missing."))
            item.setCheckState(Qt.CheckState.Checked if each in ticked else Qt.CheckState.Unchecked)
        self.name = QLineEdit(placeholderText="Name of the block that joins them")
        self.name.setText(next((it.type_name for it in replacing if len(it.contracts) > 1), ""))
        self.name.setAccessibleName(self.name.placeholderText())
        self.changes = QListWidget()
        self.changes.setWordWrap(True)
        # Qt measures a text that wraps as if there were no padding at its sides, and would then cut it short.
        self.changes.setStyleSheet("QListView::item { padding: 3px 0; }")
        self.changes.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.changes.setAccessibleName("Changes")
        self.changes.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.pictures = QTabWidget()
        parts = column(
            *(label("Network", "section"), self.site),
            *(label("Contracts", "section"), surface("card", column(self.contracts, margin=3)), self.name),
            *(label("Changes", "section"), surface("card", column(self.changes, margin=3))),
        )
        parts.setStretch(parts.count() - 1, 1)
        side = QWidget()
        side.setFixedWidth(_SIDE)
        side.setLayout(parts)
        body = row(side, surface("card", column(self.pictures, margin=3)), spacing=14)
        super().__init__(window, title, "Apply", body, self._apply)
        self.resize(window.size().boundedTo(QSize(1400, 820)) * 0.94)
        for signal in (self.site.activated, self.contracts.itemChanged, self.name.editingFinished):
            signal.connect(self._rehearse)
        self._rehearse()

    @property
    def _site(self) -> Site:
        return self._sites[self.site.currentIndex()]

    def _wish(self) -> Wish:
        """The other contracts of an enforcer that has to make way stay in force. Raises `InputError`."""
        states = (self.contracts.item(index).checkState() for index in range(len(self._offered)))
        ticked = [it for it, state in zip(self._offered, states, strict=True) if state == Qt.CheckState.Checked]
        contracts = [contract_at(self._workspace, it) if isinstance(it, Path) else it for it in ticked]
        names, leaving = {contract.name.lower() for contract in contracts}, [it.path for it in self._replacing]
        for placed in self._site.enforcers(self._workspace.project):
            if placed.path not in leaving and any(it.name.lower() in names for it in placed.contracts):
                leaving.append(placed.path)
                contracts += (it for it in placed.contracts if it.name.lower() not in names)
        return Wish(tuple(contracts), tuple(leaving), self.name.text().strip() if len(contracts) > 1 else "")

    def _rehearse(self) -> None:
        self.refusal.hide()
        self.changes.clear()
        while page := self.pictures.widget(0):
            self.pictures.removeTab(0)
            page.deleteLater()
        project, site = self._workspace.project, self._site
        try:
            wish = self._wish()
            self.name.setVisible(len(wish.contracts) > 1)
            if wish.contracts or wish.replacing:
                self._show(rehearsal(self._workspace, site, wish))
                return
            self._note("Tick a contract.", "information-outline")
        except InputError as error:
            for each in error.diagnostics:
                self._note(dialogs.sentences(InputError(each)), *SEVERITIES[Severity.ERROR][1:])
        self._add_picture("Before", _network_scene(project, _trail(project, site, "")))

    def _show(self, placing: Placing) -> None:
        own = (warning for contract in placing.wish.contracts for warning in warnings_of(contract))
        for warning in (*placing.rewiring.warnings, *own):
            self._note(dialogs.sentences(InputError(warning)), *SEVERITIES[warning.severity][1:])
        for line in (*placing.remarks, *placing.rewiring.lines()):
            self._note(line, "circle-small")
        if not (placing.remarks or placing.rewiring.lines()):
            self._note("Nothing changes: the enforcer is up to date.", "check")
        project, where = self._workspace.project, _place_of(placing)
        before, after = _trail(project, self._site, where), _trail(placing.project, placing.site, where)
        self._add_picture("After", _network_scene(placing.project, after, before))
        self._add_picture("Before", _network_scene(project, before, after))
        for made in reversed(placing.types):
            self._add_picture(made.content.name, scene_of(placing.project, made, made.content, colors=theme.colors))

    def _note(self, text: str, icon_name: str, token: str = "muted") -> None:
        QListWidgetItem(icon(icon_name, token), text, self.changes)

    def _add_picture(self, title: str, scene: Diagram) -> None:
        canvas = Canvas(scene)
        canvas.read_only = True
        scene.setParent(canvas)
        self.pictures.addTab(canvas, title)

    def _apply(self) -> str:
        try:
            wish = self._wish()
        except InputError as error:
            return dialogs.sentences(error)
        if not (wish.contracts or wish.replacing):
            return "Tick a contract."
        placing = placing_in(self._workspace, self._site, wish)
        if reason := self._workspace.attempt(placing.edit()):
            return reason
        trail = _trail(placing.project, placing.site, _place_of(placing))
        name = placing.rewiring.enforcer.rpartition(".")[2]
        self._workspace.go(Target(trail, next((it for it in _network(trail).instances if it.name == name), None)))
        if (view := self._window.pages.view) and view.supports("zoom_fit"):
            view.zoom_fit()
        self._workspace.say("The enforcer is in. Contract › Prove checks it." if name else "The enforcer is out.")
        return ""


def _place_of(placing: Placing) -> str:
    """The path of the enforcer that went in, or else out."""
    return placing.rewiring.enforcer or placing.wish.replacing[0]


def _trail(project: Project, site: Site, enforcer: str) -> Trail:
    """To the network that holds an enforcer."""
    return follow(project, site.document, [*filter(None, [site.root]), *enforcer.split(".")[:-1]])


def _network(trail: Trail) -> Network:
    network = network_of(trail.end.subject)
    assert network is not None
    return network


def _network_scene(project: Project, trail: Trail, other: Trail | None = None) -> NetworkScene:
    """With the blocks and wires that the other network lacks picked out."""
    document = trail.end.document
    assert isinstance(document, Document)
    scene = NetworkScene(project, document, _network(trail), theme.colors)
    scene.has_handles = False
    if other:
        shared = _parts(_network(other))
        own = (element for key, element in _parts(_network(trail)).items() if key not in shared)
        scene.select(piece for element in own if (piece := scene.piece_for(element)))
    return scene


def _parts(network: Network) -> dict[tuple[str, str], Instance | Connection]:
    blocks: dict[tuple[str, str], Instance | Connection] = {(it.name, it.type_name): it for it in network.instances}
    return blocks | {(it.source, it.destination): it for it in network.connections}
