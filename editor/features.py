"""Everything that is plugged into the window, in the order of its menu entries and docks."""

from __future__ import annotations

from typing import TYPE_CHECKING

from blockwright.editor.checking import panel as checking
from blockwright.editor.contract import feature as contracts
from blockwright.editor.debugger import feature as debugger
from blockwright.editor.docks import inspector, library, problems, project_tree
from blockwright.editor.safety import feature as safety
from blockwright.editor.workbench import (
    appearance,
    commands,
    disk_watch,
    export,
    palette,
    picture_menu,
    refactoring,
    status,
    views,
    welcome,
)

if TYPE_CHECKING:
    from blockwright.editor.window import Window

FEATURES = (
    commands.install,
    appearance.install,
    status.install,
    contracts.install_view,
    views.install,
    project_tree.install,
    library.install,
    inspector.install,
    problems.install,
    refactoring.install,
    disk_watch.install,
    export.install,
    picture_menu.install,
    debugger.install,
    checking.install,
    contracts.install,
    safety.install,
    # These come last: they close menus and toolbars, or list what the others added.
    palette.install,
    appearance.install_panels_menu,
    commands.install_last,
    welcome.install,
)


def install(window: Window) -> None:
    for feature in FEATURES:
        feature(window)
