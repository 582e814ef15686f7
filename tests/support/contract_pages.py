"""A contract's page in a real window, and points on its canvas."""

from PySide6.QtCore import QPointF
from PySide6.QtGui import QTextCursor

from blockwright.editor.chart.marks import point_at
from support import editor


def open_contract(window, folder, text, name="Guard"):
    path = folder / f"{name}.contract"
    path.write_text(text, encoding="utf-8")
    return editor.open_page(window, path).view


def middle(view, state):
    return view.scene.states[state].scene_outline().center()


def rim(view, state):
    card = view.scene.states[state].scene_outline()
    return QPointF(card.center().x(), card.bottom() + 3)


def label(view, index):
    box = view.scene.arrows[index].label.box
    return point_at(box.centre + 12)


def code(view):
    """The text without the places."""
    return view.document.text.partition("\n//@ Places")[0]


def click_line_end(view, line):
    """Lines count from 1."""
    cursor = QTextCursor(view.editor.document().findBlockByNumber(line - 1))
    cursor.movePosition(QTextCursor.MoveOperation.EndOfBlock)
    editor.click(view.editor.viewport(), view.editor.cursorRect(cursor).center())
    view.editor.setFocus()


PLANT = """<?xml version="1.0" encoding="UTF-8"?>
<FBType Name="Line">
  <InterfaceList>
    <EventInputs>
      <Event Name="Sample"><With Var="Level"/></Event>
      <Event Name="Open"/>
    </EventInputs>
    <InputVars><VarDeclaration Name="Level" Type="BOOL"/></InputVars>
  </InterfaceList>
  <FBNetwork>
    <FB Name="sensor" Type="E_D_FF" x="600" y="200"/>
    <FB Name="sorter" Type="E_SWITCH" x="3000" y="200"/>
    <FB Name="door" Type="E_SR" x="3000" y="1400"/>
    <EventConnections>
      <Connection Source="Sample" Destination="sensor.CLK"/>
      <Connection Source="sensor.EO" Destination="sorter.EI"/>
      <Connection Source="Open" Destination="door.S"/>
    </EventConnections>
    <DataConnections>
      <Connection Source="Level" Destination="sensor.D"/>
      <Connection Source="sensor.Q" Destination="sorter.G"/>
    </DataConnections>
  </FBNetwork>
</FBType>
"""
HOLD = """\
contract Hold
action EO(Q: BOOL) from sensor
action Open
capacity 2
initial shut

shut -> shut buffer EO
shut -> open forward Open
open -> open forward EO
open -> open forward Open
"""


def open_plant(window, folder, **contracts):
    """The page of a small network, beside these contracts."""
    for name, text in contracts.items():
        (folder / f"{name}.contract").write_text(text, encoding="utf-8")
    (folder / "Line.fbt").write_text(PLANT, encoding="utf-8")
    return editor.open_page(window, folder / "Line.fbt").view
