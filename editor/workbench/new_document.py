"""The dialog that makes a new type, system or contract."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QFormLayout, QLineEdit, QListWidget, QListWidgetItem

from blockwright.editor import dialogs, kinds
from blockwright.editor.kinds import BLOCK_KINDS, Look
from blockwright.editor.widgets import column, label, row, surface, tool_button
from blockwright.editor.workspace import Workspace, explain, is_installed
from blockwright.model.contracts import SUFFIX as CONTRACT_SUFFIX
from blockwright.model.diagnostics import InputError
from blockwright.model.edits.contracts import new_contract_text
from blockwright.model.elements import BlockKind, BlockType
from blockwright.model.files.document import Document
from blockwright.model.files.names import check_name
from blockwright.model.files.templates import OtherKind
from blockwright.model.files.text import TextDocument
from blockwright.model.project.index import Origin

if TYPE_CHECKING:
    from blockwright.editor.window import Window


class Template(NamedTuple):
    kind: BlockKind | OtherKind | None  # None for a contract, which is a text
    look: Look
    suffix: str
    purpose: str
    runs: bool = False


def _block(kind: BlockKind, suffix: str, purpose: str, *, runs: bool = False) -> Template:
    return Template(kind, BLOCK_KINDS[kind], suffix, purpose, runs)


TEMPLATES = (
    _block(
        BlockKind.COMPOSITE, ".fbt", "A network of blocks behind an interface. Start here to draw a plant.", runs=True
    ),
    _block(BlockKind.BASIC, ".fbt", "A state chart (ECC) whose states run algorithms and send events.", runs=True),
    _block(BlockKind.SIMPLE, ".fbt", "One algorithm for each input event, with no chart.", runs=True),
    Template(OtherKind.SYSTEM, kinds.SYSTEM, ".sys", "Applications, and the devices that they are mapped to.", True),
    _block(BlockKind.SUBAPPLICATION, ".sub", "A reusable piece of wiring, with no behaviour of its own.", runs=True),
    _block(BlockKind.ADAPTER, ".adp", "Events and data in both directions, carried by one wire."),
    _block(BlockKind.SERVICE, ".fbt", "An interface whose behaviour the runtime provides."),
    _block(BlockKind.FUNCTION, ".fct", "Structured Text that algorithms can call."),
    Template(
        OtherKind.STRUCTURE, kinds.DATA_TYPE._replace(noun="Structure"), ".dtp", "A data type with named members."
    ),
    Template(
        OtherKind.ENUMERATION,
        Look("Enumeration", "format-list-numbered", "type_name"),
        ".dtp",
        "A data type with a fixed set of named values.",
    ),
    Template(OtherKind.CONSTANTS, kinds.CONSTANTS, ".gcf", "Named values that every block can use."),
    Template(None, kinds.CONTRACT, CONTRACT_SUFFIX, "Which actions may pass. It becomes an enforcer block."),
)


def suffix_of(document: Document) -> str:
    """That of the document's file, or the usual one for a built-in type."""
    kind = document.content.kind if isinstance(document.content, BlockType) else None
    return (
        document.path.suffix
        if document.path
        else next((each.suffix for each in TEMPLATES if kind and each.kind is kind), ".dtp")
    )


def why_not_new(workspace: Workspace, name: str, path: Path) -> str:
    """Why a type of that name cannot be made in that file, or ""."""
    try:
        check_name(name)
    except InputError as error:
        return explain(error)
    if not path.is_absolute() or path.parent.is_file():
        return "Choose a folder for the file."
    taken = {other.name.lower() for other in path.parent.glob("*")}
    if path.name.lower() in taken or workspace.find(path):
        return f"{path.name} already exists in that folder."
    if owner := workspace.studies.other_owner(path):
        return f"Its study would be {name}.toml, which belongs to {owner.name}. Choose another name."
    for entry in workspace.project.catalogue():
        same_project = workspace.project.folder is not None and path.is_relative_to(workspace.project.folder)
        if same_project and entry.origin is Origin.PROJECT and entry.name.lower() == name.lower() and entry.path:
            return f"{entry.path.name} already declares a type of that name."
    return ""


class NewDocumentDialog(dialogs.FormDialog):
    def __init__(self, window: Window, folder: Path | None = None) -> None:
        self._window = window
        self.templates = QListWidget()
        self.templates.setIconSize(QSize(18, 18))
        for template in TEMPLATES:
            QListWidgetItem(template.look.icon, template.look.noun, self.templates).setSizeHint(QSize(0, 28))
        self.templates.setFixedSize(190, 28 * len(TEMPLATES) + 2)
        self.name = QLineEdit(placeholderText="Controller")
        self.folder = QLineEdit(str(folder or window.opener.working_folder()))
        self._purpose = label(wrap=True)
        self._outcome = label(role="muted", wrap=True)
        form = QFormLayout()
        form.addRow("&Name", self.name)
        form.addRow("Folder", row(self.folder, tool_button("folder-open-outline", "Choose a folder", self._browse)))
        details = column(self._purpose, form, self._outcome, None, spacing=14)
        body = row(surface("card", column(self.templates, margin=5)), details, spacing=18)
        body.setStretch(1, 1)
        super().__init__(window, "New Document", "Create", body, self._create)
        self.setMinimumWidth(680)
        self.templates.currentRowChanged.connect(self._describe)
        self.templates.itemClicked.connect(self._focus_name)
        self.name.textChanged.connect(self._describe)
        self.templates.setCurrentRow(0)
        self.name.setFocus()

    @property
    def _template(self) -> Template:
        return TEMPLATES[self.templates.currentRow()]

    def _focus_name(self) -> None:
        self.name.setFocus()

    def _describe(self) -> None:
        template, name = self._template, self.name.text().strip()
        self._purpose.setText(template.purpose)
        study = f" and its study, {name}.toml" if template.runs else ""
        self._outcome.setText(f"Saving will write {name}{template.suffix}{study}." if name else "")
        self.refusal.hide()

    def _browse(self) -> None:
        dialogs.choose_folder(self, "Folder", Path(self.folder.text()), lambda path: self.folder.setText(str(path)))

    def _create(self) -> str:
        workspace, template, name = self._window.workspace, self._template, self.name.text().strip()
        path = Path(self.folder.text().strip()).expanduser() / f"{name}{template.suffix}"
        if reason := why_not_new(workspace, name, path):
            return reason
        if is_installed(path) and not is_installed(workspace.project.folder):
            return "That folder belongs to the program. Choose one of your own."
        document = (
            TextDocument.new(new_contract_text(name), path.resolve())
            if template.kind is None
            else Document.new(template.kind, name, path.resolve())
        )
        if template.runs and isinstance(document, Document):
            workspace.create(document)
        else:
            workspace.add(document)
        self._window.opener.show(document)
        return ""


def new_document(window: Window, folder: Path | None = None) -> None:
    """In an example the new type joins it, and is saved with the user's copy of the example."""
    NewDocumentDialog(window, folder).open()
