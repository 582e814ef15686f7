"""The public API: its promised names, and that it agrees with the commands."""

import dataclasses
import inspect
import shutil
import subprocess
import sys

import pytest

from blockwright import api
from blockwright.resources import EXAMPLES
from support.cli import blockwright

BOILER = EXAMPLES / "boiler" / "Boiler.fbt"

# Scripts rely on these. Add to them; never remove or rename one.
PARAMETERS = {
    "load": "file root semantics libraries",
    "validate": "paths libraries ignore",
    "simulate": "model fire stimuli steps until seed",
    "check": "model properties engine max_states max_seconds",
    "export": "model format output properties",
    "enforce": "contracts folder into root semantics libraries prove max_states max_seconds",
    "build": "file event_inputs event_outputs inputs outputs variables algorithms states transitions blocks parameters "
    "connections libraries",
}
FIELDS = {
    "Diagnostic": "severity code message hint file line",
    "Enforcement": "files proofs buffers",
    "Model": "name file semantics properties warnings",
    "Report": "verdicts states passed",
    "Step": "step time_ms received emitted states values failed lost",
    "Validation": "files diagnostics passed",
    "Verdict": "property result engine trace loop error interval reason warnings assumptions",
}
COUNTER = {
    "event_inputs": {"UP": ["by"]},
    "inputs": {"by": "INT := 1"},
    "outputs": {"n": "INT"},
    "algorithms": {"add": "n := n + 6 / by;"},
    "states": {"RUN": [("add", None)]},
    "transitions": [("RUN", "RUN", "UP")],
}


def test_the_promised_names_are_all_there_is():
    assert set(api.__all__) == {*PARAMETERS, *FIELDS, "Error"}
    for name, promised in PARAMETERS.items():
        assert list(inspect.signature(getattr(api, name)).parameters) == promised.split()
    for name, promised in FIELDS.items():
        assert [it.name for it in dataclasses.fields(getattr(api, name)) if it.name[0] != "_"] == promised.split()


def test_importing_it_is_cheap():
    heavy = "{'PySide6', 'numpy', 'llvmlite', 'z3', 'lxml', 'lark', 'typer', 'networkx'}"
    code = f"import sys, blockwright.api; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b"[]"


@pytest.mark.parametrize("semantics", ["sync", "event", "cyclic", "interleaved"])
def test_steps_are_those_of_the_command(semantics):
    file = EXAMPLES / "two_alu" / "TwoAlu.toml"
    records = blockwright("simulate", file, "--semantics", semantics, "--steps", 12, "--seed", 3, "--json").records
    steps = list(api.simulate(api.load(file, semantics=semantics.upper()), steps=12, seed=3))
    assert len(steps) == len(records) > 3
    for step, record in zip(steps, records, strict=True):
        assert (step.step, step.received, list(step.emitted)) == (record["step"], record["received"], record["emitted"])
        assert (step.states, step.values, step.time_ms) == (record["states"], record["values"], record["time_ms"])


def test_verdicts_are_those_of_the_command():
    asked = ["AG NOT out_of_range", "AG controller@ALARM"]
    expected = blockwright("check", BOILER, "--json", *(word for text in asked for word in ("-p", text))).json
    report = api.check(api.load(BOILER), asked)
    assert [it.result for it in report.verdicts] == [it["result"] for it in expected["results"]] == [True, False]
    assert [it.states for it in report.verdicts[1].trace] == [it["states"] for it in expected["results"][1]["trace"]]
    assert report.passed is False


def test_undecided_does_not_pass_and_no_result_is_a_condition():
    report = api.check(api.load(BOILER), "AG NOT out_of_range", engine="explicit", max_seconds=0)
    assert (report.verdicts[0].result, report.passed) == (None, False)
    for result in (report, report.verdicts[0], api.validate(BOILER)):
        with pytest.raises(TypeError, match="neither true nor false"):
            bool(result)


def test_an_estimate_can_be_told_from_a_proof():
    model = api.load(BOILER.with_name("Safety.toml"))
    (verdict,) = api.check(model, "P=? [F<=3 failed(valve)]", engine="estimate").verdicts
    assert verdict.interval[0] <= verdict.result <= verdict.interval[1] < 1


def test_an_enforcer_that_stops_the_plant_does_not_pass(tmp_path):
    capping = EXAMPLES / "capping"
    done = api.enforce(capping / "EachWaits.contract", tmp_path, into=capping / "Capping.toml", prove=True)
    assert (done.proofs.passed, done.proofs.verdicts[-1].property) == (False, "progress")
    assert done.proofs.verdicts[-1].trace and {it.property for it in done.buffers} == {"no-overflow EachWaits"}
    assert tmp_path / "EachWaits.fbt" in done.files
    assert api.enforce(capping / "CapFirst.contract", tmp_path / "alone").proofs is None


def test_an_export_is_that_of_the_command(tmp_path):
    assert blockwright("export", "smv", BOILER, "-o", tmp_path / "a.smv").status == 0
    (written,) = api.export(api.load(BOILER), "SMV", tmp_path / "b.smv")
    assert written.read_bytes() == (tmp_path / "a.smv").read_bytes()


def test_an_export_spares_the_model(tmp_path):
    file = shutil.copytree(BOILER.parent, tmp_path / "boiler") / BOILER.name
    with pytest.raises(api.Error, match="is an input"):
        api.export(api.load(file), "smv", file)
    assert file.read_bytes() == BOILER.read_bytes()


def test_an_empty_row_is_a_tick_and_incidents_are_logged(tmp_path, caplog):
    api.build(tmp_path / "Counter.fbt", **COUNTER)
    model = api.load(tmp_path / "Counter.fbt", semantics="sync")
    steps = api.simulate(model, stimuli=iter([{"up": True, "by": 2}, {}, {"UP": 1, "BY": 0}]))
    assert [step.values["n"] for step in steps] == [6, 9, 9, 9]
    assert "step 3" in caplog.text
    assert [step.step for step in api.simulate(model, stimuli=[])] == [0]


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda model: api.load("Missing.fbt"), "does not exist"),
        (lambda model: api.load(BOILER, semantics="cyclc"), "Did you mean 'cyclic'"),
        (lambda model: api.validate([]), "nothing to validate"),
        (lambda model: api.validate(BOILER, ignore="unknown-typ"), "Did you mean 'unknown-type'"),
        (lambda model: api.simulate(model, steps=-1), "0 or more"),
        (lambda model: api.simulate(model, until="soon"), "not a time"),
        (lambda model: api.simulate(model, stimuli=[{"nonesuch": 1}]), "not an input"),
        (lambda model: api.check(model, engine="strom"), "Did you mean 'storm'"),
        (lambda model: api.check(model, "AG controler@ALARM"), "Did you mean 'controller'"),
        (lambda model: api.export(model, "prsim", "m"), "Did you mean 'prism'"),
        (lambda model: api.enforce([], "out"), "nothing to enforce"),
    ],
)
def test_bad_input_raises_the_public_error(call, said):
    with pytest.raises(api.Error, match=said) as caught:
        call(api.load(BOILER))
    assert type(caught.value.diagnostics[0]) is api.Diagnostic


def test_a_path_in_place_of_a_model_says_what_to_do():
    with pytest.raises(TypeError, match=r"Call load\(\)"):
        api.check(BOILER)


@pytest.mark.parametrize(
    ("parts", "said"),
    [
        (COUNTER | {"algorithms": {"add": "n := ;"}}, "st-syntax"),
        (COUNTER | {"event_inputs": {"UP": ["bye"]}}, "bad-with"),
        (COUNTER | {"transitions": [("RUN", "RNU", "UP")]}, "RNU"),
        (COUNTER | {"states": {}}, "needs `states`"),
        (COUNTER | {"outputs": {"n": "INT", "UP": "INT"}}, "already in use"),
        (COUNTER | {"blocks": {"a": "E_SR"}}, "not both"),
        ({"blocks": {"a": "E_SSR"}}, "unknown-type"),
        ({"blocks": {"a": "Counter"}}, "itself"),
        ({"blocks": {"a": "E_CTU"}, "parameters": {"a.PVV": 1}}, "Did you mean 'PV'"),
        ({"blocks": {"abc": "E_CTU"}, "parameters": {"abd.PV": 1}}, "Did you mean 'abc'"),
        ({"blocks": {"a": "E_CTU"}, "connections": [("a.CUO", "a.PV")]}, "wrong-kind"),
        ({"blocks": {"a": "E_CTU"}, "connections": [("b.X", "c.Y")]}, "unknown-pin"),
    ],
)
def test_a_faulty_build_leaves_the_old_file(tmp_path, parts, said):
    file = api.build(tmp_path / "Counter.fbt", **COUNTER).file
    before = file.read_bytes()
    with pytest.raises(api.Error, match=said):
        api.build(file, **parts)
    assert file.read_bytes() == before


def test_a_built_network_runs_from_its_file_as_it_did_in_memory(tmp_path):
    api.build(tmp_path / "types" / "Counter.fbt", **COUNTER)
    built = api.build(
        tmp_path / "plant" / "Pair.fbt",
        event_inputs={"GO": "by"},
        inputs={"by": "INT := 3"},
        blocks={"a": "Counter", "b": "Counter"},
        parameters={"b.by": 6},
        connections=[("GO", "b.UP"), ("GO", "a.UP"), ("by", "a.by")],
        libraries=tmp_path / "types",
    )
    steps = list(api.simulate(built, fire="GO"))
    assert [step.received for step in steps if step.received] == ["GO", "b.UP", "a.UP"]
    assert (steps[-1].values["a.n"], steps[-1].values["b.n"]) == (2, 1)
    assert list(api.simulate(api.load(built.file, libraries=[tmp_path / "types"]), fire="GO")) == steps
