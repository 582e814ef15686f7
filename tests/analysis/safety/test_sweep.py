"""What a sweep varies, what it writes, and what it keeps when it is stopped."""

import csv

import pytest

from blockwright.analysis.check import check
from blockwright.analysis.safety.knobs import Case
from blockwright.analysis.safety.pool import Pool
from blockwright.analysis.safety.rewording import as_number, with_horizon
from blockwright.analysis.safety.sweep import sweep
from blockwright.analysis.safety.variation import parse_axis, settings, variables
from blockwright.engine.lowering import lower
from blockwright.engine.subject import load
from support import CASES, ROOT
from support.cli import blockwright
from support.faults import fault, sensors
from support.models import basic, composite, study
from support.tools import needs_storm

VOTER = CASES / "voter" / "OneOutOfTwo.toml"
BOILER = ROOT / "resources" / "examples" / "boiler" / "Safety.toml"
BLIND = "P=? [F<=50 voter@BLIND]"


def points(path, axis, text=BLIND):
    return settings(Case(load(path), (text,)), parse_axis(axis))[1]


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


@needs_storm
def test_a_probability_on_a_logarithmic_scale(tmp_path):
    done = blockwright("sweep", VOTER, "-p", BLIND, "--vary", "LEFT=1e-6:1e-2:3", "--log", "-o", tmp_path / "o.CSV")
    header, *rows = table(tmp_path / "o.CSV")
    assert done.status == 0 and header == ["left", BLIND] and [float(x) for x, _ in rows] == [1e-6, 1e-4, 1e-2]
    exact = [(1 - (1 - float(x)) ** 49) * (1 - 0.99**49) for x, _ in rows]
    assert [float(y) for _, y in rows] == pytest.approx(exact, rel=1e-9, abs=0)


@needs_storm
def test_an_interrupted_sweep_of_the_horizon_keeps_its_points():
    told, got = [], []
    axis = parse_axis("horizon=10:400:40")
    with Pool(1) as pool:
        found = sweep(load(VOTER), [BLIND], axis, None, told.append, lambda: bool(got), pool=pool, on_change=got.append)
    assert not found.complete and found.planned == 40 and [found] == got and "of 40" in told[0].text
    assert found.points[0].verdicts[0].result == pytest.approx((1 - 0.99**9) ** 2)
    assert found.properties == ("P=? [F<=horizon voter@BLIND]",)


def test_estimates_come_with_their_intervals_and_a_plot(tmp_path):
    arguments = "--vary", "left,right=0:0.02:2", "--engine", "estimate", "--runs", 100, "--jobs", 1
    assert "<0.0362" in blockwright("sweep", VOTER, *arguments, "-o", tmp_path / "o.csv").out
    _, never, some = table(tmp_path / "o.csv")
    assert never[1] == never[3] and float(some[2]) < float(some[1]) < float(some[3])
    assert blockwright("sweep", VOTER, *arguments, "-o", tmp_path / "o.svg").status == 0
    assert "left, right" in (tmp_path / "o.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("axis", "texts"),
    [
        ("valve=0:0.3:4", ["0.0", "0.1", "0.2", "0.3"]),
        ("faults.valve.repair = 1 : 1e-2 : 3 : log", ["1.0", "0.1", "0.01"]),
        ("horizon=1:3:7", ["1", "2", "3"]),
        ("horizon=1:1e4:3:log", ["1", "100", "10000"]),
        ("horizon=T#1s:3s:3", ["T#1s", "T#2s", "T#3s"]),
        ("Controller.Threshold=-10:10:3", ["-10", "0", "10"]),
        ("valve=0.5:0.5:1", ["0.5"]),
    ],
)
def test_the_points_of_an_axis(axis, texts):
    assert [it.text for it in points(BOILER, axis)] == texts


def test_a_fault_is_varied_in_its_own_terms_and_a_chance_too(tmp_path):
    def valve(name):
        varied = points(BOILER, f"{name}=0.5:1:2")[0].case.subject.study.faults["valve"]
        return varied.probability, varied.rate, varied.repair

    assert [valve(it) for it in ("valve", "valve.probability", "valve.repair")] == [
        (None, 0.5, 0),
        (0.5, None, 0),
        (None, 1e-3, 0.5),
    ]
    plant = sensors(tmp_path, "a", "d", fault("a", 0.1), inputs="d", top="[chances]\nd = 0.25\n")
    assert points(plant, "D=0:1:2")[1].case.subject.study.chances == {"d": 1}
    assert variables(load(plant)).items() >= {"a": "0.1", "d": "0.25", "a.repair": "0.0", "horizon": ""}.items()


def test_a_fault_whose_name_has_a_comma_is_one_fault(tmp_path):
    plant = sensors(tmp_path, "a", "NOT a", fault("'pump, left'", 0.1, at="a.ok"))
    assert points(plant, "pump, left=0:1:2")[1].case.subject.study.faults["pump, left"].probability == 1


def test_a_parameter_changes_one_instance_and_a_root_input_is_held(tmp_path):
    basic(tmp_path, "Copy", {"ON": [("y := x;", "")]}, ["ON -> ON: 1"], inputs=["x: INT := 7"], outputs=["y: INT"])
    composite(tmp_path, "Cell", ["copy: Copy x=1"])
    top = study(composite(tmp_path, "Top", ["one: Cell", "two: Cell"]), 'semantics = "sync"')
    for path, axis, holds in (
        (top, "one.copy.x=5:6:2", "AG (one.copy.y = 5 AND two.copy.y = 1)"),
        (study(tmp_path / "Copy.fbt", 'semantics = "sync"'), "x=5:6:2", "AG y = 5"),
    ):
        assert check(points(path, axis)[0].case.subject, [holds]).verdicts[0].result is True


@pytest.mark.parametrize(
    ("text", "varied"),
    [
        ("P=? [F<=T#1h x <= 5]", "P=? [F<=9 x <= 5]"),
        ("Pmax=? [ G NOT up ]", "Pmax=? [ G<=9 NOT up ]"),
        ("P<0.1 [(up) U (u2)]", "P<0.1 [(up) U<=9 (u2)]"),
        ("AF done", "AF<=9 done"),
    ],
)
def test_the_horizon_is_the_outermost_bound(text, varied):
    assert with_horizon(text, "9") == varied


def test_a_name_can_stand_for_the_bound_and_a_threshold_gives_its_number(tmp_path):
    assert points(VOTER, "n=5:6:2", "P=? [F<=n n2]")[0].case.properties == ("P=? [F<=5 n2]",)
    system = lower(load(sensors(tmp_path, "a", "d", inputs="d")))
    assert [as_number(f"P{it} [F d]", system) for it in ("<=1e-6", ">0.5")] == ["Pmax=? [F d]", "Pmin=? [F d]"]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("valve=1:2",), "NAME=FROM:TO:COUNT"),
        (("valv=0:1:3",), "Did you mean"),
        (("valve.probability=0:2:3",), "between 0 and 1"),
        (("valve=-1:1:3",), "0 or more"),
        (("valve=0:1:0",), "2 to 10,000 points"),
        (("valve=0:1:3", "--log"), "above 0"),
        (("valve=low:1:3",), "cannot be low"),
        (("valve=nan:1:3",), "cannot be nan"),
        (("controller.threshold=0:99999:3",), "cannot be 99999"),
        (("controller.pressure=0:9:3",), "from a connection"),
        (("horizon=1.5:9:3",), "cannot be 1.5"),
        (("horizon=1:9:3", "-p", "S=? [controller@ALARM]"), "no horizon"),
        (("valve=0:1:3", "-p", "P=? [F nothing]"), "nothing"),
        (("valve=0:1:3", "--semantics", "event"), "only under sync"),
        (("valve=0:1:3", "-o", "out.xlsx"), ".csv, .png or .svg"),
        (("valve=0:1:3", "--vary", "reading=0:1:3"), "one axis"),
    ],
)
def test_a_bad_sweep_is_an_error_before_any_work(arguments, said):
    done = blockwright("sweep", BOILER, "--vary", *arguments)
    assert done.status == 2 and said in done.err and not done.out
