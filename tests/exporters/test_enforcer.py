import json
import random

import pytest

from blockwright.exporters.enforcer import Enforcer
from blockwright.model.contracts.pins import contract_in
from blockwright.model.datatypes import ELEMENTARY
from blockwright.model.files.document import Document
from support import CASES
from support.cli import blockwright
from support.contracts import contract_file
from support.models import emitted, run

CONTRACTS = CASES / "contracts"


def enforcer(contract, folder):
    outcome = blockwright("enforce", contract, "-o", folder)
    assert outcome.status == 0, outcome.err
    return folder / f"{contract.stem}.fbt"


def actions_by_row(block, stimuli):
    """What comes out after each input, with the values that each event is sent with."""
    carried = {event.name: event.with_ for event in Document.open(block).content.interface.event_outputs}
    rows = []
    for record in run(block, stimuli=stimuli):
        rows += [[]] if record["received"] else []
        for event in record["emitted"]:
            rows[-1].append({"event": event, "values": {name: record["values"][name] for name in carried[event]}})
    return rows


@pytest.mark.parametrize("contract", sorted(CONTRACTS.glob("*.contract")), ids=lambda path: path.stem)
def test_a_case_gives_its_actions(contract, tmp_path):
    expected = json.loads(contract.with_suffix(".json").read_text(encoding="utf-8"))
    assert actions_by_row(enforcer(contract, tmp_path), contract.with_suffix(".csv")) == expected


@pytest.mark.parametrize(("name", "sizes"), [("EnforcerA", (10, 14, 6, 6)), ("EnforcerB", (6, 8, 2, 4))])
def test_the_papers_enforcers_have_its_sizes(name, sizes, tmp_path):
    block = Document.open(enforcer(CONTRACTS / f"{name}.contract", tmp_path)).content
    chart, pins = block.chart, block.interface
    events, data = len(pins.event_inputs + pins.event_outputs), len(pins.inputs + pins.outputs)
    assert (len(chart.states), len(chart.transitions), events, data) == sizes


@pytest.mark.parametrize("seed", range(15))
def test_a_random_contract_agrees_with_the_rules(seed, tmp_path):
    rng = random.Random(seed)
    verbs, capacity = ["forward", "forward", "buffer", "buffer", "discard"], rng.randint(1, 3)
    rules = [
        (rng.randrange(3), rng.randrange(3), rng.choice(verbs), rng.choice("AB"), rng.randrange(5)) for _ in range(14)
    ]
    lines = [f"s{source} -> s{target} {verb} {event}[n >= {least}]" for source, target, verb, event, least in rules]
    head = f"contract C\naction A(n: INT)\naction B(n: INT)\ncapacity {capacity}\ninitial s0\n"
    (tmp_path / "C.contract").write_text(head + "\n".join(lines))
    inputs = [(rng.choice("AB"), rng.randrange(6)) for _ in range(60)]

    def rule_for(state, action):
        return next((it for it in rules if (it[0], it[3]) == (state, action[0]) and action[1] >= it[4]), (0, state, ""))

    state, held, expected = 0, [], []
    for action in inputs:
        _, state, verb, *_ = rule_for(state, action)
        sent = [action] if verb == "forward" else []
        held += [action] if verb == "buffer" and len(held) < capacity else []
        while ready := [it for it in held if rule_for(state, it)[2] == "forward"]:
            held.remove(ready[0])
            sent.append(ready[0])
            state = rule_for(state, ready[0])[1]
        expected.append([{"event": f"{event}_O", "values": {"n_O": n}} for event, n in sent])
    stimuli = "A_I,B_I,n_I\n" + "".join(f"{int(event == 'A')},{int(event == 'B')},{n}\n" for event, n in inputs)
    assert actions_by_row(enforcer(tmp_path / "C.contract", tmp_path), stimuli) == expected


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("s0 -> s1 forward Dome", "Did you mean 'Done'?"),
        ("s0 -> s1 pass Done", "Expected forward, discard, replace or buffer, but found 'pass'"),
        ("s0 -> s1 forward Done[Pas]", "Pas"),
        ("s0 -> s1 forward Done[Pass", "A ']' is missing"),
        ("s0 -> s1 replace Tick with Done", "gives no value for 'Pass'"),
        ("action Other(Pass: INT)", "'Pass' is BOOL in another action"),
        ("action Other(tick: INT)", "The name 'tick' is taken"),
        ("capacity 0", "from 1 to"),
        ("action Other(true: BOOL)", "'true' means something else in a guard"),
        ("action Other(Pass: BOOL) as CNF(A, B)", "Other has 1 data name, but 'as' gives 2 outputs"),
    ],
)
def test_a_faulty_line_is_named_and_nothing_is_written(line, words, tmp_path):
    (tmp_path / "C.contract").write_text(
        f"contract C // a comment\naction Done(Pass: BOOL)\naction Tick\ninitial s0\n{line}\n"
    )
    outcome = blockwright("enforce", tmp_path / "C.contract", "-o", tmp_path / "out")
    assert (outcome.status, (tmp_path / "out").exists()) == (2, False)
    assert "C.contract:5: error" in outcome.err
    assert words in outcome.err


def test_it_says_where_one_input_can_send_an_event_twice(tmp_path):
    (tmp_path / "C.contract").write_text("contract C\naction A(n: INT)\ninitial s\ns -> t buffer A\nt -> t forward A\n")
    assert "again by a release in line 5" in blockwright("enforce", tmp_path / "C.contract", "-o", tmp_path).err


@pytest.mark.parametrize("type_name", [*ELEMENTARY, "STRING[8]"])
def test_data_of_any_elementary_type_is_buffered_and_released(type_name, tmp_path):
    rules = ["s -> s buffer A", "s -> t forward B", "t -> s forward A"]
    source = contract_file(tmp_path, f"action A(v: {type_name})", "action B", "initial s", *rules)
    block = enforcer(source, tmp_path)
    assert blockwright("validate", block, "--json").json["diagnostics"] == []
    assert emitted(run(block, stimuli="A_I,B_I\n1,0\n0,1\n")) == ["B_O", "A_O"]


def test_a_running_block_reads_back_as_its_contract(tmp_path):
    block = enforcer(CONTRACTS / "EnforcerA.contract", tmp_path)
    reader = Enforcer(contract_in(Document.open(block).content))
    stimuli = "Press_I,On_I,OK1_I,OnBelt_I,OK2_I,OffBelt_I\n1,TRUE,0,,0,\n0,,1,TRUE,0,\n1,FALSE,0,,0,\n0,,0,,1,TRUE\n"
    standings = [reader.standing(it["states"][""], it["values"].get) for it in run(block, stimuli=stimuli)]
    held = [(it.state, [(own.action.name, own.values) for own in it.buffer]) for it in standings if not it.rule]
    assert held[2:] == [("s2", []), ("s2", [("Press", {"On": False})]), ("s1", [("Press", {"On": False})]), ("s0", [])]
    assert [it.rule.line for it in standings if it.releasing] == [9]


def test_under_sync_a_release_goes_before_an_action_that_comes_in_the_same_tick(tmp_path):
    rules = ["shut -> shut buffer A", "shut -> open forward B", "open -> open forward A", "open -> shut forward B"]
    text = "\n".join(["contract Door", "action A", "action B", "initial shut", *rules])
    (tmp_path / "Door.contract").write_text(text, encoding="utf-8")
    assert blockwright("enforce", tmp_path / "Door.contract", "-o", tmp_path).status == 0
    records = run(tmp_path / "Door.fbt", semantics="sync", stimuli="step,A_I,B_I\n1,1,0\n3,0,1\n5,0,1\n8,0,0\n")
    assert emitted(records) == ["B_O", "A_O"]


def test_the_count_of_dropped_actions_stops_at_255(tmp_path):
    text = "contract Hold\naction A\ncapacity 1\ninitial s\ns -> s buffer A"
    (tmp_path / "Hold.contract").write_text(text, encoding="utf-8")
    counts = [it["values"]["dropped"] for it in run(enforcer(tmp_path / "Hold.contract", tmp_path), *["A_I"] * 260)]
    assert counts == sorted(counts) and counts[-1] == 255


def test_the_block_carries_any_text_of_its_contract(tmp_path):
    rule = "s -> s replace A[t <> ']]>'] with A(t := '<a b=\"&\">\N{NO-BREAK SPACE}待机$'') // <!-- \N{SOFT HYPHEN}"
    source = contract_file(tmp_path, "action A(t: STRING)", "initial s", rule)
    block = enforcer(source, tmp_path)
    assert contract_in(Document.open(block).content).text == source.read_text(encoding="utf-8")
    assert run(block, "A_I")[-1]["values"]["t_O"] == '<a b="&">\N{NO-BREAK SPACE}待机\''
