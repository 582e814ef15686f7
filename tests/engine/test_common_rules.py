"""The rules that hold under every execution model. Each trace is worked out from the rule."""

import pytest

from blockwright.model.diagnostics import InputError
from support.models import basic, composite, emitted, run, service, start_run, study, subapplication

every_model = pytest.mark.parametrize("semantics", ["event", "sync", "cyclic", "interleaved"])


def calculator(folder, code, outputs):
    return basic(
        folder, "Calc", {"IDLE": [], "DONE": [(code, "")]}, ["IDLE -> DONE: EI"], takes=["EI"], outputs=outputs
    )


@every_model
def test_the_first_enabled_transition_in_file_order_wins(folder, semantics):
    transitions = ["S -> NEVER: EI[FALSE]", "FIRST -> S: EI", "S -> FIRST: EI", "S -> SECOND: EI"]
    model = basic(folder, "Pick", {"S": [], "NEVER": [], "SECOND": [], "FIRST": []}, transitions, takes=["EI"])
    assert run(model, "EI", semantics=semantics)[-1]["states"] == {"": "FIRST"}


@every_model
def test_a_state_that_is_only_passed_through_has_its_own_step(folder, semantics):
    records = run(folder / "Twice.fbt", "EI", semantics=semantics, steps=3)
    assert [record["states"][""] for record in records] == ["IDLE", "ONE", "TWO", "IDLE"]


@every_model
def test_a_self_loop_runs_the_actions_again_in_order(folder, semantics):
    actions = [("n := n + 1;", "B"), ("n := n * 10;", "A")]
    model = basic(
        folder,
        "Again",
        {"I": [], "S": actions},
        ["I -> S: EI", "S -> S: EI"],
        takes=["EI"],
        sends=["A", "B"],
        outputs=["n: INT"],
    )
    records = run(model, "EI", "EI", semantics=semantics)
    assert emitted(records) == ["B", "A", "B", "A"]
    assert records[-1]["values"]["n"] == 110


@every_model
def test_a_parameter_holds_from_the_start_with_no_with(folder, semantics):
    basic(
        folder,
        "Copy",
        {"I": [], "S": [("y := x;", "")]},
        ["I -> S: EI"],
        takes=["EI"],
        inputs=["x: INT"],
        outputs=["y: INT"],
    )
    model = composite(folder, "Top", ["a: Copy x=7"])
    assert run(model, "a.EI", semantics=semantics)[-1]["values"]["a.y"] == 7


@every_model
def test_subapplications_at_any_depth_are_only_wiring(folder, semantics):
    pins = {"takes": ["I"], "sends": ["O"], "inputs": ["x: INT"], "outputs": ["y: INT"]}
    subapplication(folder, "Inner", ["r: Relay"], ["I -> r.EI", "r.EO -> O"], ["x -> r.x", "r.y -> y"], **pins)
    subapplication(folder, "Outer", ["s: Inner"], ["I -> s.I", "s.O -> O"], ["x -> s.x", "s.y -> y"], **pins)
    nested = subapplication(
        folder,
        "Nested",
        ["a: Relay x=5", "b: Outer", "c: Relay"],
        ["a.EO -> b.I", "b.O -> c.EI"],
        ["a.y -> b.x", "b.y -> c.x"],
    )
    plain = subapplication(
        folder,
        "Plain",
        ["a: Relay x=5", "b: Relay", "c: Relay"],
        ["a.EO -> b.EI", "b.EO -> c.EI"],
        ["a.y -> b.x", "b.y -> c.x"],
    )
    ours, theirs = (run(model, "a.EI", semantics=semantics, steps=4) for model in (nested, plain))
    assert [record["values"]["c.y"] for record in ours] == [record["values"]["c.y"] for record in theirs]
    assert ours[-1]["values"]["c.y"] == ours[-1]["values"]["b.y"] == 5


@every_model
def test_a_stand_in_answers_init_and_req(folder, semantics):
    service(
        folder,
        "Driver",
        takes=["INIT QI", "REQ QI"],
        sends=["INITO QO", "CNF QO", "IND"],
        inputs=["QI: BOOL"],
        outputs=["QO: BOOL"],
    )
    model = composite(folder, "Top", ["io: Driver QI=TRUE"], ["io.INITO -> io.REQ"])
    records = run(model, "io.INIT", semantics=semantics, steps=5)
    assert emitted(records) == ["io.INITO", "io.CNF"]
    assert records[-1]["values"]["io.QO"] is True
    assert "A stand-in runs for io" in start_run(model, semantics=semantics).remarks[0]


@every_model
def test_stimuli_drive_the_outputs_of_a_stand_in(folder, semantics):
    service(folder, "Sensor", sends=["IND v"], outputs=["v: INT"])
    model = composite(folder, "Top", ["io: Sensor", "r: Relay"], ["io.IND -> r.EI"], ["io.v -> r.x"])
    assert run(model, stimuli="io.IND,io.v\n1,42\n", semantics=semantics)[-1]["values"]["r.y"] == 42


def test_a_study_names_a_replacement_for_a_stand_in(folder):
    model = composite(folder, "Top", ["a: Absent x=3", "b: Relay"], ["a.EO -> b.EI"], ["a.y -> b.x"])
    study(model, '[replace]\nAbsent = "Relay"')
    assert run(model, "a.EI")[-1]["values"]["b.y"] == 3


@pytest.mark.parametrize(
    ("datatype", "code", "result"),
    [
        ("SINT", "y := 127; y := y + 1;", -128),
        ("USINT", "y := y - 1;", 255),
        ("INT", "y := 300; y := y * y;", 24464),
        ("INT", "y := -7; y := y / 2;", -3),
        ("INT", "y := -7; y := y MOD 3;", -1),
        ("INT", "y := 7; y := y MOD -3;", 1),
        ("REAL", "y := 16777216.0; y := y + 1.0 - y;", 0.0),
        ("INT", "y := REAL_TO_INT(2.5) * 10 + REAL_TO_INT(3.5);", 24),
    ],
)
def test_arithmetic_is_that_of_forte(folder, datatype, code, result):
    assert run(calculator(folder, code, [f"y: {datatype}"]), "EI")[-1]["values"]["y"] == result


@pytest.mark.parametrize(
    ("code", "incident"),
    [
        ("y := 5 / y;", "division-by-zero"),
        ("y := 5 MOD y;", "division-by-zero"),
        ("VAR_TEMP a : ARRAY[1..2] OF INT := [7, 7]; END_VAR y := a[y];", "index-out-of-bounds"),
        ("VAR_TEMP a : ARRAY[1..2] OF INT; END_VAR a[y] := 7; y := a[1] + a[2];", "index-out-of-bounds"),
    ],
)
def test_a_slip_in_arithmetic_gives_zero_and_is_reported_with_its_place(folder, code, incident):
    calculator(folder, code, ["y: INT"])
    model = composite(folder, "Top", ["c: Calc"])
    last = list(start_run(model, "c.EI").steps())[-1]
    [found] = last.incidents
    assert (found.code, found.place.instance, found.place.what) == (incident, "c", "algorithm doDONE0")
    assert run(model, "c.EI")[-1]["values"]["c.y"] == 0


def test_a_loop_that_does_not_end_is_stopped_and_named(folder):
    with pytest.raises(InputError, match="The WHILE loop of algorithm doDONE0 did not end"):
        run(calculator(folder, "WHILE y = 0 DO y := 0; END_WHILE;", ["y: INT"]), "EI")


def test_code_may_nest_and_branch_beyond_what_python_allows(folder):
    loops = "".join(f"FOR i{depth} := 1 TO 1 DO " for depth in range(22)) + "y := y + 1;" + " END_FOR;" * 22
    temporaries = f"VAR_TEMP {', '.join(f'i{depth}' for depth in range(22))} : INT; END_VAR "
    arms = (
        "IF y = 0 THEN ; "
        + "".join(f"ELSIF y = {-at} THEN y := 0; " for at in range(1, 500))
        + "ELSE y := y + 10; END_IF;"
    )
    assert run(calculator(folder, temporaries + loops + arms, ["y: INT"]), "EI")[-1]["values"]["y"] == 11


@every_model
def test_leaving_a_range_is_reported_once_and_nothing_is_clamped(folder, semantics):
    model = composite(folder, "Top", ["r: Relay"])
    study(model, '[ranges]\n"relay.N" = [0, 2]')
    steps = list(start_run(model, *["r.EI"] * 4, semantics=semantics).steps())
    assert [it.message for step in steps for it in step.incidents] == ["r.n is 3, outside its range 0..2."]
    assert run(model, *["r.EI"] * 4, semantics=semantics)[-1]["values"]["r.n"] == (5 if semantics == "sync" else 4)
