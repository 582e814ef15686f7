"""The docks of the window: their titles, their first places, and locking them."""

from __future__ import annotations

from PySide6.QtCore import QByteArray, QObject, QSize, Qt, QTimer
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabWidget, QWidget

from blockwright.editor.theme import icon
from blockwright.editor.widgets import label, row, tool_button

Area = Qt.DockWidgetArea

_FIRST_SIZES = {Area.LeftDockWidgetArea: 240, Area.RightDockWidgetArea: 280, Area.BottomDockWidgetArea: 190}


class Panels(QObject):
    """While they are locked, docks that share tabs do without a title of their own, which is what one drags."""

    def __init__(self, window: QMainWindow) -> None:
        super().__init__(window)
        self.docks: list[QDockWidget] = []
        self.locked = True
        self._window = window
        self._put_aside: QByteArray | None = None
        self._titles: dict[QDockWidget, QWidget] = {}
        self._pending = QTimer(self, singleShot=True, interval=0)
        self._pending.timeout.connect(self._update_titles)
        window.setTabPosition(Area.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        window.setCorner(Qt.Corner.BottomLeftCorner, Area.LeftDockWidgetArea)
        window.setCorner(Qt.Corner.BottomRightCorner, Area.RightDockWidgetArea)

    def add(self, title: str, widget: QWidget, area: Area, icon_name: str, *, tabbed: bool) -> QDockWidget:
        dock = QDockWidget(title, self._window)
        dock.setObjectName(title)
        dock.setWidget(widget)
        dock.toggleViewAction().setIcon(icon(icon_name))
        self._titles[dock] = QWidget()
        close = tool_button("close", f"Close {title}", dock.close)
        close.setIconSize(QSize(14, 14))
        close.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        line = row(label(title), None, close)
        line.setContentsMargins(11, 4, 4, 3)
        self._titles[dock].setLayout(line)
        holder = QWidget()
        holder.setLayout(row(self._titles[dock]))
        dock.setTitleBarWidget(holder)

        neighbours = [each for each in self.docks if self._window.dockWidgetArea(each) == area]
        self._window.addDockWidget(area, dock)
        if tabbed and neighbours:
            self._window.tabifyDockWidget(neighbours[-1], dock)
        self.docks.append(dock)
        for signal in (dock.visibilityChanged, dock.topLevelChanged, dock.dockLocationChanged):
            signal.connect(self._update_soon)
        return dock

    def take_first_sizes(self) -> None:
        for area, size in _FIRST_SIZES.items():
            docks = [dock for dock in self.docks if self._window.dockWidgetArea(dock) == area]
            wide = area != Area.BottomDockWidgetArea
            self._window.resizeDocks(
                docks, [size] * len(docks), Qt.Orientation.Horizontal if wide else Qt.Orientation.Vertical
            )
            if wide:
                self._window.resizeDocks(docks, [self._window.height()] * len(docks), Qt.Orientation.Vertical)
            for dock in reversed(docks):
                dock.raise_()

    def toggle_all(self) -> None:
        """Gives the page the whole window, or brings the panels back as they were."""
        if self._put_aside is None:
            self._put_aside = self._window.saveState()
            for dock in self.docks:
                dock.hide()
        else:
            self.bring_back()

    def bring_back(self) -> None:
        layout, self._put_aside = self._put_aside, None
        if layout is not None:
            self._window.restoreState(layout)

    def set_locked(self, locked: bool) -> None:
        self.locked = locked
        self._update_titles()

    def _update_soon(self) -> None:
        self._pending.start()

    def _update_titles(self) -> None:
        for dock, title in self._titles.items():
            tabbed = any(not other.isHidden() for other in self._window.tabifiedDockWidgets(dock))
            title.setVisible(not (self.locked and tabbed and not dock.isFloating()))
