"""The rules of `cyclic` and `interleaved`. Each trace is worked out from the rule."""

from blockwright.engine.interpreter import Interpreter
from blockwright.engine.lowering import lower
from blockwright.engine.steps import Move
from blockwright.engine.subject import load
from blockwright.model.study import Semantics
from blockwright.resources import EXAMPLES
from support.models import application, basic, composite, emitted, received, run, study


def rounds(records, event):
    return [record["time_ms"] for record in records if record["received"] == event]


def lost(records):
    return [event for record in records for event in record.get("lost", [])]


def test_turns_go_in_file_order_so_an_earlier_block_waits_for_the_next_round(folder):
    model = application(folder, ["a: Relay", "f: Fork", "b: Relay", "end: Last"], ["f.A -> a.EI", "f.B -> b.EI"])
    study(model, 'tick = "10ms"')
    records = run(model, "f.EI", semantics="cyclic")
    assert received(records) == ["f.EI", "b.EI", "a.EI"]
    assert (rounds(records, "b.EI"), rounds(records, "a.EI")) == ([0], [10])


def test_a_turn_takes_the_first_flag_in_interface_order_and_clears_the_rest(folder):
    records = run(application(folder, ["f: Fork", "l: Last"], ["f.A -> l.Q", "f.B -> l.P"]), "f.EI", semantics="cyclic")
    assert (records[-1]["states"]["l"], lost(records)) == ("GOT_P", ["l.Q"])


def test_a_turn_lasts_until_no_transition_is_enabled_and_a_flag_holds_one_event(folder):
    model = application(folder, ["t: Twice", "r: Relay"], ["t.EO -> r.EI"], ["t.y -> r.x"])
    records = run(model, "t.EI", semantics="cyclic")
    assert [record["received"] for record in records] == [None, "t.EI", None, None, "r.EI"]
    assert (records[-1]["values"]["r.y"], lost(records)) == (2, ["r.EI"])


def test_a_composites_turn_is_one_round_of_its_own_blocks(folder):
    wires = ["I -> y.EI", "y.EO -> x.EI", "y.EO -> O"]
    composite(folder, "Box", ["x: Relay", "y: Relay"], wires, takes=["I"], sends=["O"])
    records = run(application(folder, ["b: Box", "z: Relay"], ["b.O -> z.EI"]), "b.I", semantics="cyclic")
    assert emitted(records) == ["b.y.EO", "b.O", "z.EO", "b.x.EO"]


def test_cyclic_timers_count_rounds(folder):
    model = application(folder, ["c: E_CYCLE DT=T#1h", "r: Relay", "end: Last"], ["c.EO -> r.EI"])
    assert rounds(run(model, "c.START", semantics="cyclic", until="2h"), "r.EI") == [3_600_000, 7_200_000]


def test_a_timed_stimulus_comes_between_rounds_although_the_network_never_rests(folder):
    model = application(folder, ["r: Relay", "l: Last", "end: Last"], ["r.EO -> r.EI"])
    assert rounds(run(model, stimuli="time,r.EI,l.P\n0,1,0\n3,0,1\n", semantics="cyclic", steps=30), "l.P") == [3]


def test_any_enabled_block_may_go_next(folder):
    model = application(folder, ["f: Fork", "a: Relay", "b: Relay"], ["f.A -> a.EI", "f.B -> b.EI"])
    orders = {tuple(received(run(model, "f.EI", semantics="interleaved", seed=seed))[1:]) for seed in range(12)}
    assert orders == {("a.EI", "b.EI"), ("b.EI", "a.EI")}


def test_a_valve_goes_before_any_block(folder):
    composite(folder, "Box", ["r: Relay"], ["I -> r.EI"], takes=["I"])
    model = application(folder, ["f: Fork", "a: Relay", "b: Box"], ["f.A -> a.EI", "f.B -> b.I"])
    assert {received(run(model, "f.EI", semantics="interleaved", seed=seed))[1] for seed in range(12)} == {"b.I"}


def test_an_event_clears_the_blocks_other_flags(folder):
    records = run(
        application(folder, ["f: Fork", "l: Last"], ["f.A -> l.P", "f.B -> l.Q"]), "f.EI", semantics="interleaved"
    )
    assert (records[-1]["states"]["l"], lost(records)) == ("GOT_Q", ["l.P"])


def test_an_event_that_comes_while_the_block_is_busy_is_lost(folder):
    records = run(folder / "Twice.fbt", stimuli="after,EI\n0,1\n2,1\n", semantics="interleaved")
    assert ([record["states"][""] for record in records], lost(records)) == (["IDLE", "ONE", "TWO", "IDLE"], ["EI"])


def test_an_idle_block_copies_its_inputs_although_nothing_fires(folder):
    model = basic(folder, "Keep", {"I": [], "S": []}, ["I -> S: GO[a = 4]"], takes=["SET a", "GO"], inputs=["a: INT"])
    assert run(model, stimuli="SET,GO,a\n1,0,4\n0,1,0\n", semantics="interleaved")[-1]["states"] == {"": "S"}


def test_the_two_alus_have_26_states_and_three_dead_ends():
    interpreter = Interpreter(lower(load(EXAMPLES / "two_alu" / "TwoAlu.toml", semantics=Semantics.INTERLEAVED)))
    pending, seen, dead = [interpreter.start()], set(), 0
    while pending:
        step = pending.pop()
        if step.state not in seen:
            seen.add(step.state)
            commands = interpreter.enabled(step.state)
            dead += not commands
            pending += (interpreter.step(step, Move(command)) for command in commands)
    assert (len(seen), dead) == (26, 3)
