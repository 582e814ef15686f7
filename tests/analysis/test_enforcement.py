import random
import re

import pytest

from blockwright.analysis.budget import Budget, Limits, Stopped
from blockwright.analysis.enforcement import Claim, prove
from blockwright.analysis.solver.unrolling import Encoding, while_encoding
from blockwright.engine.lowering import lower
from blockwright.engine.passes.flattening import flattened
from blockwright.engine.subject import load
from blockwright.exporters.enforcer import Enforcer
from blockwright.model.diagnostics import InputError
from blockwright.model.study import Semantics
from support.contracts import contract, passing

GATE = contract(
    "action Item(n: INT)",
    "action Open",
    "capacity 2",
    "initial shut",
    "shut -> shut buffer Item[n > 0]",
    "shut -> shut replace Item[n < 0] with Item(n := 7)",
    "shut -> open forward Open",
    "open -> open forward Item",
    "open -> shut discard Open",
)
TURNS = contract("action A", "initial s", "s -> t forward A", "t -> s forward A")


def results(proofs):
    return {proof.claim.value: proof.verdict.result for proof in proofs.proofs}


def damaged(folder, source, old, new):
    text = Enforcer(source).xml().decode()
    assert old in text
    (folder / "C.fbt").write_text(text.replace(old, new), encoding="utf-8")
    return [load(folder / "C.fbt").root]


def test_a_generated_enforcer_is_proved_for_all_data_and_its_overflow_is_shown():
    proofs = prove([GATE])
    assert (results(proofs), proofs.status) == ({"soundness": True, "transparency": True, "no-overflow": False}, 0)
    taken = [
        note.path for step in proofs.proofs[2].verdict.trace.steps for note in step.notes if note.kind == "received"
    ]
    assert taken == ["Item_I"] * 3


def test_a_buffer_that_is_emptied_in_time_cannot_overflow_whatever_its_data():
    actions = ("action Done(x: REAL, tag: STRING)", "action Go", "capacity 1", "initial s")
    once = contract(*actions, "s -> t buffer Done[x < 2.5]", "t -> u forward Go", "u -> s forward Done")
    assert results(prove([once])) == {"soundness": True, "transparency": True, "no-overflow": True}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("n_O := 7;", "n_O := 8;", "other data"),
        ("n_O := n_B[slot];", "n_O := n_B[held - 1];", "other data"),  # the newest first
        ("release := 9;", "release := 0;", "without sending"),
        ('Source="discard10_Open" Destination="shut"', 'Source="discard10_Open" Destination="open"', "It "),
    ],
)
def test_a_damaged_enforcer_is_not_sound(old, new, words, tmp_path):
    proofs = prove([GATE], blocks=damaged(tmp_path, GATE, old, new))
    verdict = proofs.proofs[0].verdict
    assert (proofs.proofs[0].claim, verdict.result, proofs.status) == (Claim.SOUNDNESS, False, 1)
    assert words in verdict.reason
    assert len(verdict.trace.steps) > 1


def test_damage_that_only_one_value_shows_is_found(tmp_path):
    source = contract("action A(n: INT)", "initial s", "s -> s forward A[n > 0]", "s -> s discard A")
    proofs = prove([source], blocks=damaged(tmp_path, source, "n_I &gt; 0]", "n_I &gt; 0 OR n_I = -12345]"))
    assert results(proofs)["soundness"] is False


def test_an_enforcer_that_swallows_an_action_is_sound_but_not_transparent(tmp_path):
    source = contract("action A(n: INT)", "initial s", "s -> s forward A[n > 0]")
    proofs = prove([source], blocks=damaged(tmp_path, source, "n_I &gt; 0]", "n_I &gt; 0 AND n_I &lt;&gt; 30000]"))
    assert results(proofs) == {"soundness": True, "transparency": False}
    trace = proofs.proofs[1].verdict.trace
    assert list(trace.steps[-1].move.picks.values()) == [30000]


def test_an_enforcer_that_never_comes_to_rest_proves_nothing(tmp_path):
    blocks = damaged(
        tmp_path, TURNS, 'Condition="A_I"', 'Condition="A_I"/><ECTransition Source="t" Destination="t" Condition="1"'
    )
    assert results(prove([TURNS], blocks=blocks)) == {"soundness": False, "transparency": False}


def test_a_buffer_that_is_too_large_to_follow_is_undecided():
    proofs = prove([contract("action A", "capacity 1000", "initial s", "s -> t buffer A", "t -> s forward A")])
    assert (set(results(proofs).values()), proofs.status) == ({None}, 3)


def test_a_block_with_other_pins_is_refused(tmp_path):
    with pytest.raises(InputError, match="inputs of C are not those of the contract"):
        prove([GATE], blocks=damaged(tmp_path, GATE, '<With Var="n_I"/>', ""))


@pytest.mark.parametrize(
    ("semantics", "transparent"), [("event", True), ("cyclic", True), ("sync", False), ("interleaved", False)]
)
def test_where_an_action_can_be_lost_the_proof_says_so(semantics, transparent):
    proofs = prove([TURNS], semantics=Semantics(semantics))
    assert results(proofs) == {"soundness": True, "transparency": transparent}
    assert list(proofs.lines())[-1] == f"Under {semantics}."
    assert transparent or "is lost" in proofs.proofs[1].verdict.reason


@pytest.mark.parametrize("seed", range(2))
def test_a_random_contract_is_proved(seed):
    rng = random.Random(seed)
    deeds = ["forward {}[n >= {}]", "forward {}[n < {}]", "buffer {}[n >= {}]", "replace {}[n = {}] with B(n := n + 1)"]
    rules = [
        f"s{rng.randrange(2)} -> s{rng.randrange(2)} {rng.choice(deeds).format(rng.choice('AB'), rng.randrange(4))}"
        for _ in range(7)
    ]
    proofs = prove([contract("action A(n: SINT)", "action B(n: SINT)", "capacity 2", "initial s0", *rules)])
    assert (results(proofs)["soundness"], results(proofs)["transparency"]) == (True, True)


def test_a_proof_with_no_time_is_undecided_and_says_why():
    verdicts = [it.verdict for it in prove([GATE], limits=Limits(seconds=0)).proofs]
    assert {(it.result, it.reason) for it in verdicts} == {(None, "The time ran out (the limit is 0 s).")}


def test_encoding_stops_when_the_proof_is_cancelled(tmp_path):
    (tmp_path / "C.fbt").write_bytes(Enforcer(GATE).xml())
    system = lower(load(tmp_path / "C.fbt"))
    with pytest.raises(Stopped, match="cancelled"):
        flattened(system, poll=while_encoding(Budget(cancelled=lambda: True)))
    with pytest.raises(Stopped, match="time ran out"):
        Encoding(flattened(system), while_encoding(Budget(Limits(seconds=0))))


@pytest.mark.parametrize(("semantics", "sound"), [("event", True), ("sync", False)])
def test_an_output_that_changes_after_its_event_counts_where_receivers_read_it(semantics, sound, tmp_path):
    source = contract(*passing("A(n: INT)"))
    late = '<ECAction Algorithm="late"/></ECState></ECC><Algorithm Name="late"><ST>n_O := 3;</ST></Algorithm>'
    text = Enforcer(source).xml().decode()
    links = "".join(re.findall(r"<ECTransition.*?/>", text))
    late = late.replace("</ECC>", f"{links}</ECC>")
    (tmp_path / "C.fbt").write_text(re.sub(r"(?s)</ECState>\s*<ECTransition.*</ECC>", late, text), encoding="utf-8")
    proofs = prove([source], blocks=[load(tmp_path / "C.fbt").root], semantics=Semantics(semantics))
    assert results(proofs)["soundness"] is sound


def test_an_enforcer_that_is_the_whole_model_is_proved_on_its_own(tmp_path):
    (tmp_path / "C.fbt").write_bytes(Enforcer(GATE).xml())
    proofs = prove([GATE], load(tmp_path / "C.fbt"))
    assert results(proofs) == {"soundness": True, "transparency": True, "no-overflow": False}
