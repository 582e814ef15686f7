"""The rules of `event`, and what FORTE's users run into. Each trace is worked out from the rule."""

from support.models import application, basic, composite, emitted, received, run, start_run, study, subapplication


def times(records, event):
    return [record["time_ms"] for record in records if event in record["emitted"]]


def incidents(model, *fire):
    return [incident.message for step in start_run(model, *fire).steps() for incident in step.incidents]


def test_the_queue_is_first_in_first_out_and_wires_keep_their_file_order(folder):
    wires = ["f.A -> b.EI", "f.A -> a.EI", "f.B -> c.EI", "b.EO -> d.EI"]
    model = application(folder, ["f: Fork", *(f"{name}: Relay" for name in "abcd")], wires)
    assert received(run(model, "f.EI")) == ["f.EI", "b.EI", "a.EI", "c.EI", "d.EI"]


def test_a_fan_out_overflows_the_queue_at_255(folder):
    model = application(
        folder, ["f: Fork", *(f"r{at}: Relay" for at in range(257))], [f"f.A -> r{at}.EI" for at in range(257)]
    )
    records = run(model, "f.EI")
    assert (received(records)[-1], records[1]["lost"]) == ("r254.EI", ["r255.EI", "r256.EI"])
    assert incidents(model, "f.EI")[0] == "The event r255.EI was lost: the queue already held 255 events."


def test_events_carry_no_data_so_the_last_value_wins(folder):
    model = application(folder, ["t: Twice", "r: Relay"], ["t.EO -> r.EI"], ["t.y -> r.x"])
    records = run(model, "t.EI")
    assert [record["received"] for record in records] == [None, "t.EI", None, None, "r.EI", "r.EI"]
    assert [record["values"]["r.y"] for record in records[4:]] == [2, 2]


def test_an_output_reaches_its_buffer_only_when_its_event_is_sent(folder):
    actions = [("y := 1;", "EO"), ("y := 2;", "OTHER")]
    basic(
        folder,
        "Late",
        {"I": [], "S": actions},
        ["I -> S: EI"],
        takes=["EI"],
        sends=["EO y", "OTHER"],
        outputs=["y: INT := 9"],
    )
    model = application(folder, ["a: Late", "r: Relay"], ["a.OTHER -> r.EI"], ["a.y -> r.x"])
    assert run(model, "r.EI")[-1]["values"]["r.y"] == 9
    assert run(model, "a.EI")[-1]["values"]["r.y"] == 1


def test_with_inputs_are_copied_even_if_nothing_fires_and_others_never(folder):
    basic(
        folder,
        "Keep",
        {"I": [], "S": [("y := a * 10 + b;", "")]},
        ["I -> S: GO"],
        takes=["SET a", "GO"],
        inputs=["a: INT", "b: INT := 1"],
        outputs=["y: INT"],
    )
    records = run(folder / "Keep.fbt", stimuli="SET,GO,a,b\n1,0,4,5\n0,1,6,7\n")
    assert [(record["received"], record["states"][""]) for record in records[1:]] == [("SET", "I"), ("GO", "S")]
    assert records[-1]["values"]["y"] == 41


def test_an_event_counts_for_the_first_transition_only(folder):
    model = basic(folder, "Chain", {"A": [], "B": [], "C": []}, ["A -> B: EI", "B -> C: EI"], takes=["EI"])
    assert run(model, "EI")[-1]["states"] == {"": "B"}


def test_nothing_runs_before_an_event_arrives(folder):
    model = basic(folder, "Eager", {"A": [("y := 1;", "")], "B": []}, ["A -> B: 1"], takes=["EI"], outputs=["y: INT"])
    [record] = run(model)
    assert (record["states"], record["values"]) == ({"": "A"}, {"y": 0})
    assert run(model, "EI")[-1]["states"] == {"": "B"}


def test_a_boundary_costs_one_entry_each_way_and_latches(folder):
    pins = {"takes": ["I x"], "sends": ["O y"], "inputs": ["x: INT"], "outputs": ["y: INT"]}
    box = composite(folder, "Box", ["r: Relay"], ["I -> r.EI", "r.EO -> O"], ["x -> r.x", "r.y -> y"], **pins)
    steps = [(it["received"], it["emitted"], it["values"]["y"]) for it in run(box, stimuli="I,x\n1,3\n")]
    assert steps == [(None, [], 0), ("I", [], 0), ("r.EI", ["r.EO"], 0), (None, ["O"], 3)]
    model = application(folder, ["f: Fork", "b: Box", "a: Relay"], ["f.A -> b.I", "f.B -> a.EI"])
    assert received(run(model, "f.EI")) == ["f.EI", "b.I", "a.EI", "b.r.EI"]


def test_the_order_of_a_fan_out_decides_the_result(folder):
    wires = ["f.A -> l.P", "f.A -> l.Q"]
    assert run(application(folder, ["f: Fork", "l: Last"], wires), "f.EI")[-1]["states"]["l"] == "GOT_Q"
    assert run(application(folder, ["f: Fork", "l: Last"], wires[::-1]), "f.EI")[-1]["states"]["l"] == "GOT_P"


def test_time_jumps_and_equal_deadlines_keep_their_order(folder):
    blocks = ["a: E_DELAY DT=T#1h", "b: E_DELAY DT=T#2h", "c: E_DELAY DT=T#1h", "r: Relay"]
    model = application(folder, blocks, ["c.EO -> a.START", "b.EO -> r.EI"])
    records = run(model, "c.START", "b.START")
    assert emitted(records) == ["c.EO", "b.EO", "a.EO", "r.EO"]
    assert [times(records, f"{name}.EO") for name in "cba"] == [[3_600_000], [7_200_000], [7_200_000]]


def test_only_the_restartable_delay_heeds_a_second_start(folder):
    model = application(folder, ["d: E_DELAY DT=T#10ms", "r: E_RDELAY DT=T#10ms", "c: E_CYCLE DT=T#10ms"])
    records = run(model, stimuli="time,d.START,r.START,c.START\n0,1,1,1\n4ms,1,1,1\n", until="30ms")
    assert [times(records, f"{name}.EO") for name in "drc"] == [[10], [14], [10, 20, 30]]


def test_stop_does_not_withdraw_an_expiry_that_is_queued(folder):
    model = application(folder, ["a: E_DELAY DT=T#5ms", "c: E_CYCLE DT=T#5ms"])
    records = run(model, stimuli="time,after,a.START,c.START,c.STOP\n0,,1,1,0\n5,2,0,0,1\n")
    assert times(records, "c.EO") == [5]
    assert times(run(model, stimuli="time,c.START,c.STOP\n0,1,0\n4,0,1\n"), "c.EO") == []


def test_start_and_stop_reach_a_cycle_together(folder):
    def beats(*wires):
        return times(run(application(folder, ["f: Fork", "c: E_CYCLE DT=T#5ms"], wires), "f.EI", until="10ms"), "c.EO")

    assert beats("f.A -> c.START", "f.B -> c.STOP") == []
    assert beats("f.A -> c.STOP", "f.B -> c.START") == [5, 10]


def test_cold_comes_first_then_start_then_each_fire_then_the_stimuli(folder):
    model = application(
        folder, [f"{name}: Relay" for name in "abcd"], resources={"R": ("abcd", ["START.COLD -> App.d.EI"])}
    )
    study(model, 'start = ["C.ei"]')
    records = run(model, "b.EI", stimuli="a.EI\n1\n")
    assert records[1]["emitted"] == ["START.COLD"]
    assert received(records) == ["c.EI", "d.EI", "b.EI", "a.EI"]


def test_a_rows_events_come_in_interface_order(folder):
    assert received(run(folder / "Last.fbt", stimuli="Q,P\n1,1\n")) == ["P", "Q"]


def test_resources_interleave_by_the_seed(folder):
    resources = {"R1": ("a", ["START.COLD -> App.a.EI"]), "R2": ("b", ["START.COLD -> App.b.EI"])}
    model = application(folder, ["a: Relay", "b: Relay"], resources=resources)
    assert {tuple(received(run(model, seed=seed))) for seed in range(12)} == {("a.EI", "b.EI"), ("b.EI", "a.EI")}
    assert run(model, seed=5) == run(model, seed=5)


def channel(folder, sender, wires):
    ends = [
        "p: PUBLISH_1 QI=TRUE ID=loc[a]",
        *(f"{name}: SUBSCRIBE_1 QI=TRUE ID=loc[{id_}]" for name, id_ in ("sa", "ta", "ub")),
    ]
    starts = ["p.INITO -> s.INIT", "s.INITO -> t.INIT", "t.INITO -> u.INIT", "s.IND -> r.EI"]
    return application(folder, [sender, *ends, "r: Relay"], [*starts, *wires], ["a.y -> p.SD_1", "s.RD_1 -> r.x"])


def test_a_publication_reaches_every_subscriber_with_its_id(folder):
    model = channel(folder, "a: Relay x=6", ["a.EO -> p.REQ"])
    records = run(model, "p.INIT", "a.EI")
    assert [event for event in emitted(records) if event.endswith("IND")] == ["s.IND", "t.IND"]
    assert records[-1]["values"]["r.y"] == 6
    unopened = run(model, "a.EI")[-1]["values"]
    assert (unopened["p.QO"], unopened["p.STATUS"], unopened["r.n"]) == (False, "NO_SOCKET", 0)


def test_a_second_publication_overwrites_the_first_before_it_is_read(folder):
    model = channel(folder, "a: Twice", ["a.EO -> p.REQ"])
    assert (
        "s.IND was lost: a second publication overwrote the data of the first" in incidents(model, "p.INIT", "a.EI")[0]
    )
    assert run(model, "p.INIT", "a.EI")[-1]["values"]["r.n"] == 2


def test_a_subapplication_of_a_mapped_application_runs_alone_on_its_resource(folder):
    wires = ["I -> c.START", "c.EO -> r.EI"]
    subapplication(
        folder, "Cell", ["c: E_CYCLE DT=T#1s", "r: Relay"], wires, ["n -> r.x"], takes=["I"], inputs=["n: INT"]
    )
    model = application(folder, ["cell: Cell n=4"], resources={"R": (["cell"], ["START.COLD -> cell.I"])})
    assert len(run(model, root="App.cell")) == 1
    last = run(model, "I", root="App.cell", until="2s")[-1]
    assert (last["time_ms"], last["values"]["r.y"], last["values"]["r.n"]) == (2000, 4, 2)


def test_an_open_publisher_keeps_its_channel_until_it_is_closed(folder):
    blocks = ["tx: PUBLISH_0", "a: SUBSCRIBE_0 QI=1 ID=a", "b: SUBSCRIBE_0 QI=1 ID=b"]
    events = ["open -> a.INIT", "open -> b.INIT", "open -> tx.INIT", "tx.INITO -> tx.REQ"]
    pins = {"takes": ["open on name"], "inputs": ["on: BOOL", "name: WSTRING"]}
    model = composite(folder, "Radio", blocks, events, ["on -> tx.QI", "name -> tx.ID"], **pins)
    records = run(model, stimuli="open,on,name\n1,1,a\n1,1,b\n1,0,b\n1,1,b\n")
    assert [it for it in emitted(records) if it.endswith("IND")] == ["a.IND", "a.IND", "b.IND"]
