import pytest
from PySide6.QtWidgets import QApplication

from blockwright.editor.network.view import NetworkView
from support.networks import cell


@pytest.fixture
def open_network(workspace, show):
    def open_network(path, zoom=1.0):
        workspace.open_project(path)
        view = show(NetworkView(workspace, workspace.open(path)))
        view.canvas.zoom_to(zoom)
        view.canvas.setFocus()
        return view

    yield open_network
    while popup := QApplication.activePopupWidget():
        popup.close()


@pytest.fixture
def view(open_network, tmp_path):
    return open_network(cell(tmp_path))
