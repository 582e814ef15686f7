"""The lowerings against a second reading of the rules, on random networks. BLOCKWRIGHT_NETWORKS says how many."""

import os
from random import Random

import pytest

from blockwright.engine.debug.session import Session
from blockwright.engine.subject import load
from blockwright.engine.traces.records import Recorder
from blockwright.model.study import Semantics
from support import reference
from support.checking import results
from support.models import run, study

pytestmark = pytest.mark.parametrize("seed", range(int(os.environ.get("BLOCKWRIGHT_NETWORKS", "6"))))
STEPS = 150


def drawn(folder, seed, *, timers=False, depth=2):
    """A root, its file, and stimuli as rows and as text."""
    rng, kind = Random(seed), ("composite", "subapplication")[seed % 2]
    root = reference.random_network(rng, folder, timers=timers, kind=kind, depth=depth)
    rows = [
        (3 * row * timers, {pin: rng.randrange(3) for pin in "uv"}, rng.choice(["A", "B", "AB"])) for row in range(12)
    ]
    lines = [f"{time if timers else ''},{it['u']},{it['v']},{+('A' in e)},{+('B' in e)}\n" for time, it, e in rows]
    return root, next(folder.glob("Top.*")), rows, "time,u,v,A,B\n" + "".join(lines)


def shown(record, model):
    values = {path: record["values"][path] for path in model.steps[0][3]}
    border = "ABXY" if model.types[""].kind == "subapplication" else ""  # only wiring, though a trace names it
    taken, *sent = (None if it in tuple(border) else it for it in (record["received"], *record["emitted"]))
    return taken, list(filter(None, sent)), record["states"], values


def without_idle(steps):
    """Turns with nothing to do, and the steps that only record a stimulus."""
    return [
        now
        for before, now in zip([None, *steps], steps, strict=False)
        if before and (any(now[:2]) or now[2:] != before[2:])
    ]


@pytest.mark.parametrize(("semantics", "rules"), [("event", reference.Queued), ("cyclic", reference.Cyclic)])
def test_a_run_takes_the_steps_that_the_rules_give(tmp_path, seed, semantics, rules):
    root, file, rows, stimuli = drawn(tmp_path, seed, timers=semantics == "event")
    model = rules(root)
    model.record()
    model.run(rows, 2 * STEPS)
    records = run(file, stimuli=stimuli, semantics=semantics, steps=STEPS)
    ours, theirs = without_idle([shown(it, model) for it in records]), without_idle(model.steps)
    assert ours == (theirs[: len(ours)] if len(records) > STEPS else theirs)


def test_so_do_the_ticks(tmp_path, seed):
    root, file, rows, stimuli = drawn(tmp_path, seed)
    model = reference.Synchronous(root)
    model.run(rows, STEPS)
    records = run(file, stimuli=stimuli, semantics="sync")
    for record in records:
        record["emitted"] = [it for it in record["emitted"] if it.rpartition(".")[0] in model.states]
    assert [shown(it, model) for it in records] == model.steps


def test_under_interleaved_the_same_blocks_may_step(tmp_path, seed):
    root, file, rows, _ = drawn(tmp_path, seed)
    model, session, rng = (
        reference.Interleaved(root),
        Session(load(file, semantics=Semantics.INTERLEAVED)),
        Random(seed),
    )
    recorder = Recorder(session.system)
    for _, model.offered, events in rows:
        for pin, value in model.offered.items():
            session.give(pin, value)
        for event in events:
            session.give(event)
            model.fire(event)
        for _ in range(8):
            choices = {name: command for command, name in session.choices().items()}
            assert choices.keys() == model.choices().keys()
            if choices:
                name = rng.choice(sorted(choices))
                model.step(model.choices()[name])
                session.forward(choices[name])
                assert shown(recorder.record(session.step), model) == model.steps[-1]


@pytest.mark.parametrize("semantics", list(Semantics))
def test_a_check_never_rules_out_what_a_run_has_shown(tmp_path, seed, semantics):
    _, file, _, stimuli = drawn(tmp_path, seed, timers=True, depth=1)
    asked = study(file, "[ranges]\nu = [0, 2]\nv = [0, 2]")
    if semantics is Semantics.EVENT:  # a calm environment sends one event at a time
        stimuli = stimuli.replace(",1,1\n", ",1,0\n")
    denials = []
    for record in run(asked, stimuli=stimuli, semantics=semantics, steps=40)[-12::4]:
        facts = [f"{block}@{state}" for block, state in record["states"].items()]
        facts += [f"{block}.o = {record['values'][block + '.o']}" for block in record["states"]]
        denials.append(f"AG NOT ({' AND '.join([*facts, *record['emitted'], 'TRUE'])})")
    assert True not in results(asked, *denials, semantics=semantics, engine="explicit", states=20_000)


@pytest.mark.parametrize("semantics", list(Semantics))
def test_whatever_is_done_in_the_debugger_its_stimuli_give_the_same_run(tmp_path, seed, semantics):
    _, file, _, _ = drawn(tmp_path, seed, timers=True, depth=1)
    session, rng = Session(load(file, semantics=semantics), seed), Random(seed)
    paths = [path for path in session.settable if "(" not in path and not path.endswith("DT")]
    for luck in [rng.random() for _ in range(60)]:
        if luck < 0.25:
            path = rng.choice(paths)
            session.give(path, rng.randrange(3) if path in session.system.signals else True)
        elif luck < 0.3:
            session.seek(session.last - rng.randrange(5))
        else:
            session.forward(rng.choice([None, *session.choices()]))
    records = run(file, stimuli=session.stimuli(), semantics=semantics, steps=session.last, seed=seed + 1)
    steps = map(Recorder(session.system).record, session.history.steps())
    assert [it | {"stimuli": None} for it in records] == [it | {"stimuli": None} for it in steps]
