"""The product's main job from end to end, by mouse and keys: draw the boiler, save, reopen, step and export it."""

import shutil

from PySide6.QtCore import QPointF

from blockwright.editor.debugger.feature import debugger_of
from blockwright.editor.docks.inspector import Inspector
from blockwright.editor.docks.library import Library
from blockwright.editor.interface.pins import Column
from blockwright.editor.interface.view import INPUTS, INTERNALS, OUTPUTS
from blockwright.model.edits.interfaces import Section
from blockwright.model.elements import BlockKind
from blockwright.model.files.document import Document
from blockwright.resources import EXAMPLES
from support import canvas, charts, models, networks
from support.editor import (
    click,
    dialog,
    drop,
    fill,
    make_document,
    open_page,
    pick_path,
    press_button,
    press_keys,
    row_named,
    switch_view,
    type_text,
)
from support.tools import needs_storm

ORIGINAL = EXAMPLES / "boiler"
PLACES = {"CLOSED": (0, 0), "DO_OPEN": (260, -190), "OPENED": (520, 0), "DO_CLOSE": (260, 190), "ALARM": (260, 0)}


def cell(view, group, name, column):
    table = view.tables[group]
    row = [each.pin.name for each in table.pins.rows].index(name)
    place = [each if isinstance(each, Column) else each.name for each in table.pins.columns].index(column)
    table.scrollTo(table.pins.index(row, place))
    return table.viewport(), table.visualRect(table.pins.index(row, place)).center()


def declare(window, block):
    view, pins = switch_view(window, "Interface"), block.interface
    for group, section, variables in (
        (INPUTS, Section.INPUTS, pins.inputs),
        (OUTPUTS, Section.OUTPUTS, pins.outputs),
        (INTERNALS, Section.INTERNALS, block.internals),
    ):
        for variable in variables:
            click(view.buttons[group, section])
            type_text(f"{variable.name}\n")
            fill(window.findChild(Inspector).form.editor("Type"), variable.type_name)
            press_keys("Tab")
    for group, section, events in (
        (INPUTS, Section.EVENT_INPUTS, pins.event_inputs),
        (OUTPUTS, Section.EVENT_OUTPUTS, pins.event_outputs),
    ):
        for event in events:
            click(view.buttons[group, section])
            type_text(f"{event.name}\n")
            for name in event.with_:
                click(*cell(view, group, name, event.name))


def draw_chart(window, chart):
    view = switch_view(window, "Chart")
    canvas.click(view.canvas, origin := charts.header(view.scene, "START"))
    fill(window.findChild(Inspector).form.editor("Name"), f"{chart.states[0].name}\n")
    view.canvas.setFocus()
    press_keys("Ctrl+1", "Ctrl+-")
    view.canvas.centerOn(origin + QPointF(*PLACES["ALARM"]))
    for state in chart.states[1:]:
        canvas.double_click(view.canvas, origin + QPointF(*PLACES[state.name]))
        canvas.type_text(view.canvas, state.name)
    for state in chart.states:
        for action in state.actions:
            card = charts.state(view.scene, state.name)
            canvas.click(view.canvas, card.mapToScene(card.add_button().center()))
            type_text(action.algorithm)
            leave_completion(view)
            press_keys("Tab")
            canvas.type_text(view.canvas, action.output, enter=False)
            leave_completion(view)
            press_keys("Return")
    for transition in chart.transitions:
        canvas.drag(
            view.canvas, charts.rim(view.scene, transition.source), charts.header(view.scene, transition.destination)
        )
        canvas.type_text(view.canvas, transition.condition, enter=False)
        leave_completion(view)
        press_keys("Return")
        press_keys("Escape")


def leave_completion(view):
    if view.canvas.completion.names:
        press_keys("Escape")


def write_algorithms(window, algorithms):
    for algorithm in algorithms:
        press_keys("Ctrl+P")
        type_text(f"{algorithm.name}\n")
        window.pages.view.editor.setFocus()
        press_keys("Ctrl+A")
        type_text(" ".join(algorithm.text.split()))


def draw_network(window, network):
    view, library, form = window.pages.view, window.findChild(Library).tree, window.findChild(Inspector).form
    press_keys("Ctrl+1", "Ctrl+-", "Ctrl+-")
    corner = view.canvas.visible_rect().topLeft() + QPointF(120, 120)
    for place, instance in enumerate(network.instances):
        row, column = divmod(place, 3)
        point = view.canvas.mapFromScene(corner + QPointF(column * 300, row * 240))
        drop(view.canvas.viewport(), point, library.mimeData([row_named(library, instance.type_name)]))
        fill(form.editor("Name"), f"{instance.name}\n")
        for parameter in instance.parameters:
            fill(form.editor(parameter.name), f"{parameter.value}\n")
    view.canvas.setFocus()
    press_keys("Ctrl+0")
    for wire in network.connections:
        canvas.drag(view.canvas, networks.output(view, wire.source), networks.input_(view, wire.destination))


def transitions(block):
    ordered = sorted(block.chart.transitions, key=lambda each: each.source)
    return [(each.source, each.destination, each.condition) for each in ordered]


@needs_storm
def test_the_boiler_is_drawn_saved_reopened_stepped_and_exported(qtbot, new_window, tmp_path):
    import stormpy

    for name in ("Valve", "FlowIndicator", "Voter1oo2", "Cylinder"):
        shutil.copy(ORIGINAL / f"{name}.fbt", tmp_path)
    controller, boiler = (Document.open(ORIGINAL / name).content for name in ("Controller.fbt", "Boiler.fbt"))

    window = new_window()
    make_document(window, tmp_path, "Controller", BlockKind.BASIC)
    declare(window, controller)
    draw_chart(window, controller.chart)
    write_algorithms(window, controller.algorithms)
    make_document(window, tmp_path, "Boiler", BlockKind.COMPOSITE)
    draw_network(window, boiler.network)
    press_keys("Ctrl+Shift+S", "Ctrl+Q")
    assert not window.isVisible()

    assert transitions(Document.open(tmp_path / "Controller.fbt").content) == transitions(controller)
    drawn, expected = (models.run(folder / "Boiler.fbt", steps=120) for folder in (tmp_path, ORIGINAL))
    for part in ("states", "values"):
        assert [step[part] for step in drawn] == [step[part] for step in expected]
    pressures = [step["values"]["cylinder.pressure"] for step in drawn]
    peak = pressures.index(max(pressures))
    assert pressures[peak] > 300 > min(pressures[peak:])

    window = new_window()
    open_page(window, tmp_path / "Boiler.fbt")
    press_keys(*["F8"] * peak)
    run = debugger_of(window).run
    assert run.session.step.number == peak
    assert run.outline.text(run.outline.find("cylinder.pressure")) == str(pressures[peak])

    press_keys("Ctrl+Shift+E")
    export = dialog(window)
    qtbot.waitUntil(lambda: bool(export.texts), timeout=60_000)
    press_button(export, "Save")
    pick_path(window, tmp_path / "Boiler.prism")

    model = stormpy.build_model(stormpy.parse_prism_program(str(tmp_path / "Boiler.prism")))
    assert model.nr_states > peak
    assert list(model.labeling.get_states("deadlock")) == []
