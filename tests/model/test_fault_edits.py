from dataclasses import replace

import pytest

from blockwright.model.diagnostics import InputError
from blockwright.model.edits.faults import remove_fault, set_fault
from blockwright.model.files.text import TextDocument
from blockwright.model.study import Fault, parse_study

STUDY = """model = "Boiler.fbt"
properties = ["P=? [F failed(valve) AND valve.flow]"]  # the hazard

# From the data sheet.
[faults.valve]
at = "valve.flow"
stuck = false  # it sticks shut
Probability = 1e-3

# A guess.
[faults.sensor]
at = "cylinder.update"
rate = 1e-6

# Claims.
[ranges]
level = [0, 1]
"""
VALVE = Fault(("valve.flow",), "FALSE", 1e-3)


def edited(build, text=STUDY):
    study = TextDocument.new(text)
    edit = build(study)
    edit.apply()
    result = study.text
    edit.undo()
    assert study.text == text
    return result


def test_a_change_touches_only_its_own_line():
    text = edited(lambda study: set_fault(study, "valve", replace(VALVE, probability=0.25), "valve"))
    assert text == STUDY.replace("1e-3", "0.25")


def test_a_new_key_and_a_new_fault_leave_each_comment_above_its_table():
    text = edited(lambda study: set_fault(study, "valve", replace(VALVE, repair=0.5), "valve"))
    assert text == STUDY.replace("1e-3\n", "1e-3\nrepair = 0.5\n")
    text = edited(lambda study: set_fault(study, "both", Fault(("a.x", "b.x"), "0", rate=2.0)))
    assert text == STUDY.replace("# Claims", '[faults.both]\nat = ["a.x", "b.x"]\nstuck = "0"\nrate = 2.0\n\n# Claims')


def test_removing_a_fault_keeps_the_comment_on_the_next():
    text = edited(lambda study: remove_fault(study, "valve"))
    assert list(parse_study(text, None).faults) == ["sensor"]
    assert "\n\n# A guess.\n[faults.sensor]" in text
    assert "# From the data sheet." in text


def test_a_rate_takes_the_place_of_a_probability():
    by_rate = replace(VALVE, probability=None, rate=3e-6)
    text = edited(lambda study: set_fault(study, "valve", by_rate, "valve"))
    assert parse_study(text, None).faults["valve"] == by_rate


def test_renaming_reaches_properties_and_spares_a_block_of_that_name():
    text = edited(lambda study: set_fault(study, "shut", VALVE, "valve"))
    assert text == STUDY.replace("faults.valve", "faults.shut").replace("failed(valve)", "failed(shut)")


@pytest.mark.parametrize(
    "spelling",
    [
        '[faults]\nat = { at = "a.E", probability = 0.5 }\n',
        '[Faults."at"]\nat = "a.E"\nprobability = 0.5\n',
        'faults.at.at = "a.E"\nfaults.at.probability = 0.5\n',
        'faults = { at = { at = "a.E", probability = 0.5 } }\n',
    ],
)
def test_every_way_of_writing_a_fault_can_be_renamed_and_changed(spelling):
    fault = Fault(("a.E",), probability=0.125, repair=0.25)
    text = edited(lambda study: set_fault(study, "lost", fault, "at"), f'model = "M.fbt"\n{spelling}')
    assert parse_study(text, None).faults == {"lost": fault}
    text = edited(lambda study: set_fault(study, "other", VALVE), text)
    assert parse_study(text, None).faults == {"lost": fault, "other": VALVE}


@pytest.mark.parametrize(("name", "reason"), [("SENSOR", "already"), ("a b", "cannot be"), ("", "needs a name")])
def test_a_name_must_be_new_and_fit_in_a_property(name, reason):
    with pytest.raises(InputError, match=reason):
        set_fault(TextDocument.new(STUDY), name, VALVE)
