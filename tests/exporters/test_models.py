"""What is hard to encode: names, loops, queues, ranges, assumptions, and data that a checker lacks."""

import pytest

from blockwright.analysis.budget import CANCELLED, Budget
from blockwright.analysis.tools import nusmv, process, prolog, storm
from blockwright.engine.lowering import lower
from blockwright.engine.questions import resolve
from blockwright.engine.subject import load
from support.checking import counter, gate, latch, race, report, results
from support.cli import blockwright
from support.models import basic, composite, study
from support.random_networks import random_network, random_properties
from support.tools import TOOLS, answers, in_storm, needs_nusmv, needs_prolog, needs_storm, said

each_tool = pytest.mark.parametrize("tool", TOOLS)
SYNC = 'semantics = "sync"\n'

HARD_NAMES = """S R F G X init rate label formula ma module next self count READ is mod1 min2 max_x floorx Pmax P1
Ux Foo Gate Xa
truex falsey initial turn started action t T1 State rest e1 inputs LRA1 Smin multi2 endmodule2 const1 bool1 Bx"""


@each_tool
@pytest.mark.parametrize("semantics", ["sync", "event"])
def test_any_name_is_safe(tool, semantics, tmp_path):
    names = HARD_NAMES.split()
    states = {"next": [], "init": [("".join(f"{name} := 1;" for name in names), "")], "esac": [], "table": []}
    model = basic(tmp_path, "mdp", states, ["next -> init: go"], takes=["go"], internals=[f"{n}: SINT" for n in names])
    asked = [f"EF ({' AND '.join(f'({name} = 1)' for name in names[5:])})", "AG NOT @esac", "AG NOT @init"]
    asked += [f"EF ({name} = 1 OR @table)" for name in names[5:]]
    assert said(tool, study(model), *asked, semantics=semantics) == [True, True, False, *[True] * len(names[5:])]


@each_tool
def test_joined_names_do_not_collide(tool, tmp_path):
    states = {"A": [("a_b := 1; a := 2;", "")], "B": [("a := 3;", "")]}
    basic(tmp_path, "Kind", states, ["A -> B: go"], takes=["go"], outputs=["a_b: INT", "a: INT"])
    composite(tmp_path, "Box", ["b: Kind"], ["go -> b.go"], takes=["go"])
    top = composite(tmp_path, "Top", ["c: Kind", "b_c: Kind", "init: Box", "S: Kind"], ["go -> b_c.go"], takes=["go"])
    assert said(tool, study(top, SYNC), "AG (c.a_b = 1 AND init.b.a = 2)", "EF b_c.a = 3", "AG S@A") == [True] * 3


@pytest.mark.parametrize(("kind", "marker"), [("prism", "//"), ("smv", "--"), ("prolog", "%")])
def test_a_property_s_text_stays_in_its_comment(kind, marker, tmp_path):
    output = tmp_path / "out.txt"
    text = "EF @ON (* ü\r\nINTRUDER\u2028INTRUDER' *)"
    assert blockwright("export", kind, latch(tmp_path), "-o", output, "-p", text).status == 0
    lines = [line for line in output.read_text(encoding="ascii").splitlines() if "INTRUDER" in line]
    assert lines
    assert all(
        (line.startswith((marker, "property(1, 'EF")) and "INTRUDER'" not in line.removeprefix(marker))
        or line.startswith(marker)
        for line in lines
    )


@each_tool
def test_loops_and_arrays(tool, tmp_path):
    code = """n := 0; FOR i := 0 TO 3 DO IF i = x THEN EXIT; END_IF; table[i] := i + 1; n := n + table[i]; END_FOR;
    i := y; WHILE i > 0 DO i := i - 1; n := n + 1; END_WHILE; table[y] := 0;"""
    settings = SYNC + "[ranges]\nx = [0, 4]\ny = [0, 6]"
    model = gate(tmp_path, "INT", "TRUE", code, settings, ["n: INT", "i: INT", "table: ARRAY[0..3] OF INT"])
    assert said(tool, model, "EF n = 16", "EF n = 17", "AG (@OPEN AND x = 2 AND y = 1 -> n = 4)") == [True, False, True]


@each_tool
def test_a_long_chain_of_statements_does_not_blow_up(tool, tmp_path):
    model = counter(tmp_path, "SINT", "IF n > 2 THEN n := n - 3; ELSE n := n + 2; END_IF;" * 41)
    asked = "AX n = 2", "AX AX n = 4", "EF<=2 n = 1", "EF<=3 n = 1"
    assert said(tool, model, *asked) == [True, True, False, True]


@each_tool
def test_nothing_is_clamped(tool, tmp_path):
    model = counter(tmp_path, "DINT", "IF n < 900 THEN n := n + 3; END_IF;", "[ranges]\nn = [0, 10]")
    verdicts = report(model, "AG NOT out_of_range", "AG n <> 12", "AG n < 100", engine=tool).verdicts
    assert [len(it.trace.steps) for it in verdicts[:2]] == [5, 5]
    assert verdicts[2].result is not True


@each_tool
def test_assumptions_and_wide_ranges(tool, tmp_path):
    settings = SYNC + 'assume = ["y > 0", "NOT (REQ AND y = 2)"]\n[ranges]\nx = [-300, -40]\ny = [0, 2]'
    model = gate(tmp_path, "INT", "x < -299 * y OR y = 0", settings=settings)
    assert said(tool, model, "EF @OPEN", "AG (@OPEN -> x = -300 AND y = 1)", "EF x = -39") == [True, True, False]


@needs_storm
def test_chances_are_shared_out_within_an_assumption(tmp_path):
    model = study(latch(tmp_path), SYNC + 'assume = ["NOT (S AND R)"]\n[chances]\nS = 0.5\nR = 0.5')
    assert said("storm", model, "P=? [F<=1 @ON]", "P=? [G<=2 @OFF]") == pytest.approx([1 / 3, 4 / 9], rel=1e-12)


@needs_storm
def test_a_free_input_does_not_see_this_tick_s_chance(tmp_path):
    ways = ["WAIT -> WON: [coin = guess]", "WAIT -> LOST: 1"]
    model = basic(tmp_path, "Bet", {"WAIT": [], "WON": [], "LOST": []}, ways, inputs=["coin: BOOL", "guess: BOOL"])
    path = study(model, SYNC + "[chances]\ncoin = 1e-9")
    least, most, ticks = said("storm", path, "Pmin=? [F @WON]", "Pmax=? [F<=1 @WON]", "Tmax=? [F @WON]")
    assert (least, most, ticks) == (pytest.approx(1e-9, rel=1e-12), pytest.approx(1 - 1e-9, rel=1e-12), float("inf"))


@each_tool
def test_timers_count_in_their_common_unit(tool, tmp_path):
    assert said(tool, race(tmp_path, False), "AF judge@DONE", "EF judge@SLOW") == [True, False]


@each_tool
def test_a_few_reals_and_strings_are_listed(tool, tmp_path):
    code = "IF x > 0 THEN r := INT_TO_REAL(x) / 2.0; s := 'on'; ELSE s := 'off'; END_IF;"
    model = gate(tmp_path, "INT", "r < 1.25", code, SYNC + "[ranges]\nx = [0, 3]\ny = [0, 0]", ["r: REAL", "s: STRING"])
    assert said(tool, model, "EF r = 1.5", "EF r > 1.5", "EF s = 'off'", "AG EF @OPEN") == [True, False, True, False]


@needs_prolog
def test_prolog_rounds_a_real_to_32_bits(tmp_path):
    model = counter(tmp_path, "REAL", "IF n < 1.0 THEN n := n + 0.1; END_IF;")
    assert said("prolog", model, "EF n = 1.0", "EF n = 1.0000001", "AG REAL_TO_INT(n * 5.0) <= 5") == [
        False,
        True,
        True,
    ]


@pytest.mark.parametrize("kind", ["prism", "smv", "prolog"])
@pytest.mark.parametrize(
    ("datatype", "guard", "code", "words"),
    [("REAL", "x > y", "", "REAL 'x'"), ("INT", "n >= 0", "WHILE n <> x DO n := n * 3 + 1; END_WHILE;", "a loop")],
)
def test_what_cannot_be_encoded_names_the_block_and_the_construct(kind, datatype, guard, code, words, tmp_path):
    gate(tmp_path, datatype, guard, code, internals=["n: INT"])
    top = composite(
        tmp_path, "Top", ["door: Gate"], ["go -> door.REQ"], ["x -> door.x"], takes=["go"], inputs=[f"x: {datatype}"]
    )
    outcome = blockwright("export", kind, study(top, SYNC), "-o", tmp_path / "out")
    assert outcome.status == 2
    assert "block 'door'" in outcome.err and words in outcome.err
    assert not (tmp_path / "out").exists()


@needs_storm
def test_data_that_nothing_depends_on_is_no_obstacle(tmp_path):
    model, output = counter(tmp_path, "REAL", "n := n + SIN(n) + 1.0;"), tmp_path / "m.prism"
    outcome = blockwright("export", "prism", model, "-o", output, "-p", "AF @RUN")
    assert "depends on them: n." in outcome.err
    assert in_storm(output) == [True]


def burst(folder):
    latch(folder)
    blocks = [f"l{n}: Latch" for n in range(6)]
    return study(composite(folder, "Burst", blocks, [f"l0.EO -> l{n}.S" for n in range(1, 6)]), 'start = ["l0.S"]')


@needs_storm
@pytest.mark.parametrize(("slots", "fits"), [(4, False), (5, True)])
def test_a_queue_that_outgrows_its_slots_is_out_of_range(slots, fits, tmp_path):
    output = tmp_path / "m.prism"
    blockwright("export", "prism", burst(tmp_path), "-o", output, "--slots", slots, "-p", "AG NOT out_of_range")
    assert in_storm(output) == [fits]


@needs_nusmv
def test_an_engine_widens_a_queue_until_it_fits(tmp_path, monkeypatch):
    monkeypatch.setattr("blockwright.analysis.tools.asking.likely_slots", lambda system: 1)
    assert said("nusmv", burst(tmp_path), "AF l5@ON", "AG NOT l5@ON") == [True, False]


@pytest.mark.parametrize("tool", TOOLS[:2])
def test_ltl(tool, tmp_path):
    model = study(latch(tmp_path), SYNC)
    assert said(tool, model, "F G @ON OR G F @OFF", "F G @ON", "G (@OFF AND X S -> X @ON)") == [True, False, True]


@each_tool
@pytest.mark.parametrize("seed", range(4))
def test_random_networks_agree_with_the_built_in_checker(tool, seed, tmp_path):
    network = random_network(tmp_path, seed)
    asked = random_properties(network, seed)
    pairs = zip(results(network.study, *asked), results(network.study, *asked, engine=tool, seconds=20), strict=True)
    assert [(ours, theirs) for ours, theirs in pairs if None not in (ours, theirs) and ours != theirs] == []


@each_tool
def test_a_time_limit_leaves_it_undecided(tool, tmp_path):
    (answer,) = answers(tool, counter(tmp_path, "DINT"), "AG n <> -1", seconds=0.5)
    assert answer.result is None
    assert "time ran out" in answer.reason


def test_a_missing_tool_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    outcome = blockwright("check", latch(tmp_path), "-p", "EF @ON", "--engine", "prism")
    assert outcome.status == 2
    assert "PRISM is not installed" in outcome.err


@each_tool
@pytest.mark.parametrize("semantics", ["sync", "cyclic"])
def test_bounded_operators_agree_with_the_built_in_checker(tool, semantics, tmp_path):
    model = latch(tmp_path)
    shapes = "EG<={} @ON", "EG<={} @OFF", "AF<={} @ON", "AG (@ON -> AF<={} NOT EO)", "EX EG<={} EO", "EF<={} @ON"
    asked = [shape.format(steps) for shape in shapes for steps in (0, 1, 3)]
    assert said(tool, model, *asked, semantics=semantics) == results(model, *asked, semantics=semantics)


@needs_storm
def test_the_probability_of_staying_with_a_free_input(tmp_path):
    model = study(latch(tmp_path), SYNC + "[chances]\nS = 0.25")
    asked = "Pmax=? [G<=3 @OFF]", "Pmin=? [G<=3 @OFF]", "Pmax=? [G<=0 @OFF]", "Pmax=? [G<=3 @ON]"
    assert said("storm", model, *asked) == pytest.approx([0.75**3, 0.75**3, 1, 0], rel=1e-12)


def test_the_prism_text_avoids_what_only_storm_reads(tmp_path):
    model, output = counter(tmp_path, "DINT", "IF n < -1 THEN n := 0; END_IF; n := n * n + 3;"), tmp_path / "m.prism"
    assert blockwright("export", "prism", model, "-o", output).status == 0
    text = output.read_text(encoding="ascii")
    assert "n < -1" in text
    assert "n : int init" in text


@each_tool
@pytest.mark.parametrize("held", [0, 1])
def test_a_range_holds_a_bool_to_one_value(tool, held, tmp_path):
    model = gate(tmp_path, "BOOL", "y", settings=SYNC + f"[ranges]\nx = [{held}, {held}]")
    assert said(tool, model, "EF (@OPEN AND x)", "EF (@OPEN AND NOT x)") == [held == 1, held == 0]


@needs_nusmv
def test_a_duration_wraps_in_nanoseconds_whatever_unit_it_is_counted_in(tmp_path):
    model = counter(tmp_path, "TIME := T#60000d", "IF n > T#0s THEN n := n + n; END_IF;")
    assert said("nusmv", model, "AG n > T#0s") == [False]


@needs_prolog
def test_prolog_tests_a_real_for_zero(tmp_path):
    model = counter(tmp_path, "REAL := -1.0", "IF n < 50.0 THEN n := n + 0.5; END_IF;")
    assert said("prolog", model, "AG (REAL_TO_BOOL(n) XOR n = 0.0)", "AG REAL_TO_BOOL(n)") == [True, False]


@each_tool
def test_cancelling_stops_the_encoding_before_any_checker_starts(tool, tmp_path, monkeypatch):
    monkeypatch.delattr(process, "run")
    system = lower(load(counter(tmp_path)))
    decide = {"storm": storm, "nusmv": nusmv, "prolog": prolog}[tool].decide
    (answer,) = decide(system, [resolve("AG n < 9", system)], True, Budget(cancelled=lambda: True))
    assert (answer.result, answer.reason) == (None, CANCELLED)


@needs_storm
def test_a_fault_tosses_only_the_coin_that_applies(tmp_path):
    fault = '[faults.cut]\nat = "EO"\nprobability = 0.1\nrepair = 0.25'
    model, output = study(latch(tmp_path), SYNC + fault), tmp_path / "m.prism"
    assert blockwright("export", "prism", model, "-o", output, "-p", "Pmax=? [F<=2 failed(cut)]").status == 0
    text = output.read_text(encoding="ascii")
    assert ("0.1 :" in text, "0.25 :" in text, "0.025" in text) == (True, True, False)
    assert said("storm", model, "Smax=? [failed(cut)]") == pytest.approx([0.1 / 0.35], rel=1e-5)
