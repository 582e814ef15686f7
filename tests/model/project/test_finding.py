import tempfile

import pytest

from blockwright.model.diagnostics import InputError, Severity
from blockwright.model.project import Project
from blockwright.model.project.index import Origin
from blockwright.model.resolved import Nature, Service
from blockwright.model.rules import diagnose
from support.models import application, composite, run, service
from support.projects import (
    amend,
    children,
    codes,
    constants,
    findings,
    packaged,
    refusals,
    resolved,
    step,
    structure,
    write,
)


def pump(folder, name="Pump"):
    return step(folder, name, "n := 1;", outputs=["n: INT"])


def user(folder, type_name="Pump"):
    folder.mkdir(parents=True, exist_ok=True)
    return composite(folder, "Top", [f"p: {type_name}"])


def file_found(path, name, *libraries, opened=None):
    project = Project(opened or path, libraries)
    found = project.find(name, project.open(path))
    return found and (found.document.path or "built-in")


def test_the_order_is_beside_then_project_then_hidden_library_then_given_library_then_built_in(tmp_path):
    project = tmp_path / "workspace" / "plant"
    write(project / ".project", "")
    top = user(project / "cells")
    places = [project / "cells", project / "types" / "deep", tmp_path / "workspace" / ".lib" / "x", tmp_path / "given"]
    for file in [pump(place, "E_SR") for place in places]:
        assert file_found(top, "E_SR", tmp_path / "given") == file
        file.unlink()
    assert file_found(top, "E_SR", tmp_path / "given") == "built-in"


def test_a_type_is_found_by_its_declared_name_in_any_case(tmp_path):
    renamed = pump(tmp_path).rename(tmp_path / "other.FBT")
    top = user(tmp_path, "PUMP")
    assert file_found(top, "pUMP") == renamed
    assert file_found(top, "other") is None
    assert children(top)["p"].block.name == "Pump"


def test_a_backup_copy_does_not_hide_the_file_of_the_types_name(tmp_path):
    pump(tmp_path).rename(tmp_path / "Backup.fbt")
    assert file_found(user(tmp_path), "Pump").name == "Backup.fbt"
    pump(tmp_path)
    assert file_found(user(tmp_path), "Pump").name == "Pump.fbt"


def test_each_project_in_a_folder_has_its_own_types(tmp_path):
    tops = {}
    for name in "abc":
        tops[name] = user(tmp_path / name / "cells")
        application(tmp_path / name)
    pumps = {name: pump(tmp_path / name / "types") for name in "ab"}
    for name, top in tops.items():
        assert file_found(top, "Pump", opened=tmp_path) == pumps.get(name)


def test_unmarked_folders_are_searched_only_within_the_folder_that_was_opened(tmp_path):
    top, elsewhere = user(tmp_path / "cells"), pump(tmp_path / "types")
    assert file_found(top, "Pump") is None
    assert file_found(top, "Pump", opened=tmp_path) == elsewhere


def test_a_system_folder_belongs_to_the_project_above_it(tmp_path):
    (tmp_path / "IEC61499" / "System").mkdir(parents=True)
    plant = application(tmp_path / "IEC61499" / "System", ["p: Pump"])
    assert file_found(plant, "Pump") is None
    wanted = pump(tmp_path / "IEC61499" / "Pump")
    assert file_found(plant, "Pump") == wanted


@pytest.mark.parametrize("shared", ["home", "temporary"])
def test_a_shared_folder_is_never_searched_in_depth(tmp_path, monkeypatch, shared):
    if shared == "home":
        monkeypatch.setenv("HOME", str(tmp_path))
        monkeypatch.setenv("USERPROFILE", str(tmp_path))
    else:
        monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    top, stray, beside = user(tmp_path), application(tmp_path), pump(tmp_path, "Valve")
    pump(tmp_path / "unrelated")
    assert file_found(top, "Pump") is None
    assert file_found(top, "Valve") == beside
    assert file_found(user(tmp_path / "mine"), "Valve") is None
    assert Project(top).files() == sorted([top, stray, beside])


def test_a_link_to_a_parent_folder_is_followed_once(tmp_path):
    top = user(tmp_path)
    try:
        (tmp_path / "again").symlink_to(tmp_path, target_is_directory=True)
    except OSError:
        pytest.skip("this account may not make links")
    assert Project(tmp_path).files() == [top]


def test_packages_and_imports_choose_between_namesakes(tmp_path):
    water, oil = packaged(pump(tmp_path / "a"), "plant::water"), packaged(pump(tmp_path / "b"), "plant::oil")
    assert file_found(user(tmp_path), "plant::oil::Pump") == oil
    assert file_found(user(tmp_path), "PLANT::Water::pump") == water
    assert file_found(packaged(user(tmp_path), "", "plant::oil::Pump"), "Pump") == oil
    assert file_found(packaged(user(tmp_path), "", "plant::oil::*"), "Pump") == oil
    assert file_found(packaged(user(tmp_path), "plant::oil"), "Pump") == oil
    assert file_found(user(tmp_path), "plant::gas::Pump") is None


def test_only_the_standard_packages_lead_to_the_built_in_library(tmp_path):
    packaged(pump(tmp_path, "E_SR"), "acme")
    top = user(tmp_path)
    assert file_found(top, "iec61499::events::E_SR") == "built-in"
    assert file_found(top, "acme::E_CTU") is None


def test_ecostruxures_standard_namespace_means_the_built_in_type(tmp_path):
    wrapper = amend(
        composite(tmp_path, "E_SR", ["inner: E_SR"]), 'Type="E_SR"', 'Type="E_SR" Namespace="IEC61499.Standard"'
    )
    assert codes(wrapper) == []
    assert children(wrapper)["inner"].block.nature is Nature.BASIC


def test_a_copy_of_a_standard_block_with_no_body_takes_its_behaviour(tmp_path):
    service(tmp_path, "E_DELAY", takes=["START DT", "STOP"], sends=["EO"], inputs=["DT: TIME"])
    service(
        tmp_path,
        "F_ADD",
        takes=["REQ IN1 IN2"],
        sends=["CNF OUT"],
        inputs=["IN1: ANY", "IN2: ANY"],
        outputs=["OUT: ANY"],
    )
    plant = application(tmp_path, ["wait: E_DELAY DT=T#1s", "sum: F_ADD IN1=INT#2 IN2=3"], ["wait.EO -> sum.REQ"])
    assert children(plant)["wait"].block.service is Service.DELAY
    assert run(plant, "wait.START")[-1]["values"]["sum.OUT"] == 5


def test_a_namesake_with_other_pins_is_not_the_standard_block(tmp_path):
    service(tmp_path, "E_DELAY", takes=["ARM"], sends=["EO"])
    assert children(application(tmp_path, ["wait: E_DELAY"]))["wait"].block.nature is Nature.STAND_IN


def test_a_missing_type_is_one_warning_and_has_the_pins_of_its_wires(tmp_path):
    blocks = ["a: Sensor limit=5", "b: Sensor", "count: E_CTU"]
    plant = application(tmp_path, blocks, ["a.IND -> count.CU", "count.CUO -> a.REQ"], ["a.level -> count.PV"])
    (found,) = findings(plant)
    assert (found.code, found.severity, found.element.name) == ("unknown-type", Severity.WARNING, "a")
    sensor = children(plant)["a"]
    signature = sensor.block.signature
    assert sensor.block.nature is Nature.STAND_IN and "Sensor" in sensor.block.reason
    assert [(event.name, event.with_) for event in signature.event_outputs] == [("IND", ("level",))]
    assert [(slot.name, str(slot.type)) for slot in signature.outputs] == [("level", "UINT")]
    assert sensor.parameters == {"limit": 5}


def test_a_missing_data_type_is_reported_once_and_makes_its_user_a_stand_in(tmp_path):
    block = step(tmp_path, "Reader", "n := a.x + b.x;", inputs=["a: Sample", "b: Sample"], outputs=["n: INT"])
    assert codes(block) == ["unknown-type"]
    assert "Sample" in resolved(block).block.reason


def test_a_misspelt_type_gets_a_suggestion(tmp_path):
    assert "Did you mean 'E_SWITCH'?" in findings(user(tmp_path, "E_SWICH"))[0].hint


def test_a_type_whose_file_is_damaged_stops_a_run_and_names_the_file(tmp_path):
    damaged = write(tmp_path / "Pump.fbt", '<FBType Name="Pump"><Inter')
    top = user(tmp_path)
    assert "Pump.fbt cannot be read" in findings(top)[0].hint
    assert [(found.code, found.file) for found in refusals(top)] == [("unreadable", damaged)]


@pytest.mark.parametrize(
    ("imports", "written"),
    [((), "site::Limits::TOP"), (("site::Limits::TOP",), "top"), (("site::Limits::*",), "TOP"), (("site::*",), "TOP")],
)
def test_a_global_constant_is_a_parameter(tmp_path, imports, written):
    packaged(constants(tmp_path, "Limits", "BASE: UINT := 4", "TOP: UINT := BASE + 3"), "site")
    plant = packaged(application(tmp_path, [f"count: E_CTU PV={written}"]), "", *imports)
    assert codes(plant) == []
    assert children(plant)["count"].parameters == {"PV": 7}


def test_a_constant_of_a_missing_library_is_never_taken_for_a_value(tmp_path):
    step(tmp_path, "Label", "", inputs=["text: STRING"])
    plant = packaged(application(tmp_path, ["a: E_CTU PV=TOP", "b: Label text=TOP"]), "", "site::Limits::TOP")
    assert codes(plant) == ["unknown-type"]
    assert {child.block.nature for child in children(plant).values()} == {Nature.STAND_IN}


def test_a_misspelt_constant_of_a_library_that_is_there_is_an_error(tmp_path):
    packaged(constants(tmp_path, "Limits", "TOP: UINT := 3"), "site")
    assert codes(application(tmp_path, ["count: E_CTU PV=site::Limits::TOPP"])) == ["bad-value"]


def test_the_catalogue_has_each_name_once_with_its_origin(tmp_path):
    top = user(tmp_path / "plant")
    pump(tmp_path / "plant", "E_SR")
    structure(tmp_path / "given", "Sample", "x: INT")
    project = Project(top, [tmp_path / "given"])
    origins = [(entry.name, entry.origin) for entry in project.catalogue(project.open(top))]
    assert [origin for name, origin in origins if name == "E_SR"] == [Origin.PROJECT]
    assert {("Sample", Origin.LIBRARY), ("E_CTU", Origin.BUILT_IN)} <= set(origins)


def test_a_library_folder_must_exist(tmp_path):
    with pytest.raises(InputError, match="library folder does not exist"):
        Project(tmp_path, [tmp_path / "nowhere"])


def test_refresh_sees_new_and_changed_files(tmp_path):
    top = composite(tmp_path, "Top", ["p: Pump n=3"])
    project = Project(top)
    document = project.open(top)
    for inputs, expected in ((None, ["unknown-type"]), ([], ["unknown-parameter"]), (["n: INT"], [])):
        if inputs is not None:
            step(tmp_path, "Pump", "", inputs=inputs)
        project.refresh()
        assert [found.code for found in diagnose(project, document)] == expected
