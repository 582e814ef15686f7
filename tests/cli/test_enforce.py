import os
import re
import shutil

import pytest

from blockwright import api
from blockwright.resources import EXAMPLES
from support.cli import blockwright
from support.contracts import contract_file, passing
from support.models import basic, composite, study


def verdicts(path, *options):
    return [result["result"] for result in blockwright("check", path, "--json", *options).json["results"]]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def plant(tmp_path):
    """A composite with a type in a folder below it, and another in a library."""
    for name in ("plant/types", "library"):
        (tmp_path / name).mkdir(parents=True)
    states, links = {"IDLE": [], "SENT": [("", "Ping")]}, ["IDLE -> SENT: Go", "SENT -> IDLE: 1"]
    basic(tmp_path / "plant/types", "Pinger", states, links, takes=["Go"], sends=["Ping"])
    basic(
        tmp_path / "library", "Lamp", {"OFF": [], "LIT": []}, ["OFF -> LIT: Flip", "LIT -> OFF: Flip"], takes=["Flip"]
    )
    wires = ["Go -> p.Go", "p.Ping -> lamp.Flip"]
    return composite(tmp_path / "plant", "Top", ["p: Pinger", "lamp: Lamp"], wires, takes=["Go"])


MUTE = ("action Ping", "initial s", "s -> s discard Ping")


@pytest.mark.parametrize(
    ("model", "contracts", "before"),
    [
        ("conveyor/Conveyor.sys", ["EnforcerA", "EnforcerB"], [False, False]),
        ("temperature/Temperature.sys", ["SoftStart"], [False, True]),
        ("capping/Capping.toml", ["CapFirst"], [False, True]),
        ("blinking/Blinking.sys", ["HalfSpeed"], [False, True]),
    ],
)
def test_an_example_is_mended_by_its_enforcer_and_comes_back_without_it(model, contracts, before, tmp_path):
    model, out, back = EXAMPLES / model, tmp_path / "out", tmp_path / "back"
    paths = [model.with_name(f"{name}.contract") for name in contracts]
    outcome = blockwright("enforce", *paths, "--into", model, "-o", out, "--prove", "--json")
    assert outcome.status == 0, outcome.out
    assert [it["claim"] for it in outcome.json["results"]] == ["soundness", "transparency"] * len(paths) + ["progress"]
    assert (verdicts(model), verdicts(out / model.name)) == (before, [True, True])
    assert {f"{model.stem}.apply.fboot", f"{model.stem}.undo.fboot"} <= {path.name for path in out.iterdir()}
    assert (
        blockwright("enforce", "--remove", outcome.json["enforcer"], "--into", out / model.name, "-o", back).status == 0
    )
    assert blockwright("export", "fboot", back / model.name, "-o", back / "new.fboot").status == 0
    assert blockwright("export", "fboot", model, "-o", back / "old.fboot").status == 0
    assert (back / "new.fboot").read_bytes() == (back / "old.fboot").read_bytes()


def test_a_contract_that_deadlocks_its_application_is_caught():
    folder = EXAMPLES / "capping"
    outcome = blockwright(
        "enforce", folder / "EachWaits.contract", "--into", folder / "Capping.sys", "--prove", "--json"
    )
    progress = outcome.json["results"][-1]
    assert (outcome.status, progress["claim"], progress["result"]) == (1, "progress", False)
    assert "Without the enforcer that cannot happen" in progress["reason"]
    assert progress["trace"][-1]["values"]["transport.EachWaits.held"] > 0


def test_an_enforcer_that_only_discards_for_ever_is_no_progress(tmp_path):
    mute = contract_file(tmp_path, "action EO from clock", "initial s", "s -> s discard EO")
    outcome = blockwright("enforce", mute, "--into", EXAMPLES / "blinking/Blinking.sys", "--prove")
    assert outcome.status == 1
    assert "false      The application makes progress" in outcome.out


def test_a_block_that_stops_for_good_is_no_progress_though_others_go_on(plant, tmp_path):
    arguments = ("--into", plant, "--lib", tmp_path / "library", "--prove", "--json")
    progress = blockwright("enforce", contract_file(plant.parent, *MUTE), *arguments).json["results"][-1]
    assert (progress["result"], progress["property"]) == (False, "AG NOT stuck(lamp)")
    assert blockwright("enforce", contract_file(plant.parent, *passing("Ping")), *arguments).status == 0


def test_under_sync_transparency_is_judged_with_the_applications_own_senders():
    folder = EXAMPLES / "temperature"
    arguments = ("enforce", folder / "SoftStart.contract", "--prove", "--json", "--semantics", "sync")
    alone, inside = blockwright(*arguments), blockwright(*arguments, "--into", folder / "Temperature.sys")
    found = [(it.json["results"][1]["result"], it.json["results"][1]["in_application"]) for it in (alone, inside)]
    assert found == [(False, False), (True, True)]


@pytest.mark.parametrize("output", ["far/away", "plant/out", "."])
def test_the_output_is_a_project_of_its_own_and_the_original_stays(output, plant, tmp_path):
    study(plant, '# kept\nlibraries = ["../library"]\nproperties = ["AG lamp@OFF"]')
    mute, original = contract_file(plant.parent, *MUTE), contents(plant.parent)
    for _ in range(1 + (output != ".")):  # the second finds the first one's files
        outcome = blockwright("enforce", mute, "--into", plant, "-o", tmp_path / output)
        assert outcome.status == 0, outcome.err
    assert {path: path.read_bytes() for path in original} == original
    assert not (tmp_path / output / "out").exists()
    assert verdicts(plant) == [False]
    for path in original:
        path.unlink()
    assert verdicts(tmp_path / output / "Top.fbt") == [True]
    assert "# kept" in (tmp_path / output / "Top.toml").read_text(encoding="utf-8")


def test_a_library_on_the_command_line_goes_into_a_new_study(plant, tmp_path):
    mute = contract_file(tmp_path / "plant", *MUTE)
    assert (
        blockwright("enforce", mute, "--into", plant, "-o", tmp_path / "out", "--lib", tmp_path / "library").status == 0
    )
    assert verdicts(tmp_path / "out/Top.fbt", "-p", "AG lamp@OFF") == [True]


def test_a_study_in_another_folder_follows_its_model(plant, tmp_path):
    (tmp_path / "asked").mkdir()
    text = 'model = "../plant/Top.fbt"\nlibraries = ["../library"]\nproperties = ["AG lamp@OFF"]'
    (tmp_path / "asked/Dark.toml").write_text(text, encoding="utf-8")
    mute = contract_file(tmp_path / "asked", *MUTE)
    assert blockwright("enforce", mute, "--into", tmp_path / "asked/Dark.toml", "-o", tmp_path / "out").status == 0
    assert verdicts(tmp_path / "out/Dark.toml") == [True]


def test_an_enforcer_is_replaced_in_a_second_copy(plant, tmp_path):
    shutil.move(tmp_path / "library/Lamp.fbt", plant.parent)
    first, second = tmp_path / "first", tmp_path / "second"
    assert blockwright("enforce", contract_file(plant.parent, *MUTE), "--into", plant, "-o", first).status == 0
    arguments = ("enforce", contract_file(plant.parent, *passing("Ping")), "--into", first / "Top.fbt", "-o", second)
    assert "has an enforcer for C already" in blockwright(*arguments).err
    assert blockwright(*arguments, "--replace", "C").status == 0
    assert [verdicts(it / "Top.fbt", "-p", "AG lamp@OFF") for it in (first, second)] == [[True], [False]]


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("C", ["--into", "Top.fbt", "-o", "."], "holds the application itself"),
        ("C", ["--into", "Top.fbt", "-o", "types"], "holds the application itself"),
        ("Pinger", ["--into", "Top.fbt", "-o", "out"], "no enforcer"),
        ("Top", ["-o", "."], "no enforcer"),
        ("C", ["--into", "types/Pinger.fbt", "-o", "out"], "has no network"),
        ("C", ["--into", "Top.fbt", "-o", "out", "--replace", "D"], "There is no enforcer 'D'"),
        ("C", [], "--prove"),
        ("C", ["-o", "out", "--remove", "C"], "Name the application"),
    ],
)
def test_what_would_lose_a_file_or_has_no_meaning_is_refused(name, arguments, words, plant, monkeypatch):
    monkeypatch.chdir(plant.parent)
    mute = contract_file(plant.parent, *MUTE, name=name)
    original = contents(plant.parent)
    outcome = blockwright("enforce", mute, *arguments)
    assert (outcome.status, contents(plant.parent)) == (2, original)
    assert words in outcome.err


def test_a_block_that_was_changed_afterwards_can_be_proved(tmp_path):
    source = contract_file(tmp_path, *passing("Ping"))
    blockwright("enforce", source, "-o", tmp_path)
    block = tmp_path / "C.fbt"
    assert blockwright("enforce", source, "--prove", "--block", block).status == 0
    block.write_bytes(block.read_bytes().replace(b'<ECAction Output="Ping_O"/>', b""))
    outcome = blockwright("enforce", source, "--prove", "--block", block)
    assert outcome.status == 1
    assert "false      C is transparent" in outcome.out


def progress_in(*arguments):
    return blockwright("enforce", *arguments, "--prove", "--json").json["results"][-1]["result"]


@pytest.fixture
def muted(plant, tmp_path):
    """A copy of the plant, with an enforcer that discards every Ping."""
    shutil.move(tmp_path / "library/Lamp.fbt", plant.parent)
    outcome = blockwright("enforce", contract_file(plant.parent, *MUTE), "--into", plant, "-o", tmp_path / "muted")
    assert outcome.status == 0
    return tmp_path / "muted" / plant.name


def test_what_an_earlier_enforcer_has_stopped_excuses_no_later_one(muted, tmp_path):
    assert progress_in(muted.with_name("C.contract"), "--into", muted, "--replace", "C") is False
    assert progress_in(contract_file(tmp_path, *passing("Go from Top"), name="D"), "--into", muted) is False
    assert progress_in(contract_file(tmp_path, *passing("Ping")), "--into", muted, "--replace", "C") is True


def test_a_replacement_with_other_actions_gives_the_old_ones_their_wires_back(muted, tmp_path):
    other = contract_file(tmp_path, *passing("Go from Top"))
    assert blockwright("enforce", other, "--into", muted, "--replace", "C", "-o", tmp_path / "out").status == 0
    wires = re.findall(r'Source="(.*?)" Destination="(.*?)"', (tmp_path / "out/Top.fbt").read_text(encoding="utf-8"))
    assert sorted(wires) == [("C.Go_O", "p.Go"), ("Go", "C.Go_I"), ("p.Ping", "lamp.Flip")]


def test_a_second_run_loses_nothing_that_was_edited_in_the_output_folder(plant, muted):
    edited, lamp = contract_file(muted.parent, *passing("Ping")), muted.with_name("Lamp.fbt")
    lamp.write_bytes(lamp.read_bytes() + b"<!-- mine -->")
    text, mine = edited.read_bytes(), lamp.read_bytes()
    for _ in range(2):
        assert blockwright("enforce", edited, "--into", plant, "-o", muted.parent).status == 0
    assert edited.read_bytes() == text
    assert [path.read_bytes() for path in muted.parent.glob("*.bak")] == [mine]
    assert lamp.read_bytes() == plant.with_name("Lamp.fbt").read_bytes()


def test_a_second_run_keeps_an_edited_model_and_an_older_file_but_nothing_of_its_own(plant, muted):
    older = muted.with_name("Lamp.fbt")
    for path in (muted, older):
        path.write_bytes(path.read_bytes() + b"<!-- mine -->")
    os.utime(older, (0, 0))
    mine = {f"{path.name}.1.bak": path.read_bytes() for path in (muted, older)}
    for lines in (passing("Ping"), MUTE):
        assert (
            blockwright("enforce", contract_file(plant.parent, *lines), "--into", plant, "-o", muted.parent).status == 0
        )
    assert {path.name: path.read_bytes() for path in muted.parent.glob("*.bak")} == mine


def test_a_block_written_by_hand_is_not_written_over_though_it_has_an_enforcers_pins(tmp_path):
    block = basic(tmp_path, "C", {"IDLE": []}, takes=["Ping_I"], sends=["Ping_O"])
    text = block.read_bytes()
    assert blockwright("enforce", contract_file(tmp_path, *MUTE), "-o", tmp_path).status == 2
    assert block.read_bytes() == text


def test_a_composite_enforcer_is_made_again_in_its_place(tmp_path):
    sources = [contract_file(tmp_path, *MUTE, name=name) for name in "CD"]
    assert [blockwright("enforce", *sources, "-o", tmp_path).status for _ in range(2)] == [0, 0]


def test_the_command_lists_the_wires_and_a_script_gets_only_warnings(tmp_path, caplog):
    source, model = EXAMPLES / "temperature/SoftStart.contract", EXAMPLES / "temperature/Temperature.sys"
    assert "\nCut " in blockwright("enforce", source, "--into", model, "-o", tmp_path / "one").err
    assert api.enforce(source, tmp_path / "two", into=model, root="App").files
    assert caplog.messages == []
