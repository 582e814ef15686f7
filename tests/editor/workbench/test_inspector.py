"""The inspector shows every kind of element, and its fields are edits like any other."""

import pytest
from PySide6.QtWidgets import QLabel, QPlainTextEdit

from blockwright.editor.docks.inspector import Inspector
from blockwright.editor.kinds import look_of
from blockwright.model.files.document import Document
from blockwright.resources import EXAMPLES
from support import models
from support.editor import click, fill, open_page, pick, press_keys, texts_of


@pytest.fixture
def inspector(window):
    return window.findChild(Inspector)


@pytest.fixture
def controller(window, boiler):
    return open_page(window, boiler / "Controller.fbt").document


@pytest.fixture
def plant(window, boiler):
    document = open_page(window, boiler / "Boiler.fbt").document
    window.workspace.reveal(document, document.content.network.instances[-1])
    return document


def tick(switch):
    click(switch, switch.rect().adjusted(6, 0, 0, 0).topLeft() + (switch.rect().bottomLeft() / 2))


@pytest.mark.parametrize("name", ["boiler/Boiler.fbt", "boiler/Controller.fbt", "blink/Blink.sys"])
def test_every_element_can_be_inspected_and_looking_changes_nothing(window, inspector, name):
    document = open_page(window, EXAMPLES / name).document
    for element in filter(None, map(document.element, document.root.iter("*"))):
        window.workspace.select(document, [element])
        assert inspector.noun.text() == look_of(element).noun
    window.commit()
    assert document.revision == 0


def test_an_attribute_of_a_type_can_be_inspected(window, inspector, tmp_path):
    (tmp_path / "Marked.fbt").write_text(
        '<FBType Name="Marked"><InterfaceList/><Attribute Name="Hash" Value="7"/></FBType>'
    )
    document = open_page(window, tmp_path / "Marked.fbt").document
    window.workspace.select(document, [document.element(document.root.find("Attribute"))])
    assert inspector.form.editor("Hash").text() == "7"


def test_a_parameter_is_set_and_undone(inspector, plant):
    fill(inspector.form.editor("threshold"), "250\n")
    assert plant.content.network.instances[-1].parameters[0].value == "250"
    assert inspector.form.editor("threshold").hasFocus()
    press_keys("Ctrl+Z")
    assert (inspector.form.editor("threshold").text(), plant.modified) == ("300", False)


def test_saving_takes_what_is_being_typed(inspector, plant):
    fill(inspector.form.editor("Comment"), "<b>bold</b> & more")
    press_keys("Ctrl+S")
    assert Document.open(plant.path).content.network.instances[-1].comment == "<b>bold</b> & more"


def test_what_was_typed_goes_to_the_element_that_was_selected_then(window, inspector, plant):
    fill(inspector.form.editor("Name"), "governor")
    window.workspace.reveal(plant, plant.content.network.instances[0])
    names = [each.name for each in plant.content.network.instances]
    assert (names[0], names[-1], inspector.title.text()) == ("valve", "governor", "valve")
    assert "governor@ALARM" in window.workspace.studies.text(plant).text


def test_a_refusal_is_shown_at_its_field_and_escape_takes_the_text_back(inspector, plant):
    fill(inspector.form.editor("Name"), "no good\n")
    assert any("not a valid name" in text for text in texts_of(inspector, QLabel))
    press_keys("Escape")
    assert (inspector.form.editor("Name").text(), plant.modified) == ("controller", False)


@pytest.mark.parametrize("typed", ["1", ""])
def test_a_condition_can_be_set_back_to_1(window, inspector, controller, typed):
    window.workspace.reveal(controller, controller.content.chart.transitions[0])
    fill(inspector.form.editor("Condition"), f"{typed}\n")
    assert controller.content.chart.transitions[0].condition == "1"


def test_a_transition_changes_its_priority_and_its_end(window, inspector, controller):
    window.workspace.reveal(controller, controller.content.chart.transitions[3])
    pick(inspector.form.editor("Priority"), "0")
    pick(inspector.form.editor("To"), "CLOSED")
    leaving = [each.destination for each in controller.content.chart.transitions if each.source == "DO_OPEN"]
    assert leaving == ["CLOSED", "OPENED", "DO_OPEN"]


def test_a_state_becomes_initial_and_gains_an_action(window, inspector, controller):
    window.workspace.reveal(controller, controller.content.chart.states[2])
    tick(inspector.form.editor("Initial"))
    pick(inspector.form.editor("Add"), "trigger")
    first = controller.content.chart.states[0]
    assert (first.name, [action.output for action in first.actions]) == ("OPENED", ["", "trigger"])


def test_pins_change_their_type_and_their_with(window, inspector, controller):
    window.workspace.reveal(controller, controller.content.interface.event_inputs[1])
    tick(inspector.form.editor("pressure"))
    window.workspace.reveal(controller, controller.content.internals[0])
    fill(inspector.form.editor("Initial value"), "3\n")
    assert set(controller.content.interface.event_inputs[1].with_) == {"relief", "pressure"}
    assert controller.content.internals[0].initial == "3"


def test_the_problems_of_the_selected_element_are_shown(window, inspector, tmp_path):
    document = open_page(window, models.composite(tmp_path, "Top", ["ghost: Nowhere"])).document
    window.workspace.reveal(document, document.content.network.instances[0])
    window.workspace.check_now()
    assert any("Nowhere" in text for text in texts_of(inspector, QLabel))


def test_a_long_comment_is_shown_whole(qtbot, window, inspector, controller):
    qtbot.wait(50)
    (box,) = [each for each in inspector.findChildren(QPlainTextEdit) if each.isVisible()]
    assert box.document().lineCount() > 3
    assert not (box.verticalScrollBar().maximum() or box.horizontalScrollBar().isVisible())
