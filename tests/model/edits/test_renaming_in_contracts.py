"""A contract follows the blocks and outputs that it names."""

import pytest

from blockwright.model.contracts import parse_contract
from blockwright.model.diagnostics import Severity
from blockwright.model.edits.enforcing import check_pins
from blockwright.model.edits.hits import find_usages
from blockwright.model.edits.renaming import rename
from blockwright.model.files.text import TextDocument
from blockwright.model.project import Project
from support.models import application, composite, service, subapplication

RULES = "initial s\ns -> s forward Done[Level > 1]\n"


def contract(folder, *declarations):
    path = folder / "Guard.contract"
    path.write_text("\n".join(["contract Guard", *declarations, RULES]), encoding="utf-8")
    return TextDocument.open(path)


def named(document, name):
    return next(document.element(node) for node in document.root.iter("*") if node.get("Name") == name)


@pytest.fixture
def models(tmp_path):
    """A gauge that is wired to a lamp, and a second kind of gauge inside a typed subapplication."""
    service(tmp_path, "Gauge", takes=["Ask"], sends=["Done Level"], outputs=["Level: INT"])
    service(tmp_path, "Probe", sends=["Seen Depth"], outputs=["Depth: INT"])
    service(tmp_path, "Lamp", takes=["Done Level"], sends=["Lit"], inputs=["Level: INT"])
    cell = subapplication(tmp_path, "Cell", ["probe: Probe", "light: Lamp"], ["probe.Seen -> light.Done"])
    blocks = ["gauge: Gauge", "lamp: Lamp", "cell: Cell"]
    system = application(tmp_path, blocks, ["gauge.Done -> lamp.Done"], ["gauge.Level -> lamp.Level"])
    return {"system": system, "Cell": cell} | {name: tmp_path / f"{name}.fbt" for name in ("Gauge", "Probe", "Lamp")}


@pytest.mark.parametrize(
    ("model", "old", "new", "before", "after"),
    [
        ("system", "gauge", "meter", " from GAUGE  // gauge", " from meter  // gauge"),
        ("system", "App", "Main", " from App.gauge", " from Main.gauge"),
        ("system", "gauge", "meter", "", ""),
        ("Gauge", "Done", "Ready", "", " as Ready"),
        ("Gauge", "Done", "Lit", "", " from gauge as Lit"),
        ("Gauge", "Level", "Height", " from gauge", " from gauge as Done(Height)"),
        ("Lamp", "Done", "Show", "", ""),
        ("Lamp", "Level", "Height", "", ""),
        ("system", "cell", "bay", " from cell.probe as Seen(Depth)", " from bay.probe as Seen(Depth)"),
        ("Cell", "probe", "rod", " from cell.probe as Seen(Depth)", " from cell.rod as Seen(Depth)"),
        ("Probe", "Depth", "Level", " as Seen(Depth)", " as Seen"),
    ],
)
def test_a_contract_still_fits_after_a_rename(tmp_path, models, model, old, new, before, after):
    project, text = Project(models["system"]), contract(tmp_path, f"action Done(Level: INT){before}")
    system, document, first = project.open(models["system"]), project.open(models[model]), text.text
    hits = [it for it in find_usages(project, document, named(document, old), [text]) if it.document is text]
    assert [hit.line for hit in hits] == [2] * (before != after)
    edit = rename(project, document, named(document, old), new, [text])
    edit.apply()
    assert text.text == f"contract Guard\naction Done(Level: INT){after}\n{RULES}"
    assert not [it for it in check_pins(project, system, parse_contract(text.text)) if it.severity is Severity.ERROR]
    edit.undo()
    assert text.text == first


@pytest.mark.parametrize("other", ["action Missing", "action ("])
def test_a_contract_for_another_network_or_with_errors_is_left_alone(tmp_path, models, other):
    project, text = Project(models["system"]), contract(tmp_path, "action Done(Level: INT) from gauge", other)
    system = project.open(models["system"])
    rename(project, system, named(system, "gauge"), "meter", [text]).apply()
    assert not text.modified


@pytest.mark.parametrize("has_own_model", [True, False])
def test_a_contract_in_another_folder_follows_unless_it_fits_a_model_there(tmp_path, models, has_own_model):
    (folder := tmp_path / "other").mkdir()
    composite(folder, "Rig", ["gauge: Gauge" if has_own_model else "lamp: Lamp"])
    project, text = Project(tmp_path), contract(folder, "action Done(Level: INT) from gauge")
    system = project.open(models["system"])
    rename(project, system, named(system, "gauge"), "meter", [text]).apply()
    assert ("from gauge" in text.text) == has_own_model
