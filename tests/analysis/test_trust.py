"""Each rule that keeps a verdict honest."""

from dataclasses import replace
from itertools import count

import pytest

from blockwright.analysis.budget import MEGABYTE, Budget, Limits
from blockwright.analysis.check import check
from blockwright.analysis.results import report_lines, result_text
from blockwright.analysis.tools.asking import answers
from blockwright.analysis.trust import ANY_ORDER, FAIRNESS, Referee
from blockwright.analysis.verdicts import Answer, Run
from blockwright.engine.lowering import lower
from blockwright.engine.questions import resolve
from blockwright.engine.steps import Move
from blockwright.engine.subject import load
from blockwright.exporters.smv import SMV
from blockwright.model.diagnostics import InputError
from support.checking import TWO_ALU, counter, gate, latch, race, report, results, verdict
from support.models import basic, composite, service, study, subapplication
from support.tools import NUSMV, STORM, TOOLS, needs_nusmv, needs_prolog, needs_storm

BUILT_IN = ["explicit", "solver"]
ALL = [*BUILT_IN, pytest.param("nusmv", marks=needs_nusmv), pytest.param("prolog", marks=needs_prolog)]


@pytest.mark.parametrize("engine", ALL)
def test_a_network_that_never_starts_proves_nothing(tmp_path, engine):
    latch(tmp_path)
    found = verdict(composite(tmp_path, "Top", ["a: Latch"]), "AG NOT a@ON", engine=engine)
    assert found.result is None
    assert 'start = ["a.S"]' in found.reason


@pytest.mark.parametrize("semantics", ["event", "sync", "cyclic", "interleaved"])
def test_a_transition_that_a_higher_priority_hides_is_never_enabled(tmp_path, semantics):
    ways = ["A -> B: GO", "A -> C: GO", "B -> A: 1", "B -> C: 1"]
    basic(tmp_path, "Fork", {"A": [], "B": [], "C": []}, ways, takes=["GO"])
    model = composite(tmp_path, "Top", ["f: Fork"], ["GO -> f.GO"], takes=["GO"])
    asked = [f"EF enabled(f: {way})" for way in ("B -> A", "B -> C", "A -> C")]
    assert results(model, *asked, semantics=semantics) == [True, False, False]


@pytest.mark.parametrize("engine", ALL)
def test_an_unreachable_premise_gets_a_warning(engine):
    empty, full = report(
        TWO_ALU, "AG (alu1@s3 -> AX alu1.n = 0)", "AG (alu1@s2 -> alu1.n = 13)", engine=engine
    ).verdicts
    assert (empty.result, full.result) == (True, True)
    assert empty.warnings == ("'alu1@s3' is never true, so the implication says nothing.",)
    assert not full.warnings


def spinner_and_latch(folder, settings):
    basic(folder, "Spinner", {"IDLE": [], "SPIN": []}, ["IDLE -> SPIN: go", "SPIN -> SPIN: 1"], takes=["go"])
    latch(folder)
    model = composite(folder, "Top", ["s: Spinner", "a: Latch"])
    return study(model, f'semantics = "interleaved"\nstart = ["s.go", "a.S"]\n{settings}')


@pytest.mark.parametrize("engine", ["explicit", *TOOLS])
def test_an_enabled_block_is_not_passed_over_for_ever(tmp_path, engine):
    found = verdict(spinner_and_latch(tmp_path, ""), "AF a@ON", engine=engine)
    assert found.result is True
    assert FAIRNESS in found.assumptions


@pytest.mark.parametrize("tool", TOOLS)
def test_an_export_without_fairness_lets_it_be(tmp_path, tool):
    assert results(spinner_and_latch(tmp_path, "fairness = false"), "AF a@ON", engine=tool) == [False]


def test_a_queue_with_entries_is_served_however_eager_the_environment(tmp_path):
    latch(tmp_path)
    model = subapplication(tmp_path, "Top", ["a: Latch"], takes=["go"])
    settings = 'environment = "eager"\nstart = ["a.S"]\n'
    assert results(study(model, settings), "AF a@ON") == [True]
    assert results(study(model, settings + "fairness = false"), "AF a@ON") == [False]


@pytest.mark.parametrize("engine", BUILT_IN)
def test_without_fairness_it_is(tmp_path, engine):
    found = verdict(spinner_and_latch(tmp_path, "fairness = false"), "AF a@ON", engine=engine)
    assert (found.result, found.trace.loop, len(found.trace.steps)) == (False, 1, 3)


def test_the_solver_offers_no_unfair_loop(tmp_path):
    assert verdict(spinner_and_latch(tmp_path, ""), "AF a@ON", engine="solver", depth=6).result is None


@pytest.mark.parametrize("semantics", ["event", "sync", "cyclic", "interleaved"])
def test_inputs_are_not_fair(tmp_path, semantics):
    model = basic(tmp_path, "Once", {"OFF": [], "ON": []}, ["OFF -> ON: S"], takes=["S"])
    assert results(model, "AF @ON", "EF @ON", semantics=semantics) == [False, True]


def test_faults_are_not_fair(tmp_path):
    model = counter(tmp_path, settings='[faults.f]\nat = "n"\nstuck = "0"\nprobability = 0.5')
    assert results(model, "AF failed(f)", "EX failed(f)", "AG (failed(f) -> AG failed(f))") == [False, True, True]


def lamp(folder, timer="E_DELAY", settings=""):
    latch(folder)
    wires = ["press -> wait.START", "wait.EO -> lamp.S", "off -> lamp.R"]
    return study(
        composite(folder, "Top", [f"wait: {timer} DT=T#200ms", "lamp: Latch"], wires, takes=["press", "off"]), settings
    )


def test_a_running_timer_is_fair_however_busy_the_environment(tmp_path):
    assert results(lamp(tmp_path), "AG (press -> AF wait.EO)") == [True]
    assert results(lamp(tmp_path, "E_RDELAY"), "AG (press -> AF wait.EO)") == [False]


def test_a_timer_bounds_a_response_though_there_are_inputs(tmp_path):
    properties = "AG (press -> AF<=T#200ms wait.EO)", "AG (press -> AF<=T#199ms wait.EO)"
    kept, missed = report(lamp(tmp_path), *properties).verdicts
    assert (kept.result, missed.result, missed.trace.steps[-1].time) == (True, False, 200_000_000)


def test_timers_are_exact_without_inputs(tmp_path):
    properties = "AG NOT judge@SLOW", "AF<=T#300ms judge@DONE", "AF<=T#299ms judge@DONE", "EF<=T#99ms judge@QUICK"
    assert results(race(tmp_path, inputs=False), *properties) == [True, True, False, False]


@pytest.mark.parametrize("engine", ALL)
def test_a_run_that_timers_forbid_decides_nothing(tmp_path, engine):
    found = report(race(tmp_path, inputs=True), "AG NOT judge@SLOW", "EF judge@SLOW", engine=engine, depth=14)
    assert [it.result for it in found.verdicts] == [None, None]
    assert "timer" in found.verdicts[0].reason


def test_free_timers_still_prove_what_holds_on_every_path_and_a_real_run_stands(tmp_path):
    properties = "AG (judge@DONE -> AG judge@DONE)", "EF judge@DONE", "AG NOT judge@QUICK", "AG EF judge@DONE"
    assert results(race(tmp_path, inputs=True), *properties) == [True, True, False, None]


def test_a_timer_that_runs_alone_surely_expires(tmp_path):
    assert results(lamp(tmp_path), "AG EF lamp@ON", "AG NOT deadlock") == [True, True]


def test_a_function_that_the_solver_cannot_compute_proves_only_what_holds_for_any_value(tmp_path):
    model = gate(tmp_path, "REAL", "SIN(x) > 2.0", "n := 1;", internals=["n: INT"])
    never, kept = report(model, "EF @OPEN", "AG n <= 1", engine="solver").verdicts
    assert (never.result, kept.result) == (None, True)
    assert "SIN" in never.reason


def test_slicing_drops_data_that_nothing_depends_on_and_a_trace_has_it_again(tmp_path):
    model = counter(tmp_path, "DINT")
    assert results(model, "AG EF @RUN", engine="explicit", states=100) == [True]
    last = verdict(model, "AX AX @START", states=100).trace.steps[-1]
    assert 2 in last.state


def test_slicing_keeps_data_that_reaches_a_property_or_a_range(tmp_path):
    assert results(counter(tmp_path, "DINT"), "AG n < 50") == [False]
    assert results(counter(tmp_path, "DINT", settings="[ranges]\nn = [0, 50]"), "AG NOT out_of_range") == [False]


def test_slicing_keeps_a_block_that_can_hold_up_the_queue(tmp_path):
    model = spinner_and_latch(tmp_path, "")
    assert results(model, "EF a@ON", semantics="event") == [False]


def test_nothing_is_clamped_to_a_range(tmp_path):
    model = counter(tmp_path, settings="[ranges]\nn = [0, 3]")
    found = report(model, "AG n <= 10")
    assert (found.verdicts[0].result, len(found.verdicts[0].trace.steps)) == (False, 12)
    assert any("leave its range" in remark for remark in found.remarks)


@needs_storm
def test_an_encoding_that_stops_at_a_range_proves_nothing_beyond_it(tmp_path):
    model = counter(tmp_path, "DINT", settings="[ranges]\nn = [0, 3]")
    found = report(model, "AG n <= 10", "Pmax=? [F n = 10]", "AG NOT out_of_range", engine="storm").verdicts
    assert [it.result for it in found] == [None, None, False]
    assert all("can leave its range" in it.reason for it in found[:2])


@pytest.mark.parametrize("engine", [STORM, NUSMV])
def test_the_standstill_of_such_an_encoding_is_no_counterexample(tmp_path, engine):
    model = counter(tmp_path, "DINT", settings="[ranges]\nn = [0, 3]")
    asked = "AG (n = 4 -> AX n = 5)", "AG (n = 4 -> active())", "AG n < 4", "n = 1"
    assert results(model, *asked, engine=engine) == [None, None, False, False]


@pytest.mark.parametrize("text", ["AG EF @ON", "AG (EO -> @ON)", "AG (S -> AF active())", "EF event_ignored"])
@pytest.mark.parametrize("semantics", ["event", "sync"])
def test_what_labels_a_step_is_not_counted(tmp_path, text, semantics):
    assert report(latch(tmp_path), text, semantics=semantics).states == 2


def test_a_count_is_of_the_unreduced_graph(tmp_path):
    assert report(counter(tmp_path), "AG EF @RUN").states == 257
    assert report(counter(tmp_path, "DINT"), "AG EF @RUN", states=500).states is None


def test_a_true_under_a_calm_environment_says_so(tmp_path):
    latch(tmp_path)
    model = composite(tmp_path, "Top", ["a: Latch"], ["go -> a.S"], takes=["go"])
    calm = verdict(model, "AG NOT event_lost")
    assert calm.result is True
    assert any("calm" in assumption for assumption in calm.assumptions)
    assert verdict(study(model, 'environment = "eager"'), "AG NOT event_lost").result is False


def test_a_block_with_no_body_may_answer_anything_or_never(tmp_path):
    service(tmp_path, "Sensor", takes=["REQ"], sends=["CNF high"], outputs=["high: BOOL"])
    latch(tmp_path)
    model = study(composite(tmp_path, "Top", ["s: Sensor", "a: Latch"], ["s.CNF -> a.S"]), 'start = ["s.REQ"]')
    assert results(model, "AF a@ON", "EF a@ON", "AG NOT s.high") == [False, True, False]


@pytest.mark.parametrize("semantics", ["event", "sync", "cyclic", "interleaved"])
def test_assumptions_hold_and_are_named(tmp_path, semantics):
    model = gate(tmp_path, "DINT", "TRUE", "n := x - y;", 'assume = ["x = y + 7"]', ["n: DINT"])
    found = verdict(model, "AG (@OPEN -> n = 7)", semantics=semantics)
    assert found.result is True
    assert any("x = y + 7" in assumption for assumption in found.assumptions)


def two_sensors(folder, assumption):
    service(folder, "Sensor", sends=["IND high"], outputs=["high: BOOL"])
    latch(folder)
    blocks, wires = ["a: Sensor", "b: Sensor", "seen: Latch"], ["a.IND -> seen.S", "GO -> seen.R"]
    return study(composite(folder, "Top", blocks, wires, takes=["GO"]), f'assume = ["{assumption}"]')


@pytest.mark.parametrize("engine", ALL)
@pytest.mark.parametrize("semantics", ["event", "sync", "cyclic", "interleaved"])
def test_an_assumption_can_tie_two_stand_ins(tmp_path, semantics, engine):
    model = two_sensors(tmp_path, "NOT (a.high AND b.high)")
    asked = ["EF (a.high AND b.high)", "EF a.high", "EF b.high"]
    assert results(model, *asked, semantics=semantics, engine=engine) == [False, True, True]


@pytest.mark.parametrize("assumption", ["GO", "GO AND b.high OR b.IND AND NOT b.high"])
@pytest.mark.parametrize("semantics", ["event", "sync", "cyclic", "interleaved"])
def test_an_assumption_that_asks_for_an_event_does_not_silence_other_blocks(tmp_path, semantics, assumption):
    assert results(two_sensors(tmp_path, assumption), "AG NOT seen@ON", semantics=semantics) == [False]


@pytest.mark.parametrize("engine", ["explicit", *ALL[2:]])
def test_a_stand_in_that_may_not_act_alone_does_not_hold_up_the_round(tmp_path, engine):
    model = two_sensors(tmp_path, "GO AND a.high OR b.IND AND NOT a.high")
    assert results(model, "AG AF active(seen)", "EF seen@ON", semantics="cyclic", engine=engine) == [True, True]


@pytest.mark.parametrize("settings", ['assume = ["x > 5", "x < 3"]', 'assume = ["x > 5"]\n[ranges]\nx = [0, 5]'])
@pytest.mark.parametrize("semantics", ["event", "sync"])
def test_impossible_assumptions_are_an_error(tmp_path, settings, semantics):
    with pytest.raises(InputError, match="No values of the inputs satisfy"):
        report(gate(tmp_path, "DINT", "TRUE", settings=settings), "AG @SHUT", semantics=semantics)


def test_an_intended_end_is_no_deadlock(tmp_path):
    model = basic(tmp_path, "Once", {"OFF": [], "ON": []}, ["OFF -> ON: S"], takes=["S"])
    assert results(model, "AG NOT deadlock", "AG NOT stuck()") == [False, False]
    assert results(study(model, 'final = "@ON"'), "AG NOT deadlock", "AG NOT stuck()") == [True, True]


@pytest.mark.parametrize(
    ("limit", "said"),
    [({"states": 1000}, "1,000 states"), ({"seconds": 0.2}, "time ran out"), ({"memory": MEGABYTE}, "1 MB")],
)
def test_a_limit_gives_undecided_and_names_the_variable_to_blame(tmp_path, limit, said):
    clock = count(step=0.01).__next__  # it moves when it is read, so the machine's speed plays no part
    found = report(counter(tmp_path, "DINT"), "AG n >= 0", "AF n < 0", engine="explicit", clock=clock, **limit)
    assert [it.result for it in found.verdicts] == [None, None]
    assert (found.states, found.status) == (None, 3)
    assert said in found.verdicts[0].reason and "Most varied: n (" in found.verdicts[0].reason


def test_the_solver_at_its_depth_is_undecided(tmp_path):
    found = verdict(counter(tmp_path, "DINT"), "AG n < 100", engine="solver", depth=5)
    assert found.result is None
    assert "5 steps" in found.reason


def test_a_sample_of_the_inputs_proves_nothing(tmp_path):
    model = gate(tmp_path, "DINT", "x * 3 = 1000002", "n := x;", internals=["n: DINT"])
    found = verdict(model, "AG n = 0", engine="explicit")
    assert found.result is None
    assert "x" in found.reason and "DINT" in found.reason
    assert verdict(model, "AG n = 0").result is False


@pytest.mark.parametrize("engine", ["auto", *BUILT_IN])
def test_cancel_stops_a_search_that_has_told_of_its_progress(tmp_path, engine):
    told = []
    found = check(
        load(counter(tmp_path, "DINT")), ["AG n >= 0"], engine, Limits(depth=10**6), told.append, lambda: bool(told)
    )
    assert found.verdicts[0].result is None
    assert "cancelled" in found.verdicts[0].reason


def test_a_run_that_does_not_show_its_claim_is_not_reported():
    subject = load(TWO_ALU, semantics="interleaved")
    system = lower(subject)
    first, second = (Move(number) for number, command in enumerate(system.commands) if command.name.startswith("alu"))
    referee, asked = Referee(subject, system), resolve("AG NOT alu2@s1", system)
    honest = Answer(False, Run((first, second)))
    assert referee.verdict(asked, honest, "any").result is False
    for moves in ((first,), (second,), (first, None)):
        assert referee.verdict(asked, replace(honest, run=Run(moves)), "any").result is None
    open_loop = Answer(False, Run((first,), loop=0))
    assert referee.verdict(resolve("AF alu2@s1", system), open_loop, "any").result is None


def test_an_unfair_loop_is_not_reported(tmp_path):
    subject = load(spinner_and_latch(tmp_path, ""))
    system = lower(subject)
    found = Referee(subject, system).verdict(
        resolve("AF a@ON", system), Answer(False, Run((Move(0), Move(0)), 1)), "any"
    )
    assert (found.result, "not fair" in found.reason) == (None, True)


def assumed(path, text, **options):
    found = verdict(path, text, **options)
    assert found.result is not None
    return " ".join(found.assumptions)


def test_a_true_names_the_loop_that_slicing_took_to_end(tmp_path):
    model = gate(tmp_path, "BOOL", "TRUE", "n := 0; WHILE n < 3 DO n := n + 1; END_WHILE;", internals=["n: INT"])
    assert "WHILE loop of algorithm doOPEN0" in assumed(model, "AG (@OPEN -> AF @SHUT)")
    assert "WHILE" not in assumed(model, "AG n <= 3")


@pytest.mark.parametrize(
    ("code", "may_not_end"),
    [
        ("FOR i := 0 TO 254 DO n := i; END_FOR;", False),
        ("FOR n := 9 TO x BY -1 DO i := x; END_FOR;", False),
        ("FOR i := 0 TO 255 DO n := i; END_FOR;", True),
        ("FOR i := 0 TO 254 BY 2 DO n := i; END_FOR;", True),
        ("FOR i := 3 TO 0 BY -1 DO n := i; END_FOR;", True),
        ("FOR i := 0 TO x DO n := i; END_FOR;", True),
        ("FOR n := 0 TO 3 BY x DO i := x; END_FOR;", True),
        ("FOR i := 0 TO 3 DO i := 0; END_FOR;", True),
    ],
)
def test_a_true_names_a_for_loop_whose_counter_may_never_pass_the_end(tmp_path, code, may_not_end):
    model = gate(tmp_path, "USINT", "TRUE", code, internals=["n: INT", "i: USINT"])
    assert ("FOR loop of algorithm doOPEN0" in assumed(model, "AG (@OPEN -> AF @SHUT)")) == may_not_end


def test_a_loop_that_slicing_keeps_does_not_vouch_for_another_on_its_line(tmp_path):
    code = "WHILE n < 3 DO n := n + 1; END_WHILE; WHILE i = 0 DO i := 0; END_WHILE;"
    assert "WHILE loop" in assumed(gate(tmp_path, "BOOL", "TRUE", code, internals=["n: INT", "i: INT"]), "AG n <= 3")


def test_a_number_just_below_1_does_not_read_as_1():
    assert result_text(1 - 1e-12) == "0.999999999999"


def test_a_reason_that_repeats_is_said_once(tmp_path):
    lines = list(report_lines(report(counter(tmp_path, "DINT"), "AG n > -9", "AG n > -8", seconds=0), "sync"))
    assert [line.strip() for line in lines[1::2]][1] == "For the same reason."
    assert "time ran out" in lines[1]


@pytest.mark.parametrize("picks", [{"x": 9}, {"x": 0}], ids=["does not replay", "does not get there"])
def test_an_outside_verdict_falls_with_its_run(tmp_path, picks):
    system = lower(load(gate(tmp_path, "INT", "x > 5", settings='semantics = "sync"\n[ranges]\nx = [0, 1]')))
    claimed = [Answer(True, Run((Move(0, {"REQ": True, **picks}),)))]
    (answer,) = answers(SMV, lambda *_: list(claimed), system, [resolve("EF @OPEN", system)], True, Budget())
    assert (answer.result, "simulator" in answer.reason) == (None, True)


def test_a_true_names_the_subscriber_that_nobody_publishes_to(tmp_path):
    latch(tmp_path)
    blocks = [f"{name}_0 ID='{name[0] * 2}' QI=TRUE" for name in ("lone: SUBSCRIBE", "heard: SUBSCRIBE", "h: PUBLISH")]
    model = composite(tmp_path, "Top", [*blocks, "a: Latch", "b: Latch"], ["lone.IND -> a.S", "lone.INITO -> b.S"])
    assert "none reaches lone." in assumed(study(model, 'start = ["lone.INIT"]'), "AG NOT a@ON")


def test_a_true_says_that_its_execution_model_left_the_faults_out(tmp_path):
    model = study(latch(tmp_path), '[faults.f]\nat = "EO"\nprobability = 0.5')
    assert "left out" in assumed(model, "AG EF @ON", semantics="event")
    assert "left out" not in assumed(model, "AG EF @ON", semantics="sync")


@needs_storm
def test_a_number_does_not_claim_to_be_fair(tmp_path):
    found = verdict(spinner_and_latch(tmp_path, ""), "Pmin=? [F a@ON]")
    assert (found.result, found.assumptions) == (0, (ANY_ORDER,))


@pytest.mark.parametrize("engine", BUILT_IN)
def test_an_implication_that_is_judged_only_in_step_0_gets_a_warning(tmp_path, engine):
    once, always = report(latch(tmp_path), "@ON -> AF @OFF", "AG (@ON -> AF @OFF)", engine=engine).verdicts
    assert (once.result, always.result) == (True, False)
    assert "false in step 0" in once.warnings[0]


def test_inputs_that_keep_time_from_passing_are_no_counterexample(tmp_path):
    latch(tmp_path)
    blocks = ["beat: E_CYCLE DT=T#100ms", "wait: E_DELAY DT=T#250ms", "a: Latch"]
    wires = ["go -> beat.START", "go -> wait.START", "wait.EO -> a.S", "beat.EO -> a.R"]
    model = composite(tmp_path, "Top", blocks, wires, takes=["go"])
    kept, missed = results(model, "AG (go -> AF<=T#250ms wait.EO)", "AG (go -> AF<=T#200ms wait.EO)")
    assert kept is not False
    assert missed is False


@pytest.mark.parametrize(
    ("text", "said"), [("EF judge@SLOW", True), ("AG NOT judge@SLOW", False), ("AG EF judge@WAIT", True)]
)
def test_with_free_timers_an_answer_about_some_path_needs_its_run(tmp_path, text, said):
    subject = load(race(tmp_path, inputs=True))
    system = lower(subject)
    found = Referee(subject, system).verdict(resolve(text, system), Answer(said), "nusmv")
    assert found.result is None
    assert "only what must hold on every path" in found.reason
