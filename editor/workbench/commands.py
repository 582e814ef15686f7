"""The File, Edit, View and Go menus, and the main toolbar."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication, QLineEdit, QPlainTextEdit

from blockwright.editor import dialogs
from blockwright.editor.kinds import FOLDER, look_of_file
from blockwright.editor.made_types import has_file
from blockwright.editor.navigation import Stop, Target
from blockwright.editor.widgets import make_action, plain_caption
from blockwright.editor.workbench.new_document import new_document

if TYPE_CHECKING:
    from blockwright.editor.window import Window

# What a text field outside the view does itself, under Qt's name for it
_TEXT_COMMANDS = {"cut": "cut", "copy": "copy", "paste": "paste", "select_all": "selectAll"}
_CHANGING = frozenset({"cut", "paste", "duplicate", "delete", "lay_out"})


def install(window: Window) -> None:
    Commands(window)


def install_last(window: Window) -> None:
    """What closes the File menu, below whatever other features put there."""
    pages, saver = window.pages, window.saver
    window.menu("File").addSeparator()
    window.command("File", "&Close", lambda: pages.request_close(pages.currentIndex()), "close", "Ctrl+W; Ctrl+F4")
    window.command("File", "Close All", lambda: saver.close([page.document for page in pages.all()]))
    window.command("File", "&Quit", window.close, "exit-to-app", "Ctrl+Q").setMenuRole(QAction.MenuRole.QuitRole)


class Commands(QObject):
    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window = window
        self._pages = window.pages
        self._workspace = window.workspace
        self._for_document: list[QAction] = []
        self._for_view: dict[str, QAction] = {}
        self._file_menu()
        self._edit_menu()
        self._go_menu()
        self._view_menu()
        for signal in (self._pages.current_changed, self._workspace.history.changed, self._workspace.document_closed):
            signal.connect(self._update)
        self._update()

    def _file_menu(self) -> None:
        window, bar, menu = self._window, self._window.toolbar, self._window.menu("File")
        window.command(menu, "&New…", partial(new_document, window), "file-plus-outline", "Ctrl+N", bar)
        window.command(menu, "&Open…", window.opener.choose_file, "folder-open-outline", "Ctrl+O", bar)
        window.command(menu, "Open &Folder…", window.opener.choose_folder, "folder-multiple-outline", "Ctrl+Shift+O")
        self._recent = menu.addMenu("Open &Recent")
        window.opener.recent_changed.connect(self._list_recent)
        self._list_recent()
        menu.addSeparator()
        save_all = partial(window.saver.save, window.workspace.documents)
        self._for_document += [
            window.command(menu, "&Save", window.saver.save_current, "content-save-outline", "Ctrl+S", bar),
            window.command(menu, "Save &As…", window.saver.save_as, "content-save-edit-outline"),
        ]
        window.command(menu, "Save A&ll", save_all, "content-save-all-outline", "Ctrl+Shift+S")
        self._for_document.append(window.command(menu, "Revert to Saved…", self._revert, "file-restore-outline"))
        bar.addSeparator()

    def _edit_menu(self) -> None:
        window, bar, menu = self._window, self._window.toolbar, self._window.menu("Edit")
        self._undo = window.command(menu, "&Undo", partial(self._travel, back=True), "undo", "Ctrl+Z", bar)
        self._redo = window.command(
            menu, "&Redo", partial(self._travel, back=False), "redo", "Ctrl+Y; Ctrl+Shift+Z", bar
        )
        bar.addSeparator()
        menu.addSeparator()
        for name, text, icon, shortcut in (
            ("cut", "Cu&t", "content-cut", "Ctrl+X"),
            ("copy", "&Copy", "content-copy", "Ctrl+C"),
            ("paste", "&Paste", "content-paste", "Ctrl+V"),
            ("duplicate", "D&uplicate", "content-duplicate", "Ctrl+D"),
            ("delete", "&Delete", "trash-can-outline", "Del; Backspace"),
            ("select_all", "Select &All", "select-all", "Ctrl+A"),
        ):
            # The Delete key in a panel must not delete what is selected in the diagram.
            action = self._view_command("Edit", name, text, icon, shortcut)
            action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
            self._pages.addAction(action)
        menu.addSeparator()
        self._view_command("Edit", "find_text", "&Find and Replace", "find-replace", "Ctrl+F")

    def _go_menu(self) -> None:
        window, bar, pages = self._window, self._window.toolbar, self._pages
        self._back = window.command("Go", "&Back", partial(pages.travel, -1), "arrow-left", "Alt+Left", bar)
        self._forward = window.command("Go", "&Forward", partial(pages.travel, 1), "arrow-right", "Alt+Right", bar)
        self._up = window.command("Go", "&Up One Level", self._go_up, "arrow-up", "Alt+Up", bar)
        bar.addSeparator()
        window.menu("Go").addSeparator()
        window.command("Go", "Next Tab", partial(self._turn_tab, 1), shortcut="Ctrl+PgDown; Ctrl+Tab")
        window.command("Go", "Previous Tab", partial(self._turn_tab, -1), shortcut="Ctrl+PgUp; Ctrl+Shift+Tab")
        self._for_document.append(window.command("Go", "Next View of This Tab", self._turn_view, shortcut="Ctrl+E"))

    def _view_menu(self) -> None:
        self._view_command("View", "zoom_in", "Zoom &In", "magnify-plus-outline", "Ctrl++; Ctrl+=")
        self._view_command("View", "zoom_out", "Zoom &Out", "magnify-minus-outline", "Ctrl+-")
        self._view_command("View", "zoom_reset", "&Actual Size", "magnify", "Ctrl+1")
        fit = self._view_command("View", "zoom_fit", "&Fit to View", "fit-to-screen-outline", "Ctrl+0")
        lay_out = self._view_command("Model", "lay_out", "&Lay Out Diagram", "auto-fix", "Ctrl+L")
        self._window.toolbar.addActions([fit, lay_out])
        self._window.menu("View").addSeparator()
        self._window.menu("Model").addSeparator()

    def _view_command(self, menu: str, name: str, text: str, icon: str, shortcut: str) -> QAction:
        self._for_view[name] = self._window.command(menu, text, partial(self._run_in_view, name), icon, shortcut)
        return self._for_view[name]

    def _run_in_view(self, name: str) -> None:
        focus, view = QApplication.focusWidget(), self._pages.view
        if (
            isinstance(focus, QLineEdit | QPlainTextEdit)
            and name in _TEXT_COMMANDS
            and not self._pages.isAncestorOf(focus)
        ):
            getattr(focus, _TEXT_COMMANDS[name])()
        elif view:
            getattr(view, name)()

    def _travel(self, *, back: bool) -> None:
        self._window.commit()
        if document := self._pages.document:
            stack = self._workspace.history.stack(document)
            self._workspace.say(f"Undo: {stack.undoText()}" if back else f"Redo: {stack.redoText()}")
            (self._workspace.undo if back else self._workspace.redo)(document)

    def _revert(self) -> None:
        self._window.commit()
        document = self._pages.document
        saved = list(filter(has_file, self._workspace.unsaved(document))) if document else []
        if not (document and saved):
            self._workspace.say("There are no changes to a saved file")
            return

        def revert() -> None:
            for each in saved:
                self._window.saver.reload(each)

        detail = "The changes since it was last saved will be lost, and this cannot be undone."
        dialogs.ask(self._window, f"Revert {document.title}?", detail, {"Revert": revert, "Cancel": None})

    def _go_up(self) -> None:
        if page := self._pages.current:
            left, above = page.trail.end, page.trail.up_to(-1)
            part = Stop(above.end.document, left.owner if left.instance is None else left.instance).subject
            self._workspace.go(Target(above, part))

    def _turn_tab(self, steps: int) -> None:
        if self._pages.count():
            self._pages.setCurrentIndex((self._pages.currentIndex() + steps) % self._pages.count())

    def _turn_view(self) -> None:
        if page := self._pages.current:
            page.switcher.setCurrentIndex((page.switcher.currentIndex() + 1) % page.switcher.count())

    def _list_recent(self) -> None:
        opener, menu = self._window.opener, self._recent
        for action in menu.actions():
            menu.removeAction(action)
            action.deleteLater()
        for path in opener.recent():
            action = make_action(menu, plain_caption(str(path)), partial(opener.open, path))
            action.setIcon((look_of_file(path) if path.suffix else FOLDER).icon)
            menu.addAction(action)
        menu.setEnabled(not menu.isEmpty())
        menu.addSeparator()
        menu.addAction(make_action(menu, "Clear Recent Files", partial(opener.set_recent, [])))

    def _update(self) -> None:
        page, view = self._pages.current, self._pages.view
        for action in self._for_document:
            action.setEnabled(page is not None)
        for name, action in self._for_view.items():
            action.setEnabled(bool(view and view.supports(name) and not (view.read_only and name in _CHANGING)))
        stack = self._workspace.history.stack(page.document) if page else None
        self._undo.setEnabled(bool(stack and stack.canUndo()))
        self._redo.setEnabled(bool(stack and stack.canRedo()))
        self._undo.setText(f"&Undo {plain_caption(stack.undoText())}".strip() if stack else "&Undo")
        self._redo.setText(f"&Redo {plain_caption(stack.redoText())}".strip() if stack else "&Redo")
        self._back.setEnabled(self._pages.can_travel(-1))
        self._forward.setEnabled(self._pages.can_travel(1))
        self._up.setEnabled(bool(page and len(page.trail.stops) > 1))
