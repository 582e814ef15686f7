"""4diac's reference examples give the results that their comments state, and real applications run."""

import pytest

from blockwright.engine.run import Plan, Run
from blockwright.engine.subject import subject_of
from blockwright.engine.traces.records import Recorder
from blockwright.model.project import Project
from blockwright.model.study import Study
from support import CORPUS, needs_corpus
from support.models import emitted, run

pytestmark = needs_corpus

REFERENCE = CORPUS / "4diac-compliance" / "ReferenceExamples.sys"
DEFAULTS = "DefaultOutputValueAdapter"


def outputs(*values):
    return {f"DO{number}.OUT": value for number, value in enumerate(values, 1)}


# The subapplication, its trigger, how often some events are sent, and some values at the end.
EXPECTED = {
    "_01_EventConnections": [
        ("Ex1a", "E_SPLIT.EI", {"E_REND.EO": 1}, {}),
        ("Ex1b", "E_SPLIT.EI", {"E_REND.EO": 1, "E_SPLIT2.EO1": 1, "E_SPLIT2.EO2": 1}, {}),
        ("Ex2a", "E_SPLIT.EI", {"E_MERGE.EO": 2}, {}),
        ("Ex3a", "E_SPLIT.EI", {"E_CTU.CUO": 2}, {"E_CTU.CV": 2, "E_CTU.Q": True}),
        ("Ex4", "E_CTU.R", {"E_CTU.RO": 1, "E_CTU.CUO": 1}, {"E_CTU.CV": 1}),
        ("Ex5a", "E_PERMIT.EI", {"SimpleIO.CNF": 1}, {"SimpleIO.OUT": True}),
        # Its comment expects PERMIT's parameter to count, but FORTE reads the wire, which starts at FALSE.
        ("Ex6a", "E_PERMIT.EI", {"E_CTU.CUO": 0}, {"E_CTU.CV": 0}),
        ("Ex6a", "SimpleNOT.REQ", {"E_CTU.CUO": 2}, {"E_CTU.CV": 2}),
        ("Ex6b", "E_PERMIT.EI", {"E_PERMIT.EO": 0, "E_CTU.CUO": 0}, {}),
    ],
    "_02_Parameters": [
        ("Ex1", "E_PERMIT_1.EI", {"E_PERMIT_1.EO": 1}, {}),
        ("Ex2", "E_PERMIT.EI", {"E_PERMIT.EO": 0}, {}),
        ("Ex3", "E_PERMIT.EI", {"E_PERMIT.EO": 1}, {}),
        ("Ex4", "E_PERMIT.EI", {"E_PERMIT.EO": 0}, {}),
        *((name, "INT2INT.REQ", {"INT2INT.CNF": 1}, {"INT2INT.OUT": 5}) for name in ("Ex5a", "Ex5b", "Ex5c")),
        ("Ex6", "F_ADD.REQ", {"F_ADD.CNF": 1}, {"F_ADD.OUT": 13}),
    ],
    "_03_DataConnections": [
        ("Ex1a", "Fb1.REQ", {"Fb2.CNF": 1}, {"Fb2.OUT": True}),
        ("Ex1b", "Fb1.REQ", {"Fb2.CNF": 1}, {"Fb2.OUT": 5}),
        ("Ex1c", "Fb1.REQ", {"Fb2.CNF": 1}, {"Fb2.OUT": 0xAFFE}),
        ("Ex2a", "Fb1.REQ", {"Fb2a.CNF": 1, "Fb2b.CNF": 1}, {"Fb2a.OUT": True, "Fb2b.OUT": True}),
        ("Ex2b", "Fb1.REQ", {"Fb2c.CNF": 1}, {"Fb2a.OUT": True, "Fb2b.OUT": True, "Fb2c.OUT": True}),
        ("Ex3", "FB1.CU", {"FB2.CNF": 1}, {"FB2.OUT": True}),
        ("Ex4a", "Fb1.CU", {"Fb3.CNF": 1}, {"Fb3.OUT": 1}),
        ("Ex4b", "Fb1.REQ", {"Fb3.CUO": 1}, {"Fb3.CV": 1, "Fb3.Q": True}),
        ("Ex5a", "Fb1.CU", {"Fb2.CNF": 1}, {"Fb2.OUT": 6}),
        ("Ex5b", "Fb1.CU", {"Fb2.CNF": 1}, {"Fb2.OUT": 1.0}),
    ],
    "_04_DataWith": [
        # Its comment expects the type's values, but FORTE applies a parameter at once.
        ("Ex1a", "WithInputs.REQ", {"WithInputs.CNF": 1}, outputs(False, 42, 21, 3.14)),
        ("Ex1b", "WithInputs.UPDATE", {"WithInputs.CNF": 1}, outputs(False, 42, 21, 3.14)),
        ("Ex2a", "WithOutputs.REQ", {"WithOutputs.CNF": 1}, outputs(True, -42, 21, 3.14)),
        ("Ex2b", "WithOutputs.UPDATE", {}, outputs(False, 21, 42, 4.9)),
    ],
    "_05_Adapter": [
        ("Ex1a", "Fb1.REQ", {"Fb1.CNF": 1, "Fb1.RSP": 1}, {}),
        # These two comments name Fb2, which has no such pins. Fb1 has them.
        ("Ex2a", "Fb1.REQ", {"Fb1.CNF": 1}, {"Fb1.DO1": 5, "Fb1.DO2": True}),
        ("Ex3a", "Fb1.REQ", {"Fb1.CNF": 1}, {"Fb1.DO1": 5, "Fb1.DO2": False}),
        # No state runs the algorithm that would copy the adapter's defaults to the outputs.
        ("Ex4a", f"{DEFAULTS}.REQ", {f"{DEFAULTS}.CNF": 1}, {f"{DEFAULTS}.DI1": 0}),
        ("Ex4b", f"{DEFAULTS}.REQ", {f"{DEFAULTS}.CNF": 1}, {f"{DEFAULTS}.DI1": 0}),
    ],
}


@pytest.fixture(scope="module")
def project():
    return Project(REFERENCE)


@pytest.mark.parametrize(
    ("root", "trigger", "events", "values"),
    [pytest.param(f"{app}.{name}", *rest, id=f"{app}.{name}") for app in EXPECTED for name, *rest in EXPECTED[app]],
)
def test_a_reference_example_gives_its_stated_result(project, root, trigger, events, values):
    simulation = Run(subject_of(project, project.open(REFERENCE), Study(REFERENCE, root=root)), Plan((trigger,)))
    records = list(map(Recorder(simulation.system).record, simulation.steps()))
    assert {event: emitted(records).count(event) for event in events} == events
    assert {path: records[-1]["values"].get(path) for path in values} == pytest.approx(values)


@pytest.mark.parametrize("semantics", ["event", "sync", "cyclic", "interleaved"])
def test_an_application_on_several_devices_runs_on(semantics):
    records = run(CORPUS / "4diac-systemtests" / "SystemTests.sys", root="MultiDevice", semantics=semantics, steps=300)
    assert records[-1]["step"] == 300
    assert any(event.endswith(".INITO") for event in emitted(records))


def test_an_ecostruxure_chart_begins_in_start_although_that_is_not_first():
    solution = CORPUS / "aic3-eae" / "static" / "EAESolutionZip" / "Module3" / "Lab_1_Flasher_Complete.sln"
    records = run(solution / "IEC61499" / "FLASHER4.fbt", "INIT", "INIT")
    assert [record["states"][""] for record in records] == ["START", "WAIT", "INIT", "WAIT"]
