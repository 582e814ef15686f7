"""The property language."""

import pytest

from blockwright.engine import formulas as f
from blockwright.engine.lowering import lower
from blockwright.engine.observation import observer
from blockwright.engine.paths import names
from blockwright.engine.questions import condition, expression, resolve
from blockwright.engine.steps import Move
from blockwright.engine.subject import load
from blockwright.model.diagnostics import InputError
from support.checking import TWO_ALU, counter, latch
from support.models import basic, composite, study
from support.replaying import replay

WORDS = ("A", "E", "F", "G", "X", "U", "P", "S", "AG", "EF", "Pmax", "active", "stuck", "enabled")


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    folder = tmp_path_factory.mktemp("names")
    outputs = ["p: BOOL", "q: BOOL", "r: BOOL", "n: INT", *(f"{word}: INT" for word in WORDS if word != "P")]
    model = basic(folder, "Names", {"ONE": [], "F": []}, ["ONE -> F: go", "ONE -> F: 1"], takes=["go"], outputs=outputs)
    return lower(load(study(model, 'semantics = "sync"\ntick = "10ms"\n[chances]\ngo = 0.5')))


@pytest.mark.parametrize(
    ("text", "bracketed"),
    [
        ("AG EF n = 0", "AG (EF (n = 0))"),
        ("NOT n = 0 AND p", "(NOT (n = 0)) AND p"),
        ("AG p AND q", "(AG p) AND q"),
        ("AG p -> q", "(AG p) -> q"),
        ("p -> q -> AX r", "p -> (q -> AX r)"),
        ("ag !p & q | ef r", "((AG (NOT p)) AND q) OR (EF r)"),
        ("p = NOT q", "p = (NOT q)"),
        ("A[p AND q U r OR p]", "A[(p AND q) U (r OR p)]"),
        ("G (p -> q U r)", "G (p -> (q U r))"),
        ("p AND q U r", "p AND (q U r)"),
        ("P=? [F p AND q]", "P=? [F (p AND q)]"),
        ("P=? [F<=3 n = 1]", "P=? [F<4 (n = 1)]"),
        ("AF<=T#59ms p", "AF<=5 p"),
        ("AG -n < 0", "AG ((-n) < 0)"),
        ("AG @F", "AG (@f)"),
        ("F @F", "AF (@F)"),
        ("G F p", "AG AF p"),
        ("G (p -> F q)", "AG (p -> AF q)"),
        ("G (p -> X q)", "AG (p -> AX q)"),
        ("NOT F p", "AG NOT p"),
        ("G NOT deadlock", "AG NOT deadlock"),
        ("enabled(ONE -> F)", "enabled(ONE -> F <0>) OR enabled(: ONE -> F <1>)"),
    ],
)
def test_two_spellings_mean_the_same(system, text, bracketed):
    assert resolve(text, system).formula == resolve(bracketed, system).formula


@pytest.mark.parametrize("word", [word for word in WORDS if word != "P"])
@pytest.mark.parametrize(
    "shape",
    [
        "AG {} = 1",
        "G ({} - 1 > 0)",
        "{} <= 3",
        "{} <= 3 - n",
        "EF {}+1 > 0",
        "E[{} > 0 U {} < 0]",
        "P=? [F {} > 0]",
        "S=? [{} > 1]",
    ],
)
def test_a_variable_may_have_the_name_of_an_operator(system, word, shape):
    expected = resolve(shape.replace("{}", f"THIS.{word}"), system).formula
    assert resolve(shape.replace("{}", word), system).formula == expected


@pytest.mark.parametrize("word", [*WORDS, "deadlock", "CASE"])
def test_so_may_a_block(tmp_path, word):
    latch(tmp_path)
    system = lower(load(composite(tmp_path, "Top", [f"{word}: Latch"])))
    on, sent = f.Atom(condition(f"({word}@ON)", system)), f.Atom(f.emitted(system, f"{word}.EO"))
    assert resolve(f"{word}@ON", system).formula == on
    assert resolve(f"E[{word}@ON U {word}.EO]", system).formula == f.Exists(f.Until(on, sent))
    assert resolve(f"G {word}@ON", system).formula == f.invariant(on)
    assert resolve(f"active({word})", system).formula == f.Atom(f.active(word))


@pytest.mark.parametrize("text", ["F G p", "F p OR G q", "G F p -> G F q", "F (p AND X q)", "(F p) U q"])
def test_ltl_with_no_ctl_equal_stays_ltl(system, text):
    assert resolve(text, system).logic is f.Logic.LTL


def test_measures(system):
    p = f.Atom(condition("p", system))
    assert resolve("P<=1e-6 [F<=T#1s p]", system).formula == f.Probability(
        f.Eventually(p, f.Bound(100)), None, f.Threshold("le", 1e-6)
    )
    assert resolve("Pmin=? [G p]", system).formula == f.Probability(f.Always(p), "min")
    assert resolve("Tmax=? [F p]", system).formula == f.ExpectedTicks(p, "max")
    assert resolve("S=? [p]", system).formula == f.LongRun(p)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("AG alu1.ress > 0", "alu1.res"),
        ("AG alu3@s0", "Did you mean 'alu"),
        ("EF alu1@s9", "There are: s0, s1, s2, s3"),
        ("EF @s1", "alu1@s0"),
        ("AG NOT deadlok", "Did you mean 'deadlock'"),
        ("EF enabled(alu1: s1 -> s2)", "alu1: s1 -> s0"),
        ("EF failed(pump)", "no fault 'pump'"),
        ("EF event_lost(alu1.cnf)", "no input event"),
        ("AG alu1.res", "BOOL"),
        ("AG (alu1@s0", "Expected"),
        ("", "Expected"),
        ("EF G alu1@s0", "mixes CTL and LTL"),
        ("F G deadlock", "mixes CTL and LTL"),
        ("AX<=2 alu1@s0", "takes no bound"),
        ("AF<=1.5 alu1@s0", "whole number"),
        ("AF<=T#1s alu1@s0", "no time passes"),
        ("P>=2 [F alu1@s0]", "between 0 and 1"),
        ("Tmin=? [G alu1@s0]", "[F p]"),
        ("BOOL_TO_INT(deadlock) > 0", "later steps"),
    ],
)
def test_an_error_names_the_cause(text, said):
    with pytest.raises(InputError) as caught:
        resolve(text, lower(load(TWO_ALU, semantics="interleaved")))
    assert said in str(caught.value)
    assert caught.value.diagnostics[0].span is not None


def test_one_probability_needs_closed_inputs(tmp_path):
    with pytest.raises(InputError, match=r"open inputs \(S, R\).*Pmin or Pmax"):
        resolve("P=? [F @ON]", lower(load(latch(tmp_path), semantics="sync")))


def test_every_name_for_completion_can_be_used(system):
    for each in (system, lower(load(TWO_ALU))):
        for name in names(each):
            assert resolve(f"({name}) = ({name})", each).logic is f.Logic.CTL


def test_an_expression_has_a_value_in_each_step(tmp_path):
    system = lower(load(counter(tmp_path)))
    watch = observer(system, expression("n * 10 + BOOL_TO_USINT(fired(RUN -> RUN))", system))
    assert [watch(step) for step in replay(system, [Move(0)] * 3)] == [0, 10, 21, 31]
