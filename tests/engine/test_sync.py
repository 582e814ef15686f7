"""The rules of `sync`. Each trace is worked out from the rule."""

from blockwright.resources import EXAMPLES
from support.models import application, basic, composite, emitted, run, study


def ticks(model, *fire, **options):
    return run(model, *fire, semantics="sync", **options)


def column(records, path):
    return [record["values"][path] for record in records]


def when(records, event):
    return [record["step"] for record in records if event in record["emitted"]]


def counter(folder):
    basic(
        folder, "Count", {"RUN": [("n := n + 1;", "EO")]}, ["RUN -> RUN: 1"], sends=["EO n"], outputs=["n: INT := 10"]
    )


def test_tick_zero_runs_initial_actions_on_initial_values(folder):
    counter(folder)
    [record] = ticks(composite(folder, "Top", ["c: Count", "r: Relay"], data=["c.n -> r.x"]), stimuli="step\n")
    assert (record["values"]["c.n"], record["values"]["r.y"], record["emitted"]) == (11, 10, ["c.EO", "r.EO"])


def test_each_wire_delays_by_one_tick_whatever_the_order_of_the_blocks(folder):
    counter(folder)
    for blocks in (["c: Count", "a: Relay", "b: Relay"], ["b: Relay", "a: Relay", "c: Count"]):
        records = ticks(
            composite(folder, "Top", blocks, ["c.EO -> a.EI", "a.EO -> b.EI"], ["c.n -> a.x", "a.y -> b.x"]), steps=3
        )
        assert (column(records, "a.y"), column(records, "b.y")) == ([10, 11, 12, 13], [0, 10, 11, 12])


def test_a_stimulus_is_seen_in_its_own_tick_and_data_keeps_its_value(folder):
    records = ticks(folder / "Relay.fbt", stimuli="step,EI,x\n1,1,5\n4,1,\n5,0,9\n")
    assert (when(records, "EO"), column(records, "y")) == ([0, 1, 4], [0, 5, 5, 5, 5, 5])


def test_an_event_lives_for_one_tick(folder):
    records = ticks(folder / "Twice.fbt", stimuli="EI\n1\n1\n0\n0\n")
    assert [record["states"][""] for record in records] == ["IDLE", "ONE", "TWO", "IDLE", "IDLE"]


def test_two_sources_at_once_are_one_event(folder):
    model = composite(folder, "Top", ["f: Fork", "r: Relay"], ["f.A -> r.EI", "f.B -> r.EI"])
    assert column(ticks(model, "f.EI", steps=3), "r.n") == [1, 1, 2, 2]


def test_with_plays_no_part(folder):
    counter(folder)
    basic(folder, "Peek", {"S": [("y := x;", "")]}, ["S -> S: 1"], inputs=["x: INT"], outputs=["y: INT"])
    assert column(ticks(composite(folder, "Top", ["c: Count", "p: Peek"], data=["c.n -> p.x"]), steps=2), "p.y") == [
        10,
        11,
        12,
    ]


def test_a_boundary_adds_no_delay_and_holds_no_value(folder):
    pins = {"takes": ["I x"], "sends": ["O y"], "inputs": ["x: INT"], "outputs": ["y: INT := 99"]}
    composite(folder, "Box", ["r: Relay"], ["I -> r.EI", "r.EO -> O"], ["x -> r.x", "r.y -> y"], **pins)
    model = composite(folder, "Top", ["b: Box"], ["I -> b.I", "b.O -> O"], ["x -> b.x", "b.y -> y"], **pins)
    records = ticks(model, stimuli="I,x\n1,4\n")
    assert column(records, "y") == [0, 4]
    assert sorted(records[1]["emitted"]) == ["O", "b.O", "b.r.EO"]


def test_timers_count_ticks_of_the_studys_length(folder):
    model = composite(folder, "Top", ["d: E_DELAY DT=T#25ms", "c: E_CYCLE DT=T#20ms"])
    study(model, 'tick = "10ms"\nstart = ["d.START", "c.START"]')
    records = ticks(model, until="80ms")
    assert (when(records, "d.EO"), when(records, "c.EO"), records[-1]["time_ms"]) == ([4], [3, 5, 7], 80)


def test_start_and_stop_in_one_tick_leave_a_cycle_stopped(folder):
    model = composite(folder, "Top", ["f: Fork", "c: E_CYCLE DT=T#1ms"], ["f.A -> c.STOP", "f.B -> c.START"])
    assert "c.EO" not in emitted(ticks(model, "f.EI", steps=9))


def test_a_publication_takes_one_tick(folder):
    blocks = ["p: PUBLISH_1 QI=TRUE ID=loc[a] SD_1=INT#8", "s: SUBSCRIBE_1 QI=TRUE ID=loc[a]", "r: Relay"]
    model = application(folder, blocks, ["s.INITO -> p.INIT", "p.INITO -> p.REQ", "s.IND -> r.EI"], ["s.RD_1 -> r.x"])
    records = ticks(model, "s.INIT", steps=5)
    assert (when(records, "p.CNF"), when(records, "s.IND"), column(records, "r.y")[4:]) == ([3], [4], [0, 8])


def test_readers_get_a_stuck_value_from_the_end_of_the_tick_in_which_it_strikes(folder):
    counter(folder)
    model = composite(folder, "Top", ["c: Count", "r: Relay"], ["c.EO -> r.EI"], ["c.n -> r.x"])
    study(model, '[faults.f]\nat = "c.n"\nstuck = -1\nprobability = 0')
    records = ticks(model, stimuli="step,failed(f)\n2,1\n4,0\n5,\n")
    assert [record["failed"] for record in records] == [[], [], ["f"], ["f"], [], []]
    assert (column(records, "r.y"), column(records, "c.n")) == ([10, 11, 12, -1, -1, 15], [11, 12, 13, 14, 15, 16])


def test_of_two_faults_on_one_output_the_first_in_the_study_gives_the_value(folder):
    counter(folder)
    model = composite(folder, "Top", ["c: Count", "r: Relay"], ["c.EO -> r.EI"], ["c.n -> r.x"])
    study(
        model,
        "".join(f'[faults.{name}]\nat = "c.n"\nstuck = {n}\nprobability = 0\n' for name, n in (("z", 1), ("a", 2))),
    )
    records = ticks(model, stimuli="step,failed(z),failed(a)\n1,,1\n2,1,\n3,,\n")
    assert column(records, "r.y")[2:] == [2, 1]


def test_a_common_cause_silences_an_event_and_sticks_a_value_together(folder):
    counter(folder)
    model = composite(
        folder,
        "Top",
        ["c: Count", "d: Count", "r: Relay", "q: Relay"],
        ["c.EO -> r.EI", "d.EO -> q.EI"],
        ["c.n -> q.x"],
    )
    study(model, '[faults.f]\nat = ["c.EO", "c.n"]\nstuck = "0"\nprobability = 1')
    records = ticks(model, steps=3)
    assert (column(records, "r.n"), column(records, "q.y")) == ([1, 2, 2, 2], [10, 11, 0, 0])


def test_a_chance_follows_the_seed_and_its_probability(folder):
    study(folder / "Relay.fbt", "[chances]\nEI = 0.25")
    first, again, other = (when(ticks(folder / "Relay.fbt", steps=2000, seed=seed), "EO") for seed in (1, 1, 2))
    assert first == again != other
    assert 430 < len(first) < 570


def test_the_boiler_passes_its_threshold_is_relieved_and_rises_again():
    records = run(EXAMPLES / "boiler" / "Boiler.fbt", steps=60)
    pressure = column(records, "cylinder.pressure")
    peaks = [at for at in range(1, 60) if pressure[at - 1] < pressure[at] > pressure[at + 1]]
    assert len(peaks) >= 3
    assert all(pressure[peak] > 300 > pressure[peak + 2] for peak in peaks[:3])
    assert "ALARM" not in {record["states"]["controller"] for record in records}


def test_a_wire_from_a_block_to_itself_is_a_tick_late_too(folder):
    actions = [("y := y + 1; z := x;", "EO")]
    basic(
        folder,
        "Echo",
        {"S": actions},
        ["S -> S: EI"],
        takes=["EI"],
        sends=["EO"],
        inputs=["x: INT"],
        outputs=["y: INT", "z: INT"],
    )
    records = ticks(composite(folder, "Top", ["e: Echo"], ["e.EO -> e.EI"], ["e.y -> e.x"]), steps=2)
    assert (column(records, "e.y"), column(records, "e.z")) == ([1, 2, 3], [0, 1, 2])
