import pytest

from blockwright.model.edits import charts, general, networks, texts
from blockwright.model.edits.edit import combine
from blockwright.model.elements import Point
from blockwright.model.files.names import fresh_name
from blockwright.model.files.text import TextDocument
from support import dialects
from support.dialects import opened
from support.edits import done, refused

STUDY = """# The boiler
model = "Boiler.fbt"  # beside this file
properties = [
  "AG a",  # first
  "AG b",  # second
  "AG c",  # third
]

[ranges]  # narrow
level = [-2, 2]  # bar
"""


def test_a_refusal_in_any_part_takes_back_all_documents():
    gate, study, heard = opened(dialects.FBDK), TextDocument.new(STUDY), []
    gate.subscribe(heard.append)
    parts = [charts.add_state(gate, Point(0, 0)), texts.set_text(study, ""), charts.add_state(gate, Point(0, 0), "run")]
    assert "'RUN' is already in use" in refused(combine("All", *parts))
    assert not gate.modified and not study.modified and heard == [gate]


def test_a_later_part_sees_what_an_earlier_one_made():
    line = opened(dialects.FORDIAC_2)
    add = networks.add_instance(line, line.content.network, "E_CTU", Point(0, 0))
    edit = done(combine("Add", add, lambda: networks.set_parameter(line, line.element(add.created[0]), "PV", "7")))
    assert line.element(edit.created[0]).parameters[0].value == "7"


def test_an_edit_that_changes_nothing_says_so():
    gate = opened(dialects.FBDK)
    start = gate.content.chart.states[0]
    assert not done(general.move(gate, {start: start.position})).changed


def test_a_deleted_element_cannot_be_edited():
    gate = opened(dialects.FBDK)
    run = gate.content.chart.states[1]
    done(general.delete(gate, [run]))
    assert gate.element(run.node) is None
    assert "no longer" in refused(charts.add_action(gate, run))


@pytest.mark.parametrize(
    ("base", "taken", "name"),
    [("valve", [], "valve"), ("valve", ["VALVE", "valve_1"], "valve_2"), ("S09", ["s09"], "S10"), ("2 x", [], "N2_x")],
)
def test_fresh_names(base, taken, name):
    assert fresh_name(base, taken) == name


@pytest.mark.parametrize(
    ("keys", "value", "old", "new"),
    [
        (("model",), "B.fbt", "Boiler.fbt", "B.fbt"),
        (("ranges", "level"), [0, 2], "-2", "0"),
        (("properties",), ["AG a", "AG c"], '  "AG b",  # second\n', ""),
        (("properties",), ["AG a", "EF b", "AG c"], "AG b", "EF b"),
        (("ranges", "c.count"), [0, 9], "# bar\n", '# bar\n"c.count" = [0, 9]\n'),
        (("faults", "s1", "at"), "c.out", "# bar\n", '# bar\n\n[faults.s1]\nat = "c.out"\n'),
        (("fairness",), False, "]\n\n[", "]\nfairness = false\n\n["),
    ],
)
def test_setting_a_key_keeps_the_comments(keys, value, old, new):
    study = TextDocument.new(STUDY)
    done(texts.set_key(study, keys, value))
    assert study.text == STUDY.replace(old, new)


def test_removing_the_last_key_removes_its_tables():
    study = TextDocument.new(STUDY)
    done(texts.set_key(study, ("faults", "s1"), {"at": "c.out", "probability": 0.5}))
    done(texts.remove_key(study, ("faults", "s1")))
    assert study.text.strip() == STUDY.strip()
    assert not done(texts.remove_key(study, ("chances", "absent"))).changed


def test_a_broken_study_is_not_rewritten():
    assert "not valid TOML" in refused(texts.set_key(TextDocument.new("model = "), ("root",), "App"))


@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_text_keeps_its_encoding_and_line_ends(codec):
    study = TextDocument.from_bytes("# Kühler\r\na = 1\r\n".encode(codec))
    done(texts.set_key(study, ("a",), 2))
    assert study.to_bytes() == "# Kühler\r\na = 2\r\n".encode(codec)
    done(texts.set_text(study, "水\n"))
    assert TextDocument.from_bytes(study.to_bytes()).text == "水\n"
