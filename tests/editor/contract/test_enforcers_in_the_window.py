import pytest
from PySide6.QtCore import QPoint, QPointF
from PySide6.QtWidgets import QLabel, QListWidgetItem

from blockwright.editor.checking.checker import Checker
from blockwright.editor.contract.feature import Contracts
from blockwright.editor.contract.placing import Wish, placing_in
from blockwright.editor.contract.sites import Site
from blockwright.editor.contract.view import ContractView
from blockwright.editor.debugger.feature import debugger_of
from blockwright.editor.docks.search import Search
from blockwright.editor.navigation import Target, Trail, follow
from blockwright.engine.subject import load
from blockwright.model.contracts import parse_contract
from blockwright.model.contracts.pins import contract_in
from blockwright.model.edits import general, texts
from blockwright.model.elements import Point
from support import canvas as mouse
from support.contract_pages import HOLD, PLANT, label, open_contract, open_plant
from support.debugging import example
from support.editor import (
    action,
    answer,
    back_to,
    click,
    dialog,
    dialogs,
    double_click,
    item_centre,
    open_page,
    pick,
    press_button,
    press_keys,
    snapshot,
    texts_of,
    tree_items,
    trigger,
    type_text,
)
from support.models import composite, network, study
from support.networks import middle, output

SHUT = "contract Shut\naction EO from door\ninitial s\ns -> s discard EO\n"


def wires(document):
    return {f"{it.source} {it.destination}" for it in document.content.network.connections}


def types(document):
    return [it.type_name for it in document.content.network.instances][3:]


def changes(form):
    return [form.changes.item(row).text() for row in range(form.changes.count())]


def tick(form, name):
    (item,) = (it for it in map(form.contracts.item, range(form.contracts.count())) if it.text() == name)
    area = form.contracts.visualItemRect(item)
    click(form.contracts.viewport(), QPoint(area.left() + 14, area.center().y()))


def verdicts(window, qtbot):
    panel = window.findChild(Contracts).proofs
    qtbot.waitUntil(lambda: not window.runner.tasks, timeout=240_000)
    assert not dialogs(window), dialog(window).detail
    return {item.value.claim.value: item.text(1).partition(" ·")[0] for item in tree_items(panel.list)}


def open_run(window, claim):
    tree = window.findChild(Contracts).proofs.list
    double_click(tree.viewport(), item_centre(tree, next(it for it in tree_items(tree) if it.value.claim == claim)))
    return debugger_of(window).run


@pytest.fixture
def plant(window, tmp_path):
    return open_plant(window, tmp_path, Hold=HOLD)


@pytest.fixture
def enforced(window, plant):
    press_keys("Ctrl+I")
    answer(window, "Apply")
    plant.setFocus()
    return plant


def test_a_contract_starts_from_selected_wires(window, plant):
    trigger(window, "New Contract from Wires")
    assert not dialogs(window)
    one, other = (output(plant, pin) + QPointF(22, 0) for pin in ("sensor.EO", "Open"))
    mouse.click(plant.canvas, one)
    mouse.click(plant.canvas, other, keys=mouse.SHIFT)
    mouse.choose(plant.canvas, one, "New Contract from Wires…")
    dialog(window)
    type_text("Line\n")
    assert "already declares" in dialog(window).refusal.text()
    press_keys("Ctrl+A")
    type_text("Gate\n")
    contract = parse_contract(window.pages.document.text)
    assert {it.declaration for it in contract.actions} == {"action EO(Q: BOOL) from sensor", "action Open"}
    assert len(window.pages.view.scene.arrows) == 2


def test_the_preview_shows_the_rewiring_and_changes_nothing(window, plant, tmp_path):
    files, documents = snapshot(tmp_path), list(window.workspace.documents)
    press_keys("Ctrl+I")
    form = dialog(window)
    assert {"Cut sensor.EO -> sorter.EI", "Wire Hold.Q_O -> sorter.G"} <= set(changes(form))
    assert [form.pictures.tabText(index) for index in range(3)] == ["After", "Before", "Hold"]
    assert [len(form.pictures.widget(index).scene().selectedItems()) for index in range(2)] == [7, 3]
    answer(window, "Cancel")
    assert (snapshot(tmp_path), window.workspace.documents, plant.document.modified) == (files, documents, False)


def test_applying_is_one_undo_step_with_the_type_and_saves_both(window, enforced, tmp_path):
    assert {"sensor.EO Hold.EO_I", "Hold.EO_O sorter.EI"} <= wires(enforced.document)
    press_keys("Ctrl+Z")
    assert enforced.document.to_bytes() == PLANT.encode()
    assert not any(window.workspace.unsaved(each) for each in window.workspace.documents)
    press_keys("Ctrl+Y", "Ctrl+S")
    assert (tmp_path / "Hold.fbt").exists()
    assert [child.block.name for child in load(tmp_path / "Line.fbt").root.children][-1] == "Hold"
    press_keys("Ctrl+Z", "Ctrl+Y")
    window.workspace.check_now()
    assert types(enforced.document) == ["Hold"]
    assert "unknown-type" not in [each.code for each in enforced.diagnostics]


def test_from_a_contract_s_page_the_model_need_not_be_open(window, tmp_path):
    (tmp_path / "Line.fbt").write_text(PLANT)
    (tmp_path / "Another.fbt").write_text(PLANT.replace("Line", "Another").replace("sensor", "other"))
    open_contract(window, tmp_path, HOLD, "Hold")
    press_keys("Ctrl+I")
    form = dialog(window)
    assert form.site.currentText() == "Line.fbt"
    pick(form.site, "Another.fbt")
    assert "no block 'sensor'" in changes(form)[0]
    press_button(form, "Apply")
    assert "no block 'sensor'" in form.refusal.text()
    assert [each.title for each in window.workspace.models] == []
    pick(form.site, "Line.fbt")
    answer(window, "Apply")
    assert types(window.pages.document) == ["Hold"]
    assert [each.name for each in window.pages.view.selected] == ["Hold"]


def test_a_type_that_is_no_enforcer_is_never_written_over(window, tmp_path):
    (tmp_path / "Hold.fbt").write_text(PLANT.replace("Line", "Hold"))
    plant = open_plant(window, tmp_path, Hold=HOLD)
    press_keys("Ctrl+I")
    press_button(dialog(window), "Apply")
    assert "is no enforcer" in dialog(window).refusal.text()
    assert not plant.document.modified


def test_taking_out_gives_back_the_first_wiring(window, enforced):
    mouse.choose(enforced.canvas, middle(enforced, "Hold"), "Take Enforcer Out…")
    assert "Remove Hold (Hold)" in changes(dialog(window))
    answer(window, "Apply")
    assert enforced.document.to_bytes().split() == PLANT.encode().split()


def test_a_changed_contract_offers_to_replace_its_enforcer(window, enforced, tmp_path):
    press_keys("Ctrl+S")
    saved = snapshot(tmp_path)
    mouse.choose(enforced.canvas, middle(enforced, "Hold"), "Open Contract Hold")
    back_to(window)
    page, view = window.pages.current, window.pages.view
    view.apply(texts.set_text(view.document, f"// a remark\n{HOLD}"))
    assert not any("earlier version" in text for text in texts_of(page, QLabel))
    view.apply(texts.set_text(view.document, HOLD.replace("(Q: BOOL)", "")))
    assert any("earlier version" in text for text in texts_of(page, QLabel))
    press_button(page, "Replace")
    assert "Wire sensor.Q -> sorter.G" in changes(dialog(window))
    answer(window, "Apply")
    assert "sensor.Q sorter.G" in wires(enforced.document)
    press_keys("Ctrl+S")
    assert "Q_I" not in (tmp_path / "Hold.fbt").read_text()
    assert len(load(tmp_path / "Line.fbt").root.children) == 4
    press_keys("Ctrl+Z", "Ctrl+S")
    assert snapshot(tmp_path) == saved


@pytest.mark.parametrize(("change", "name"), [(("capacity 2", "capacity 3"), "gate"), (("(Q: BOOL)", ""), "Hold")])
def test_a_replaced_enforcer_keeps_its_place_and_with_the_same_actions_its_name(
    window, enforced, tmp_path, change, name
):
    enforced.apply(general.move(enforced.document, [(enforced.network.instances[-1], Point(1700, 900))]))
    window.workspace.rename(enforced.document, enforced.network.instances[-1], "gate")
    (tmp_path / "Hold.contract").write_text(HOLD.replace(*change))
    press_keys("Ctrl+I")
    answer(window, "Apply")
    assert [(it.name, it.position) for it in enforced.network.instances[3:]] == [(name, (1700, 900))]
    assert contract_in(window.workspace.find(tmp_path / "Hold.fbt").content).text == HOLD.replace(*change)


def test_several_contracts_go_in_as_one_block_and_one_of_them_comes_out(window, tmp_path):
    plant = open_plant(window, tmp_path, Hold=HOLD, Shut=SHUT)
    press_keys("Ctrl+I")
    form = dialog(window)
    assert changes(form) == ["Tick a contract."]
    tick(form, "Hold.contract")
    tick(form, "Shut.contract")
    form.name.setFocus()
    type_text("Both\n")
    back_to(window)
    assert types(plant.document) == ["Both"]
    trigger(window, "Replace Enforcer")
    tick(dialog(window), "Shut.contract")
    answer(window, "Apply")
    assert types(plant.document) == ["Hold"]


def test_an_enforcer_gives_back_a_contract_whose_file_is_gone(window, enforced, tmp_path):
    (tmp_path / "Hold.contract").unlink()
    trigger(window, "Replace Enforcer")
    assert "Remove Hold (Hold)" not in changes(dialog(window))
    answer(window, "Cancel")
    mouse.choose(enforced.canvas, middle(enforced, "Hold"), "Open Contract Hold")
    assert window.pages.document.text == HOLD


def test_proofs_run_on_a_thread_and_a_failure_opens_in_the_debugger(window, enforced, qtbot):
    press_keys("Ctrl+Shift+I")
    assert "Proving" in [task.title for task in window.runner.tasks]
    proved = dict.fromkeys(("soundness", "transparency", "progress"), "proved") | {"no-overflow": "it can"}
    assert verdicts(window, qtbot) == proved
    run = open_run(window, "no-overflow")
    assert (run.model, window.findChild(Contracts).live.filling.text()) == (enforced.document, "2 of 2, 1 dropped")
    window.saver.save_current()
    assert verdicts(window, qtbot) == proved
    enforced.apply(general.delete(enforced.document, enforced.network.connections[:1]))
    assert set(verdicts(window, qtbot).values()) == {"stale"}


def test_a_damaged_enforcer_fails_and_its_run_opens_on_the_block(window, enforced, tmp_path, qtbot):
    block = window.workspace.find(tmp_path / "Hold.fbt")
    sending = [it for state in block.content.chart.states for it in state.actions if it.output == "Open_O"]
    window.workspace.apply(general.delete(block, sending))
    press_keys("Ctrl+Shift+I")
    assert verdicts(window, qtbot)["transparency"] == "fails"
    assert open_run(window, "transparency").model is block is window.pages.document


def test_a_contract_on_its_own_is_proved_and_its_run_shows_on_its_canvas(window, tmp_path, qtbot):
    view = open_contract(window, tmp_path, HOLD, "Hold")
    press_keys("Ctrl+Shift+I")
    assert verdicts(window, qtbot) == {"soundness": "proved", "transparency": "proved", "no-overflow": "it can"}
    open_run(window, "no-overflow")
    assert window.pages.view is view
    assert (view.scene.activity.active, view.scene.activity.fired) == ("shut", {0})
    mouse.click(view.canvas, label(view, 0))
    view.setFocus()
    press_keys("D")
    assert set(verdicts(window, qtbot).values()) == {"stale"}
    assert view.scene.activity.active is None
    trigger(window, "Close All")
    answer(window, "Don't Save")
    assert (window.workspace.documents, debugger_of(window).run) == ([], None)


def test_a_deadlock_across_subapplications_is_caught_and_its_run_opens(window, tmp_path, qtbot):
    open_page(window, example(tmp_path, "capping") / "EachWaits.contract")
    press_keys("Ctrl+I")
    answer(window, "Apply")
    press_keys("Ctrl+Shift+I")
    assert verdicts(window, qtbot)["progress"] == "fails"
    assert "no block of the application" in window.findChild(Contracts).proofs.detail.text()
    run = open_run(window, "progress")
    assert (run.model, run.session.step.number) == (window.pages.root, run.session.last)
    assert window.findChild(Contracts).live.buffer.topLevelItemCount() > 0


def test_proving_needs_an_enforcer(window, plant):
    press_keys("Ctrl+Shift+I")
    assert "holds no enforcer" in dialog(window).detail


def test_the_state_and_the_buffer_are_live_and_actions_are_plotted(window, enforced, tmp_path):
    debugger, live = debugger_of(window), window.findChild(Contracts).live
    debugger.then(lambda _: None)
    assert live.isVisible()
    assert debugger.run.setup.plotted[:4] == ["Hold.EO_I", "Hold.EO_O", "Hold.Open_I", "Hold.Open_O"]
    for level in (True, False):
        debugger.give("Level", level)
        debugger.fire("Sample")
        while not debugger.run.session.is_idle():
            press_keys("F8")
    assert [(it.text(0), it.text(1)) for it in tree_items(live.buffer)] == [("EO", "Q = TRUE"), ("EO", "Q = FALSE")]
    press_button(live, "Plot Actions In against Out")
    assert debugger.run.setup.plotted[2:4] == ["Hold.Q_I", "Hold.Q_O"]
    press_button(live, "Open the Contract")
    view, seen = window.pages.view, []
    assert isinstance(view, ContractView)
    debugger.fire("Open")
    while not debugger.run.session.is_idle():
        press_keys("F8")
        seen += [(live.taken.text(), *view.scene.activity.fired)] * bool(view.scene.activity.fired)
    assert list(dict.fromkeys(seen)) == [("forward Open", 1), ("release EO", 2)]
    assert (live.state.text(), live.filling.text(), view.scene.activity.active) == ("open", "0 of 2", "open")
    trigger(window, "Stop")
    assert (live.isVisible(), view.scene.activity.active) == (False, None)


def test_no_shortcut_of_a_contract_s_page_is_taken(window, plant, tmp_path):
    open_page(window, tmp_path / "Hold.contract")
    keys = [key.toString() for each in set(window.all_commands()) for key in each.shortcuts()]
    assert sorted(keys) == sorted(set(keys))
    assert action(window, "Prove") in window.pages.view.tools
    assert not action(window, "New Contract from Wires").isEnabled()


def test_an_enforcer_inside_a_type_that_stops_one_block_fails_progress(window, tmp_path, qtbot):
    open_plant(window, tmp_path, Mute=SHUT.replace("door", "sensor"))
    press_keys("Ctrl+I")
    answer(window, "Apply")
    press_keys("Ctrl+S")
    events, data = ["Sample -> line.Sample"], ["Level -> line.Level"]
    top = composite(tmp_path, "Top", ["line: Line"], events, data, takes=["Sample Level"], inputs=["Level: BOOL"])
    open_page(window, top)
    press_keys("Ctrl+Shift+I")
    assert verdicts(window, qtbot)["progress"] == "fails"
    assert "line.sorter can never take a transition again" in window.findChild(Contracts).proofs.detail.text()


def test_a_renamed_enforcer_is_proved_under_its_new_name(window, enforced, tmp_path, qtbot):
    press_keys("Ctrl+S")
    block = window.workspace.find(tmp_path / "Hold.fbt")
    window.workspace.rename(block, block.content, "Keep")
    assert types(enforced.document) == ["Keep"]
    press_keys("Ctrl+Shift+I")
    assert verdicts(window, qtbot)["soundness"] == "proved"
    assert tree_items(window.findChild(Contracts).proofs.list)[0].text(0) == "Keep is sound"


def test_a_contract_and_its_enforcer_follow_a_renamed_sender_and_are_saved_with_it(window, enforced, tmp_path):
    press_keys("Ctrl+S")
    files = snapshot(tmp_path)
    assert not window.workspace.rename(enforced.document, enforced.network.instances[0], "probe")
    press_keys("Ctrl+S")
    assert (tmp_path / "Hold.contract").read_text(encoding="utf-8") == HOLD.replace("sensor", "probe")
    trigger(window, "Replace Enforcer")
    assert changes(dialog(window))[-1] == "Nothing changes: the enforcer is up to date."
    answer(window, "Cancel")
    press_keys("Ctrl+Z")
    press_keys("Ctrl+S")
    assert snapshot(tmp_path) == files


def test_a_search_reads_contracts_that_are_not_open(window, plant, qtbot):
    press_keys("Ctrl+Shift+F")
    type_text("buffer\n")
    found = window.findChild(Search).list
    qtbot.waitUntil(lambda: not window.runner.tasks)
    assert [it.text(0) for it in tree_items(found)] == ["Hold.contract", "shut -> shut buffer EO"]


@pytest.fixture
def two_applications(window, tmp_path):
    """The study runs `App`, whose enforcer is harmless. That of `Spare`, which is on show, stops it."""
    blocks, wires = ["clock: E_CYCLE DT=T#1s", "lamp: E_T_FF", "boot: E_RESTART"], ["clock.EO -> lamp.CLK"]
    inside = f"<SubAppNetwork>{network(blocks, [*wires, 'boot.COLD -> clock.START'])}</SubAppNetwork>"
    both = "".join(f'<Application Name="{name}">{inside}</Application>' for name in ("App", "Spare"))
    (path := tmp_path / "Plant.sys").write_text(f'<System Name="Plant">{both}</System>', encoding="utf-8")
    study(path, 'root = "App"')
    workspace, document = window.workspace, open_page(window, path).document
    for root, verb in (("App", "forward"), ("Spare", "discard")):
        contract = parse_contract(f"contract In{root}\naction EO from clock\ninitial s\ns -> s {verb} EO\n")
        assert workspace.apply(placing_in(workspace, Site(document, root), Wish((contract,))).edit())
    workspace.go(Target(follow(workspace.project, document, ["Spare"])))
    return document


def test_one_application_is_not_proved_in_the_name_of_another(window, two_applications, qtbot):
    press_keys("Ctrl+Shift+I")
    assert "The study runs App" in dialog(window).detail
    answer(window, "OK")
    window.workspace.apply(texts.set_key(window.workspace.studies.text(two_applications), ["root"], "Spare"))
    press_keys("Ctrl+Shift+I")
    assert verdicts(window, qtbot)["progress"] == "fails"


def test_verdicts_are_headed_by_the_study_s_root(window, two_applications, qtbot):
    window.workspace.go(Target(Trail.at(two_applications)))
    press_keys("Ctrl+Shift+I")
    assert verdicts(window, qtbot)["progress"] == "proved"
    assert window.findChild(Contracts).proofs.title.text() == "Plant.sys › App, under event"


def test_the_properties_panel_names_the_application_that_it_checked(window, two_applications, qtbot):
    checker = window.findChild(Checker)
    checker.check(["AG EF lamp.Q"])
    qtbot.waitUntil(lambda: not checker.busy)
    assert checker.ledger.summary.startswith("Checked App under event")


def test_no_change_in_the_preview_is_cut_short(window, plant):
    """Among lines of every length, some only just fit the room that they are measured in."""
    press_keys("Ctrl+I")
    listed = dialog(window).changes
    mark = listed.item(listed.count() - 1).icon()

    def picture(text):
        listed.clear()
        QListWidgetItem(mark, text, listed)
        listed.doItemsLayout()
        return listed.viewport().grab().toImage()

    for length in range(50, 100):
        assert picture(f"{'i ' * (length // 2)}{'i' * (length % 2)} 11") != picture(
            f"{'i ' * (length // 2)}{'i' * (length % 2)} 12"
        ), length
    answer(window, "Cancel")


def test_the_wires_that_the_preview_points_out_have_no_handles(window, plant):
    press_keys("Ctrl+I")
    canvas = dialog(window).pictures.widget(0)
    shown = canvas.viewport().grab().toImage()
    canvas.scene().has_handles = True
    assert canvas.viewport().grab().toImage() != shown
    answer(window, "Cancel")
