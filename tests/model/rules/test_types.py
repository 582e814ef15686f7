"""The rules for charts, declarations and WITH."""

import itertools
import random

import pytest

from blockwright.model.diagnostics import Severity
from support.models import basic, composite
from support.projects import amend, codes, constants, findings, refusals, resolved, step, structure

PINS = {"takes": ["A x n", "B x n"], "inputs": ["x: BOOL", "n: USINT"], "internals": ["k: INT"]}


def chart(folder, *transitions, code=""):
    names = dict.fromkeys(name for each in transitions for name in each.partition(":")[0].split(" -> "))
    return basic(
        folder, "Chart", {name: [(code, "")] if code and name == "Q" else [] for name in names}, transitions, **PINS
    )


@pytest.mark.parametrize(
    ("conditions", "hidden"),
    [
        (["A", "A"], True),
        (["A", "A[x]"], True),
        (["A[x]", "A"], False),
        (["A", "B"], False),
        (["1", "A"], True),
        (["A", "1"], False),
        (["[x]", "A[x AND n > 3]"], True),
        (["A[n > 3]", "A[n >= 5]"], True),
        (["A[n > 3]", "A[n >= 3]"], False),
        (["A[n >= 0]", "A"], True),
        (["A[x]", "A[NOT x]", "A"], True),
        (["A[n < 3]", "A[n > 3]", "A"], False),
        (["A[n < k]", "A[n >= k]", "A[x]"], True),
        (["A[n + 1 > 3]", "A[n > 3]"], False),
    ],
)
def test_a_transition_is_hidden_only_if_earlier_ones_always_go_first(tmp_path, conditions, hidden):
    block = chart(tmp_path, *(f"P -> Q: {condition}" for condition in conditions), "Q -> P: B")
    found = findings(block)
    assert [(each.code, each.element.condition) for each in found] == [("hidden-transition", conditions[-1])] * hidden
    assert list(resolved(block).warnings) != [] or not hidden


def test_hidden_transitions_agree_with_trying_every_value(tmp_path):
    chance, verdicts = random.Random(3), set()

    def guard():
        terms = [
            chance.choice(["x", "not x", f"n {chance.choice(['<', '>=', '==', '!='])} {chance.randrange(4)}"])
            for _ in "ab"
        ]
        return chance.choice([" and ", " or "]).join(f"({term})" for term in terms)

    for _ in range(60):
        guards = [guard() for _ in range(3)]
        holding = [
            {(x, n) for x, n in itertools.product((False, True), range(6)) if eval(text, {"x": x, "n": n})}
            for text in guards
        ]
        expected = [bool(holding[at]) and holding[at] <= set().union(*holding[:at]) for at in range(3)]
        block = chart(tmp_path, *(f"P -> P: A[{text}]" for text in guards))
        messages = [found.message for found in findings(block) if found.code == "hidden-transition"]
        assert [any(f"transition <{at}>" in message for message in messages) for at in range(3)] == expected, guards
        verdicts.update(expected)
    assert verdicts == {True, False}


def test_unreachable_and_dead_end_states(tmp_path):
    found = findings(
        chart(tmp_path, "P -> Q: A", "P -> R: A[x]", "R -> P: 1", "S -> P: A", "P -> T: B[n > 3 AND n < 2]")
    )
    states = {(each.code, each.element.name) for each in found if each.code != "hidden-transition"}
    assert states == {("dead-end-state", "Q"), *(("unreachable-state", name) for name in "RST")}
    assert {each.severity for each in found} == {Severity.WARNING}


@pytest.mark.parametrize(
    ("transitions", "code", "endless"),
    [
        (["Q -> R: 1", "R -> Q: 1"], "", True),
        (["Q -> Q: [x]", "Q -> P: B"], "", True),
        (["Q -> R: [x]", "Q -> R: [NOT x]", "R -> Q: TRUE"], "", True),
        (["Q -> R: [k < 5]", "R -> Q: 1", "Q -> P: 1"], "", True),
        (["Q -> R: [k < 5]", "R -> Q: 1", "Q -> P: 1"], "k := k + 1;", False),
        (["Q -> P: [k > 5]", "Q -> Q: 1"], "k := k + 1;", False),
        (["Q -> R: [x]", "R -> Q: [NOT x]"], "", False),
        (["Q -> R: 1", "R -> Q: B"], "", False),
    ],
)
def test_a_cycle_with_no_event_is_endless_unless_something_can_end_it(tmp_path, transitions, code, endless):
    assert codes(chart(tmp_path, "P -> Q: A", *transitions, code=code)) == ["endless-cycle"] * endless


@pytest.mark.parametrize(
    ("old", "new", "code", "hint"),
    [
        ('Destination="WORK"', 'Destination="WORKS"', "unknown-name", "Did you mean 'WORK'?"),
        ('Output="CNF"', 'Output="CNFF"', "unknown-name", "Did you mean 'CNF'?"),
        ('Algorithm="doWORK0"', 'Algorithm="doWORK"', "unknown-name", "Did you mean 'doWORK0'?"),
        ('Condition="REQ"', 'Condition="REQQ"', "unknown-name", "Did you mean 'REQ'?"),
        ('Condition="REQ"', 'Condition="REQ[x + 1]"', "guard-type", ""),
        ('Condition="REQ"', 'Condition="REQ[x &gt;]"', "st-syntax", ""),
        ("</ECC>", '<ECState Name="work"/></ECC>', "duplicate-name", "letter case"),
        ('Name="k"', 'Name="X"', "duplicate-name", "letter case"),
        ('Name="k"', 'Name="REQ"', "duplicate-name", ""),
        ('InitialValue="1"', 'InitialValue="128"', "bad-value", ""),
        ('InitialValue="1"', 'ArraySize="4000000000"', "st-limit", ""),
        ("y := x;", "y := frobnicate(x);", "unknown-function", ""),
    ],
)
def test_an_error_says_where_and_stops_a_run(tmp_path, old, new, code, hint):
    block = step(tmp_path, "Copy", "y := x;", inputs=["x: INT"], outputs=["y: INT"], internals=["k: SINT := 1"])
    assert findings(block) == []
    (error,) = (found for found in findings(amend(block, old, new)) if found.severity is Severity.ERROR)
    assert (error.code, error.file) == (code, block) and hint in error.hint and error.element is not None
    assert new.removesuffix("</ECC>") in block.read_text().splitlines()[error.line - 1]
    assert [found.message for found in refusals(block)] == [error.message]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ('<With Var="x"/>', "", ["input-without-with"]),
        ('<With Var="spare"/>', "", []),
        ('<With Var="y"/>', "", ["output-never-sent"]),
        (' Output="CNF"', "", ["output-never-sent"]),
        ('<With Var="spare"/>', '<With Var="y"/>', ["bad-with"]),
        (' Algorithm="doWORK0"', "", ["unused-algorithm"]),
    ],
)
def test_a_warning_does_not_stop_a_run(tmp_path, old, new, expected):
    block = amend(step(tmp_path, "Copy", "y := x;", inputs=["x: INT", "spare: INT"], outputs=["y: INT"]), old, new)
    assert codes(block) == [found.code for found in resolved(block).warnings] == expected


def test_a_composites_border_needs_with_too(tmp_path):
    pins = {"takes": ["GO"], "sends": ["DONE"], "inputs": ["n: UINT"], "outputs": ["q: BOOL"]}
    top = composite(tmp_path, "Top", ["c: E_CTU"], ["GO -> c.CU", "c.CUO -> DONE"], ["n -> c.PV", "c.Q -> q"], **pins)
    assert codes(top) == ["input-without-with", "output-never-sent"]


def test_data_types_and_constants(tmp_path):
    structure(tmp_path, "Leaf", "up: Tree")
    assert codes(structure(tmp_path, "Tree", "leaf: Leaf")) == ["recursive-type"]
    assert codes(structure(tmp_path, "Pair", "a: INT", "A: USINT := -1")) == ["duplicate-name", "bad-value"]
    assert codes(constants(tmp_path, "Ring", "A: INT := B", "B: INT := A")) == ["recursive-type"]


def test_a_structure_that_doubles_at_each_level_is_refused(tmp_path):
    structure(tmp_path, "S0", "a: INT")
    files = [structure(tmp_path, f"S{n}", f"a: S{n - 1}", f"b: S{n - 1}") for n in range(1, 31)]
    assert (codes(files[18]), codes(files[19])) == ([], ["too-large"])
    assert resolved(step(tmp_path, "User", "x := x;", internals=["x: S30"])).block.reason
