import math

import pytest

from blockwright.engine.lowering import lower
from blockwright.engine.subject import load
from blockwright.engine.system import Chance
from blockwright.engine.walk import walk
from blockwright.model.diagnostics import InputError
from blockwright.model.study import Environment, Fault, Semantics, parse_study, read_study, study_for
from support.blocks import write_blocks
from support.models import composite, study

WHOLE = """model = "Böiler.fbt"
root = "App.Cell"
Semantics = "SYNC"
libraries = ['..\\types']
start = ["alu1.init"]
tick = "10ms"
environment = "eager"
fairness = false
assume = ["NOT (open AND closed)"]
final = "sequence@DONE"
properties = ["AG NOT out_of_range"]

[ranges]
level = [-2, 2]
Controller.counter = [0, 10]

[chances]
demand = 0.1

[faults.sensor1]
at = "compFI_1.oValue"
stuck = false
probability = 1e-3
repair = 0.01
"""


def test_every_key_is_read(tmp_path):
    it = parse_study(WHOLE, tmp_path / "a.toml")
    assert (it.model, it.root, it.libraries) == (tmp_path / "Böiler.fbt", "App.Cell", (tmp_path / ".." / "types",))
    assert (it.semantics, it.environment, it.fairness, it.tick) == (Semantics.SYNC, Environment.EAGER, False, 10**7)
    assert (it.start, it.assume, it.final) == (("alu1.init",), ("NOT (open AND closed)",), "sequence@DONE")
    assert (it.ranges, it.chances) == ({"level": (-2, 2), "Controller.counter": (0, 10)}, {"demand": 0.1})
    assert it.faults == {"sensor1": Fault(("compFI_1.oValue",), "FALSE", 1e-3, None, 0.01)}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_encoding_and_the_line_ends_do_not_matter(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes(WHOLE.replace("\n", "\r\n").encode(encoding))
    assert read_study(tmp_path / "a.toml") == parse_study(WHOLE, tmp_path / "a.toml")


def test_the_study_beside_a_model_is_found_in_any_letter_case(tmp_path):
    (tmp_path / "Top.FBT").write_text("x")
    (tmp_path / "top.TOML").write_text('model = "top.fbt"\nsemantics = "cyclic"')
    assert study_for(tmp_path / "Top.FBT").semantics is Semantics.CYCLIC
    assert study_for(tmp_path / "top.TOML").model.samefile(tmp_path / "Top.FBT")


@pytest.fixture
def model(tmp_path):
    return composite(write_blocks(tmp_path), "Top", ["r: Relay x=3"], takes=["go"], inputs=["level: SINT", "on: BOOL"])


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ('semantcs = "sync"', 2, "Did you mean 'semantics'?"),
        ('semantics = "fast"', 2, "must be one of event, sync, cyclic, interleaved"),
        ("tick = 10", 2, "with its unit"),
        ("start = [", 2, "not valid TOML"),
        ('start = ["r.EO"]', 2, "'r.EO' is not an input event"),
        ('assume = ["r.y > 0"]', 2, "only of the root's inputs"),
        ("[ranges]\nlevl = [0, 1]", 3, "Did you mean 'level'?"),
        ("[ranges]\nlevel = [0, 300]", 3, "300 does not fit 'level', which is SINT"),
        ("[ranges]\nlevel = [2, 1]", 3, "is empty"),
        ('[ranges]\n"r.x" = [0, 2]', 3, "'r.x' starts at 3, outside its range"),
        ('[ranges]\nproperties = ["AG TRUE"]', 3, "goes above the first [table]"),
        ("[chances]\ngo = 1.5", 3, "a probability from 0 to 1"),
        ("[chances]\nlevel = 0.5", 3, "not an input event or a BOOL input"),
        ('[faults.f]\nat = "r.z"\nprobability = 0.1', 3, "'r.z' is not an output"),
        ('[faults.f]\nat = "r.y"\nprobability = 0.1', 2, "at which value"),
        ('[faults.f]\nat = "r.y"\nstuck = "open"\nprobability = 0.1', 3, "open does not fit 'r.y', which is INT"),
        ('[faults.f]\nat = "r.EO"\nstuck = "0"\nprobability = 0.1', 2, "is an event"),
        ('[faults.f]\nat = "r.EO"', 2, "either a probability"),
    ],
)
def test_a_faulty_study_is_refused_with_its_line_and_cause(model, text, line, words):
    path = study(model, text)
    with pytest.raises(InputError) as refused:
        lower(load(path))
    [diagnostic] = refused.value.diagnostics
    assert (diagnostic.file, diagnostic.line) == (path, line)
    assert words in str(diagnostic)


def test_a_range_on_an_instance_goes_before_that_of_its_type(model):
    system = lower(load(study(model, '[ranges]\n"r.n" = [0, 1]\n"Relay.n" = [0, 5]\nlevel = [1, 2]')))
    assert [(claim.path, claim.high) for claim in system.claims] == [("r.n", 1)]
    assert system.controls["level"].bounds == (1, 2)


def test_a_rate_per_hour_becomes_a_probability_for_one_tick(model):
    system = lower(load(study(model, 'semantics = "sync"\ntick = "30m"\n[faults.f]\nat = "r.EO"\nrate = 2')))
    [chance] = [it for part in system.commands[0].parts for it in walk(part.body) if isinstance(it, Chance)]
    assert chance.probability == pytest.approx(1 - math.exp(-1))


@pytest.mark.parametrize("text", ['semantics = "sync"', 'model = ""'])
def test_a_study_must_name_its_model(tmp_path, text):
    (tmp_path / "S.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match="The study names no model"):
        load(tmp_path / "S.toml")
