"""`check`, `query`, and the verdicts of `compare`."""

import pytest
from lxml import etree

from support.checking import TWO_ALU, counter, gate, latch
from support.cli import blockwright
from support.tools import needs_nusmv

INTERLEAVED = (TWO_ALU, "--semantics", "interleaved")


def test_the_studys_properties_are_checked():
    outcome = blockwright("check", TWO_ALU, "--json")
    assert outcome.status == 0
    assert [(it["result"], it["engine"], it["trace"]) for it in outcome.json["results"]] == [
        (True, "explicit", None)
    ] * 3


def test_a_counterexample_is_a_list_of_steps():
    outcome = blockwright("check", *INTERLEAVED, "-p", "AG NOT deadlock", "--json")
    (result,) = outcome.json["results"]
    assert (outcome.status, outcome.json["states"], result["result"]) == (1, 26, False)
    assert [step["step"] for step in result["trace"]] == [0, 1, 2, 3, 4]
    assert result["trace"][1]["states"] == {"alu1": "s1", "alu2": "s0"}


def test_a_trace_in_words_tells_the_inputs_and_the_loop(tmp_path):
    outcome = blockwright("check", latch(tmp_path), "--semantics", "sync", "-p", "AG (@ON -> AF @OFF)")
    assert "given S" in outcome.out and "for ever" in outcome.out


def test_undecided_and_unusable_have_their_own_status(tmp_path):
    model = counter(tmp_path, "DINT")
    assert blockwright("check", model, "-p", "AG n >= 0", "--engine", "explicit", "--max-states", 50).status == 3
    refused = blockwright("check", model, "-p", "AG m >= 0")
    assert (refused.status, refused.out) == (2, "")


def test_each_finding_of_the_health_check_is_a_property():
    found = blockwright("check", *INTERLEAVED, "--health", "--json").json["results"]
    again = blockwright("check", *INTERLEAVED, "--json", *(word for it in found for word in ("-p", it["property"])))
    assert [it["result"] for it in again.json["results"]] == [it["result"] for it in found]
    failed = {it["property"] for it in found if not it["result"]}
    assert {
        "AG NOT deadlock",
        "AG NOT event_lost",
        "AG NOT stuck(alu2)",
        "EF alu1@s3",
        "EF fired(alu1: s0 -> s3)",
    } <= failed
    assert "EF alu1@s2" not in failed


def test_in_junit_an_undecided_property_is_an_error(tmp_path):
    report = tmp_path / "out.xml"
    assert blockwright("check", *INTERLEAVED, "-p", "AG EF alu1@s0", "--max-seconds", 0, "--junit", report).status == 3
    suite = etree.parse(report).find("testsuite")
    assert [suite.get(it) for it in ("tests", "failures", "errors")] == ["1", "0", "1"]
    assert suite.find("testcase/error").get("message").startswith("undecided")


def test_junit(tmp_path):
    blockwright("check", *INTERLEAVED, "-p", "EF alu1@s2", "-p", "AG NOT deadlock", "--junit", tmp_path / "out.xml")
    cases = etree.parse(tmp_path / "out.xml").findall(".//testcase")
    assert [(it.get("name"), it.find("failure") is not None) for it in cases] == [
        ("EF alu1@s2", False),
        ("AG NOT deadlock", True),
    ]


@needs_nusmv
def test_ltl_with_no_ctl_equal_goes_to_nusmv(tmp_path):
    outcome = blockwright(
        "check", latch(tmp_path), "-p", "F G @OFF", "-p", "G F EO -> G F @OFF", "-p", "G F @OFF", "--json"
    )
    found = [(it["result"], it["engine"]) for it in outcome.json["results"]]
    assert found == [(False, "nusmv"), (True, "nusmv"), (False, "explicit")]


def test_a_query_lists_states():
    found = blockwright("query", *INTERLEAVED, "deadlock", "--json").json
    assert (found["states"], found["count"], len(found["matches"])) == (26, 3, 3)
    assert len(blockwright("query", *INTERLEAVED, "TRUE").out.splitlines()) == 26


def test_a_query_shows_the_values_asked_for(tmp_path):
    model = gate(tmp_path, "SINT", "x > y", settings="[ranges]\nx = [0, 2]\ny = [0, 2]")
    table = blockwright("query", model, "@OPEN", "--show", "X").out
    assert [line.split() for line in table.splitlines()] == [["x", "states"], ["1", "1"], ["2", "2"]]


def test_a_query_that_stops_early_says_so(tmp_path):
    outcome = blockwright("query", counter(tmp_path, "DINT"), "n = 3", "--max-states", 20, "--json")
    assert (outcome.status, outcome.json["count"], outcome.json["complete"]) == (3, 1, False)


@pytest.mark.parametrize("suffix", ["svg", "dot"])
def test_a_graph_marks_its_deadlocks(tmp_path, suffix):
    blockwright("query", *INTERLEAVED, "TRUE", "--graph", tmp_path / f"graph.{suffix}")
    assert (tmp_path / f"graph.{suffix}").read_text(encoding="utf-8").count("deadlock") == 3


def test_compare_gives_each_verdict_under_each_model():
    outcome = blockwright(
        "compare", TWO_ALU, "--steps", 30, "-p", "AG NOT deadlock", "-p", "AF<=T#1s alu1@s1", "--json"
    )
    found = {model: [it["result"] for it in check["results"]] for model, check in outcome.json["checks"].items()}
    assert (found["cyclic"], found["event"], found["interleaved"]) == ([True, True], [True, True], [False, None])


def test_a_report_that_passed_does_not_outlive_a_model_that_cannot_be_read(tmp_path):
    report, other = tmp_path / "out.xml", tmp_path / "notes.xml"
    assert blockwright("check", *INTERLEAVED, "-p", "EF alu1@s2", "--junit", report).status == 0
    other.write_text("<notes/>")
    for output in (report, other):
        assert blockwright("check", tmp_path / "Gone.fbt", "--junit", output).status == 2
    suite = etree.parse(report).find("testsuite")
    assert (suite.get("tests"), suite.get("errors")) == ("1", "1") and "Gone.fbt" in suite.findtext("testcase/error")
    assert other.read_text() == "<notes/>"
