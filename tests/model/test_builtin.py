"""The built-in library against 4diac's, and against behaviour worked out from IEC 61499 and IEC 61131-3."""

import random
import re

import pytest
from lxml import etree

from blockwright.model import builtin
from blockwright.model.assembly import resolve
from blockwright.model.datatypes import standard_type
from blockwright.model.project import Project
from blockwright.model.resolved import Nature, Service
from blockwright.model.rules import diagnose
from support import CORPUS, needs_corpus
from support.models import application, basic, composite, emitted, received, run

NAMES = [name for names in builtin.names().values() for name in names]
LIBRARY = CORPUS / "4diac-library"


def pins(root):
    """Each side's pins in order, with their WITH sets or their types."""
    return [
        (
            pin.getparent().tag,
            pin.get("Name"),
            {each.get("Var") for each in pin.iter("With")},
            standard_type(pin.get("Type")) or pin.get("Type") if pin.tag != "Event" else "",
            pin.get("ArraySize"),
        )
        for pin in root.find("InterfaceList").iter("Event", "VarDeclaration", "AdapterDeclaration")
    ]


def reference_files():
    return {path.stem: path for path in LIBRARY.rglob("*") if path.suffix in (".fbt", ".adp", ".fct")}


@needs_corpus
def test_interfaces_are_those_of_4diac():
    shared = {name: path for name, path in reference_files().items() if builtin.source(name)}
    assert len(shared) > 500
    assert [
        name for name, path in shared.items() if pins(etree.fromstring(builtin.source(name))) != pins(etree.parse(path))
    ] == []


@needs_corpus
def test_no_standard_block_is_missing():
    standard = re.compile(r"(E|F|FB|AND|OR|XOR|ADD|PUBLISH|SUBSCRIBE)_.*|[A-Z]+2[A-Z]+")
    assert [name for name in reference_files() if standard.fullmatch(name) and not builtin.source(name)] == []


def written(folder, name):
    path = folder / f"{name}.fbt"
    path.write_bytes(builtin.source(name))
    return path


def test_every_listed_type_is_free_of_errors(tmp_path):
    assert len(set(NAMES)) == len(NAMES)
    for name in NAMES:
        written(tmp_path, name)
    project = Project(tmp_path)
    found = [
        str(each)
        for path in project.files()
        for each in diagnose(project, project.open(path))
        if each.severity == "error"
    ]
    assert found == []


def test_every_type_with_a_body_can_run_as_an_instance(tmp_path):
    names = [name for name in NAMES if re.search(b"<(SimpleFB|BasicFB|FBNetwork|FunctionBody)", builtin.source(name))]
    names = [name for name in names if name not in builtin.names()["Arrays"]]
    path = composite(tmp_path, "All", [f"b{number}: {name}" for number, name in enumerate(names)])
    project = Project(path)
    children = resolve(project.namespace(project.open(path))).block.children
    assert [(child.block.name, child.block.reason) for child in children if child.block.nature is Nature.STAND_IN] == []


def test_lookup():
    assert builtin.source("iec61499::events::e_ctu") == builtin.source("E_CTU") is not None
    assert b'"REQ0"' in builtin.source("F_SEL_E_2")
    assert b'"REQ2"' in builtin.source("eclipse4diac::utils::selection::F_SEL_E_2")
    assert b'"IN37"' in builtin.source("and_37")
    assert [builtin.source(name) for name in ("AND_1", "AND_256", "AND_02", "AND_{}", "PUBLISH", "", "../E_CTU")] == [
        None
    ] * 7
    assert [builtin.service(name) for name in ("e_cycle", "SUBSCRIBE_3", "E_CTU")] == [
        Service.CYCLE,
        Service.SUBSCRIBE,
        None,
    ]


def outputs(folder, block, wanted):
    """The outputs after one REQ."""
    return run(composite(folder, "Top", [f"b: {block}"]), "b.REQ")[-1]["values"][f"b.{wanted}"]


@pytest.mark.parametrize(
    ("block", "pin", "value"),
    [
        ("F_ADD IN1=INT#32767 IN2=INT#1", "OUT", -32768),
        ("F_ADD IN1=INT#1 IN2=REAL#0.5", "OUT", 1.5),
        ("F_SUB IN1=T#1s IN2=T#250ms", "OUT", "T#750ms"),
        ("F_DIV IN1=DINT#-7 IN2=DINT#2", "OUT", -3),
        ("F_MOD IN1=INT#-7 IN2=INT#4", "OUT", -3),
        ("F_EXPT IN1=REAL#2 IN2=REAL#3", "OUT", 8.0),
        ("F_TRUNC IN=LREAL#-2.9", "OUT", -2),
        ("F_MULTIME IN1=T#2s IN2=REAL#1.5", "OUT", "T#3s"),
        ("ADD_3 IN1=UINT#1 IN2=UINT#2 IN3=UINT#4", "OUT", 7),
        ("F_LT IN1='a' IN2='b'", "OUT", True),
        ("F_LIMIT MN=INT#0 IN=INT#12 MX=INT#9", "OUT", 9),
        ("F_SEL G=TRUE IN0=INT#1 IN1=INT#2", "OUT", 2),
        ("F_MUX_3 K=LINT#2 IN1='a' IN2='b' IN3='c'", "OUT", "c"),
        ("XOR_3 IN1=BYTE#1 IN2=BYTE#3 IN3=BYTE#7", "OUT", 5),
        ("AND_3_BOOL IN1=1 IN2=1 IN3=0", "OUT", False),
        ("F_ROR IN=BYTE#1 N=DINT#1", "OUT", 128),
        ("F_MID IN='abcde' L=INT#2 P=INT#3", "OUT", "cd"),
        ("F_LEN IN='abcde'", "OUT", 5),
        ("APPEND_STRING_2 IN_1='n' IN_2=INT#4", "OUT", "n4"),
        ("F_REAL_TO_INT IN=2.5", "OUT", 2),
        ("F_INT_TO_STRING IN=-4", "OUT", "-4"),
        ("F_TIME_IN_MS_TO_LREAL IN=T#1500us", "OUT", 1.5),
        ("SPLIT_WORD_INTO_BYTES IN=16#1234", "BYTE_01", 0x12),
        ("SPLIT_BYTE_INTO_QUARTERS IN=2#11100100", "QUARTER_BYTE_02", 2),
        ("ASSEMBLE_WORD_FROM_QUARTERS QUARTER_BYTE_07=2 QUARTER_BYTE_00=1", "ASSEMBLE_WORD_FROM_QUARTERS", 0x8001),
        ("VALUES2ARRAY_3_INT IN_1=4 IN_3=6", "OUT", [4, 0, 6]),
        ("F_LEN_ARRAY ARR=[INT#4,INT#5,INT#6]", "OUT", 3),
        ("SCALE IN=5 MIN_IN=4 MAX_IN=20 MIN_OUT=10 MAX_OUT=42", "SCALE", 12.0),
        ("SCALE_LIM IN=30 MAX_IN_LIM=21 MAX_OUT_FIX=-1", "SCALE_LIM", -1.0),
        ("GET_AT_INDEX IN_ARRAY=[INT#4,INT#5] INDEX=1", "OUT", 5),
        ("GET_AT_INDEX IN_ARRAY=[INT#4,INT#5] INDEX=2", "QO", False),
        ("SET_AT_INDEX IN_ARRAY=[INT#4,INT#5] INDEX=0 VALUE=INT#9", "OUT_ARRAY", [9, 5]),
    ],
)
def test_operations(tmp_path, block, pin, value):
    assert outputs(tmp_path, block, pin) == value


def answers(folder, name, stimuli, *pins):
    """The outputs at each event that the block sends."""
    records = run(written(folder, name), stimuli=stimuli.replace(" ", "\n"))
    sent = [record["values"] for record in records if any("." not in event for event in record["emitted"])]
    return [tuple(values[pin] for pin in pins) if len(pins) > 1 else values[pins[0]] for values in sent]


@pytest.mark.parametrize(
    ("name", "stimuli", "pin", "values"),
    [
        ("FB_R_TRIG", "REQ,CLK 1,0 1,1 1,1 1,0 1,1", "Q", [0, 1, 0, 0, 1]),
        ("FB_F_TRIG", "REQ,CLK 1,0 1,1 1,0 1,0", "Q", [0, 0, 1, 0]),
        ("FB_SR", "REQ,S1,R 1,1,1 1,0,0 1,0,1", "Q1", [1, 1, 0]),
        ("FB_RS", "REQ,S,R1 1,1,1 1,1,0 1,0,0", "Q1", [0, 1, 1]),
        (
            "FB_CTUD",
            "REQ,CU,CD,R,LD,PV 1,0,0,0,1,32766 1,1,0,0,0, 1,1,0,0,0, 1,1,1,0,0, 1,0,1,0,0, 1,1,0,1,1,",
            "CV",
            [32766, 32767, 32767, 32767, 32766, 0],
        ),
        ("FB_CTD_UDINT", "REQ,CD,LD,PV 1,0,1,1 1,1,0, 1,1,0,", "CV", [1, 0, 0]),
        ("FB_TON", "time,REQ,IN,PT 0ms,1,1,T#10ms 9ms,1,, 10ms,1,, 30ms,1,0,", "Q", [0, 0, 1, 0]),
        ("FB_TON", "time,REQ,IN,PT 5ms,1,1,T#10ms 9ms,1,, 40ms,1,,", "ET", ["T#0s", "T#4ms", "T#10ms"]),
        ("FB_TOF", "time,REQ,IN,PT 0ms,1,0,T#10ms 1ms,1,1, 2ms,1,0, 11ms,1,, 12ms,1,,", "Q", [0, 1, 1, 1, 0]),
        (
            "FB_TP",
            "time,REQ,IN,PT 0ms,1,1,T#10ms 5ms,1,0, 10ms,1,, 11ms,1,, 12ms,1,1, 13ms,1,,",
            "Q",
            [1, 1, 1, 0, 0, 1],
        ),
        ("E_MUX_4", "EI1,EI3 0,1 1,0", "K", [2, 0]),
        ("E_STOPWATCH", "time,START,ET,STOP 1ms,1,0,0 3ms,0,1,0 8ms,0,0,1", "TD", ["T#2ms", "T#7ms"]),
    ],
)
def test_blocks_that_remember(tmp_path, name, stimuli, pin, values):
    assert answers(tmp_path, name, stimuli, pin) == values


@pytest.mark.parametrize(
    ("name", "stimuli", "sent"),
    [
        ("E_SPLIT_3", "EI 1", "0:EO1 0:EO2 0:EO3"),
        ("E_DEMUX_4", "EI,K 1,3 1,4 1,0", "0:EO4 0:EO1"),
        ("E_REND_3", "time,EI1,EI2,EI3,R 1ms,1,1,0,1 2ms,0,0,1,0 3ms,1,0,0,0 4ms,0,1,0,0 5ms,1,0,1,0", "4:EO"),
        ("E_RF_TRIG", "EI,QI 1,0 1,1 1,1 1,0", "0:ER 0:EF"),
        ("E_TON", "time,REQ,IN,PT 0ms,1,1,T#10ms 5ms,1,0, 6ms,1,1, 30ms,1,0,", "16:CNF 30:CNF"),
        ("E_TOF", "time,REQ,IN,PT 0ms,1,1,T#10ms 5ms,1,0,", "0:CNF 15:CNF"),
        ("E_TABLE", 'START,DT,N 1,"[T#1ms,T#2ms,T#4ms,T#8ms]",3', "1:EO 3:EO 7:EO"),
        ("E_TMIN", "time,INIT,EI,Tmin 0ms,1,1,T#10ms 2ms,0,1, 3ms,0,1, 30ms,0,1,", "0:INITO 0:EO 10:EO 30:EO"),
        ("E_D_FF_TMIN", "time,INIT,CLK,D,Tmin 0ms,1,1,1,T#10ms 2ms,0,1,0, 30ms,0,1,0,", "0:INITO 0:EO 10:EO"),
        ("RT_E_CYCLE", "time,START,STOP,DT 0ms,1,0,T#4ms 9ms,0,1,", "4:EO 8:EO"),
        ("RT_E_DELAY", "time,INIT,START,QI,DT 0ms,0,1,1,T#4ms 10ms,1,0,, 11ms,0,1,,", "10:INITO 15:EO"),
        ("RT_E_DELAY", "time,INIT,START,STOP,QI,DT 0ms,1,0,0,1,T#4ms 1ms,0,1,1,,", "0:INITO"),
        ("RT_E_TRAIN", "START,DT,N 1,T#2ms,3", "2:EO 4:EO"),
    ],
)
def test_event_blocks(tmp_path, name, stimuli, sent):
    records = run(written(tmp_path, name), stimuli=stimuli.replace(" ", "\n"))
    assert [
        f"{record['time_ms']:g}:{event}" for record in records for event in record["emitted"] if "." not in event
    ] == sent.split()


def random_stimuli(root, rng):
    cells = {"BOOL": ["0", "1"], "TIME": ["T#2ms", "T#7ms"]}
    events = [event.get("Name") for event in root.iterfind("*/EventInputs/Event")]
    data = {
        pin.get("Name"): ['"[T#1ms,T#2ms,T#3ms,T#4ms]"']
        if pin.get("ArraySize")
        else cells.get(pin.get("Type"), "0123459")
        for pin in root.iterfind("*/InputVars/*")
    }
    rows = [["time", *events, *data]]
    for row in range(60):
        fired = rng.choice(events)
        rows.append([f"{3 * row}ms", *(str(int(event == fired)) for event in events), *map(rng.choice, data.values())])
    return "\n".join(map(",".join, rows))


@needs_corpus
def test_blocks_with_a_body_step_like_those_of_4diac(tmp_path):
    compared = 0
    for name, path in sorted(reference_files().items()):
        if not re.fullmatch("(E|FB)_.*", name) or builtin.service(name) or name == "FB_RANDOM":
            continue
        root = etree.parse(path).getroot()
        if root.find("*/EventInputs/Event") is None or not root.xpath("BasicFB|SimpleFB|FBNetwork"):
            continue
        stimuli, traces = random_stimuli(root, random.Random(name)), []
        for side, text in (("ours", builtin.source(name)), ("theirs", path.read_bytes())):
            file = tmp_path / side / name / "Subject.fbt"
            file.parent.mkdir(parents=True)
            file.write_bytes(text.replace(f'Name="{name}"'.encode(), b'Name="Subject"', 1))
            traces.append(run(file, stimuli=stimuli))
        assert traces[0] == traces[1], name
        assert emitted(traces[0]), name
        compared += 1
    assert compared > 40


def test_internal_blocks_keep_their_state_between_calls(tmp_path):
    code = "count.CU(PV := 2); edge(CLK := count.Q, Q => rose); latch.CLK(D := rose); total := count.CV;"
    path = basic(
        tmp_path,
        "Holder",
        {"IDLE": [], "WORK": [(code, "CNF")]},
        ["IDLE -> WORK: REQ", "WORK -> IDLE: 1"],
        takes=["REQ"],
        sends=["CNF rose total"],
        outputs=["rose: BOOL", "total: UINT"],
    )
    inner = "".join(
        f'<FB Name="{name}" Type="{kind}"/>'
        for name, kind in (("count", "E_CTU"), ("edge", "FB_R_TRIG"), ("latch", "E_D_FF"))
    )
    text = path.read_text(encoding="utf-8").replace("<BasicFB>", f"<BasicFB><InternalVars>{inner}</InternalVars>")
    path.write_text(text, encoding="utf-8")
    values = [record["values"] for record in run(path, "REQ", "REQ", "REQ") if record["emitted"]]
    assert [(each["total"], each["rose"], each["latch.Q"]) for each in values] == [
        (1, False, False),
        (2, True, True),
        (3, False, False),
    ]


def test_a_flip_flop_of_any_type_with_a_least_gap(tmp_path):
    blocks = ["n: INT2INT IN=7", "ff: E_D_FF_ANY_TMIN Tmin=T#1s"]
    model = application(tmp_path, blocks, ["n.CNF -> ff.CLK"], ["n.OUT -> ff.D"])
    assert run(model, "ff.INIT", "n.REQ")[-1]["values"]["ff.Q"] == 7


@pytest.mark.parametrize("semantics", ["event", "sync", "cyclic", "interleaved"])
def test_e_trig_fires_the_unconnected_init_events_of_its_resource(tmp_path, semantics):
    blocks = ["t: E_TRIG", "after: E_SR", "a: PUBLISH_0", "wired: PUBLISH_0", "far: PUBLISH_0"]
    resources = {"R1": (["t", "after", "a", "wired"], ["START.COLD -> t.REQ"]), "R2": (["far"], [])}
    model = application(tmp_path, blocks, ["t.CNF -> after.S", "after.EO -> wired.INIT"], resources=resources)
    records = run(model, semantics=semantics, steps=30)
    assert sorted(it for it in emitted(records) if it.endswith("INITO")) == ["a.INITO", "wired.INITO"]
    assert semantics != "event" or received(records) == ["t.REQ", "a.INIT", "after.S", "wired.INIT"]
