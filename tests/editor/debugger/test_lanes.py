"""How a lane looks where a bin of many steps is wider than a pixel."""

import numpy as np
import pytest
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage, QPainter

from blockwright.editor.debugger.plots.lanes import paint_lane
from blockwright.editor.theme import LIGHT
from blockwright.engine.debug.channels import Channel, Shape
from blockwright.engine.debug.columns import Envelope


@pytest.mark.parametrize("shape", [Shape.BOOL, Shape.EVENT, Shape.NUMBER])
def test_a_busy_signal_shows_no_pauses(qapp, shape):
    image = QImage(600, 30, QImage.Format.Format_RGB32)
    image.fill("white")
    envelope, xs = Envelope(0, 1024, np.zeros(450), np.ones(450)), np.linspace(0, 600, 451)
    with QPainter(image) as painter:
        paint_lane(painter, QRectF(image.rect()), Channel("x", shape), envelope, xs, QColor("blue"), LIGHT)
    assert all(image.pixelColor(x, 15) != QColor("white") for x in range(600))
