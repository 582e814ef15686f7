"""The menu that saves the diagram in front as a picture."""

from __future__ import annotations

import re
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtGui import QImage
from PySide6.QtWidgets import QGraphicsScene

from blockwright.editor.dialogs import choose_new_file
from blockwright.editor.pictures import PICTURE_FORMATS, contents_of, painted
from blockwright.model.diagnostics import InputError
from blockwright.model.files.disk import write_atomically

if TYPE_CHECKING:
    from blockwright.editor.window import Window

_LIGHT = 4_000_000  # pixels, which are compressed before the user would notice


def install(window: Window) -> None:
    def ask(format_: str) -> None:
        window.commit()
        view = window.pages.view
        scene = view.picture() if view else None
        if view is None or scene is None:
            window.workspace.refuse("There is no diagram here to make a picture of.")
            return
        path = view.document.path
        folder = window.opener.working_folder()
        stem = re.sub(r"\W", "_", getattr(view.subject, "name", path.stem if path else "")) or "picture"
        choose_new_file(window, "Export Picture", folder / f"{stem}.{format_}", lambda chosen: write(scene, chosen))

    def write(scene: QGraphicsScene, path: Path) -> None:
        try:
            write_picture(window, scene, path)
        except InputError as error:
            window.report("The picture was not saved", error)

    menu = window.menu("File").addMenu("Export &Picture")
    actions = [
        window.command(menu, f"Picture as {name.upper()}…", partial(ask, name), "image-outline")
        for name in PICTURE_FORMATS
    ]

    def update() -> None:
        for action in actions:
            action.setEnabled(bool(window.pages.view and window.pages.view.supports("picture")))

    window.pages.current_changed.connect(update)
    update()


def write_picture(window: Window, scene: QGraphicsScene, path: Path, format_: str = "") -> None:
    """A large PNG is compressed in the background, and written when that is done. Raises InputError."""
    picture = painted(scene, path, format_)

    def write(contents: bytes) -> None:
        write_atomically(path, contents)
        window.workspace.say(f"Exported {path.name}")

    def write_late(contents: bytes) -> None:
        try:
            write(contents)
        except InputError as error:
            window.report("The picture was not saved", error)

    if isinstance(picture, QImage) and picture.width() * picture.height() > _LIGHT:
        window.runner.start(f"Compressing {path.name}", lambda _: contents_of(picture), write_late)
    else:
        write(contents_of(picture))
