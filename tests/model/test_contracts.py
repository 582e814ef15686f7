import pickle

import pytest

from blockwright.model.contracts import parse_contract
from blockwright.model.contracts.warnings import diagnose_text, warnings_of
from support.cli import blockwright
from support.contracts import contract, contract_file

HEAD = ("action A(n: INT)", "initial s")  # the rules start in line 4


def found(code, *rules):
    return [(it.line, it.message) for it in warnings_of(contract(*HEAD, *rules)) if it.code == code]


@pytest.mark.parametrize(
    ("code", "rules", "lines"),
    [
        ("overlapping-guards", ["s -> s forward A[n > 3]", "s -> s discard A[n < 5]"], [5]),
        ("overlapping-guards", ["s -> s forward A[n > 3]", "s -> s discard A[n < 4]"], []),
        ("overlapping-guards", ["s -> s forward A[n > 3]", "s -> s discard A"], []),
        ("hidden-transition", ["s -> s forward A[n > 3 AND n < 4]"], [4]),
        ("hidden-transition", ["s -> s forward A[n > 3]", "s -> s discard A[n <= 3]", "s -> s buffer A"], [6]),
        ("hidden-transition", ["s -> s forward A[n > 3]", "s -> s discard A[n < 3]", "s -> s buffer A"], []),
        ("unreachable-state", ["s -> s forward A", "t -> s forward A"], [5]),
        ("unreachable-state", ["s -> s forward A", "s -> t forward A"], [5]),
        ("unreachable-state", ["s -> t forward A", "t -> s forward A"], []),
        ("never-released", ["s -> t buffer A[n > 0]", "t -> t forward A[n <= 0]"], [4]),
        ("never-released", ["s -> t buffer A[n > 0]", "s -> s forward A", "t -> t discard A"], [4]),
        ("never-released", ["s -> t buffer A[n > 0]", "t -> t discard A[n > 0]", "t -> t forward A"], [4]),
        ("never-released", ["s -> t buffer A[n > 0]", "t -> u discard A", "u -> u forward A[n > 9]"], []),
        ("silent-discard", ["s -> s forward A[n > 3]", "s -> s discard A[n < 3]"], [4]),
        ("silent-discard", ["s -> s forward A[n > 3]", "s -> s discard A[n <= 3]"], []),
        ("silent-discard", ["s -> t forward A"], [4]),
        ("repeated-event", ["s -> s buffer A[n > 0]", "s -> t forward A", "t -> u forward A"], [5]),
        ("repeated-event", ["s -> t buffer A", "t -> s forward A"], []),
        ("unportable-name", ["s -> 待机 forward A", "s -> Time forward A", "s -> t_ forward A"], [4, 5, 6]),
        ("unportable-name", ["action Größe", "action Do(time: TIME)", "s -> _t_1 forward A"], [4]),
    ],
)
def test_a_warning_is_given_where_it_applies_and_only_there(code, rules, lines):
    assert [line for line, _ in found(code, *rules)] == lines


def test_two_events_that_share_a_data_output_overwrite_it_too():
    rules = ["action B(n: INT)", "s -> s buffer B", "s -> t forward A", "t -> u forward B"]
    ((line, message),) = found("repeated-event", *rules)
    assert line == 6
    assert "A_O here and B_O by a release in line 7" in message


def test_a_real_that_is_no_number_may_be_released():
    rules = ["s -> t buffer A", "t -> t discard A[x < 1.0]", "t -> t discard A[x >= 1.0]", "t -> s forward A"]
    assert [rule.line for rule in contract("action A(x: REAL)", "initial s", *rules).releases] == [7]


def test_every_faulty_line_is_reported_at_its_fault():
    text = "contract C\ns -> s forward A[n > m]\naction A(n: INT)\ninitial s\ns -> s forwards A\ns -> s buffer B\n"
    assert [(it.line, text[slice(*it.span)]) for it in diagnose_text(text)] == [(2, "m"), (5, "forwards"), (6, "B")]


def test_spans_point_into_the_text_and_survive_pickling():
    text = "contract C\naction A(n: INT)\ninitial s\n  S -> t replace A[n > 1] with A(n := 1) // why\n"
    parsed = pickle.loads(pickle.dumps(parse_contract(text)))
    (rule,) = parsed.rules
    spans = (rule.source_span, parsed.name_span, rule.label_span, *parsed.mentions["s"])
    assert [text[slice(*it)] for it in spans] == ["S", "C", "A[n > 1] with A(n := 1)", "s", "S"]
    assert rule.action is parsed.actions[0]


def test_validate_takes_contracts_alone_and_in_folders(tmp_path):
    doubtful = contract_file(tmp_path, *HEAD, "s -> s forward A[n > 0]", name="Doubtful")
    outcome = blockwright("validate", doubtful, "--json")
    assert (outcome.status, [it["code"] for it in outcome.json["diagnostics"]]) == (0, ["silent-discard"])
    contract_file(tmp_path, *HEAD, "s -> s forward B", name="Wrong")
    outcome = blockwright("validate", tmp_path, "--json", "--ignore", "silent-discard")
    reported = [(it["code"], it["line"]) for it in outcome.json["diagnostics"]]
    assert (outcome.status, outcome.json["files"], reported) == (1, 2, [("bad-contract", 4)])


def test_a_second_capacity_is_refused():
    text = "contract C\naction A\ncapacity 2\ninitial s\ncapacity 3\n"
    assert [(it.line, it.message) for it in diagnose_text(text)] == [(5, "The capacity is already 2.")]


def test_a_faulty_declaration_is_not_reported_again_at_each_of_its_rules():
    text = "contract C\naction A(n: INTEGER)\ninitial s\ns -> s forward A[n > 0]\ns -> s discard B\n"
    assert [it.line for it in diagnose_text(text)] == [2, 5]
