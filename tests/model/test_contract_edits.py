import random

import pytest

from blockwright.model.contracts import Verb, parse_contract
from blockwright.model.diagnostics import InputError
from blockwright.model.edits import contracts
from blockwright.model.edits.contract_outline import outline_of
from blockwright.model.elements import Point
from blockwright.model.files.text import TextDocument

TEXT = """\
// Guards the idle line
contract Guard
action Done(Pass: BOOL, idle: INT) from station
action Tick
initial idle

(* first the failures *)
idle  ->  busy  forward Done[NOT Pass AND idle > 0]   // one may pass
busy -> busy buffer Tick
IDLE -> idle discard Done   // too good
busy -> Idle replace Done[NOT Pass] with Done(Pass := TRUE)
"""


def after(edit, *arguments, text=TEXT):
    document = TextDocument.new(text)
    made = edit(document, *arguments)
    made.apply()
    result = document.text
    made.undo()
    assert document.text == text
    return result


def test_renaming_changes_the_state_and_neither_data_nor_comments():
    expected = TEXT.replace("initial idle", "initial rest").replace("idle  ->", "rest  ->")
    expected = expected.replace("IDLE -> idle", "rest -> rest").replace("-> Idle", "-> rest")
    assert after(contracts.rename_state, "idle", "rest") == expected


@pytest.mark.parametrize("name", ["BUSY", "", "two words", "1st"])
def test_a_bad_or_taken_name_is_refused(name):
    with pytest.raises(InputError):
        after(contracts.rename_state, "idle", name)


def test_a_new_rule_goes_below_the_others_of_its_state():
    expected = TEXT.replace("// too good\n", "// too good\nidle -> busy forward Tick\n")
    assert after(contracts.add_rule, "idle", "busy", "forward Tick") == expected


def test_the_first_rule_goes_below_the_declarations():
    text = "contract C\naction T\ninitial a // here"
    assert after(contracts.add_rule, "a", "a", "forward T", text=text) == f"{text}\n\na -> a forward T"


def test_a_new_rule_does_not_land_inside_a_comment_of_several_lines():
    text = "initial a\na -> a forward T (* one\ntwo *)\n"
    assert after(contracts.add_rule, "a", "a", "discard T", text=text) == f"{text}a -> a discard T\n"


def test_a_rule_changes_priority_with_its_comment():
    lines = TEXT.splitlines(keepends=True)
    lines[7], lines[9] = lines[9], lines[7]
    assert after(contracts.set_priority, 2, 0) == "".join(lines)


@pytest.mark.parametrize(
    ("index", "verb", "old", "new"),
    [
        (1, Verb.DISCARD, "buffer Tick", "discard Tick"),
        (1, Verb.REPLACE, "buffer Tick", "replace Tick with Tick"),
        (3, Verb.FORWARD, "replace Done[NOT Pass] with Done(Pass := TRUE)", "forward Done[NOT Pass]"),
        (3, Verb.REPLACE, "", ""),
    ],
)
def test_a_change_of_kind_leaves_a_sound_rule(index, verb, old, new):
    text = after(contracts.set_verb, [index], verb)
    assert text == TEXT.replace(old, new)
    assert parse_contract(text).rules[index].verb is verb


def test_a_label_without_a_verb_keeps_the_rule_s_own():
    assert after(contracts.set_label, 2, "Tick") == TEXT.replace("discard Done ", "discard Tick ")


@pytest.mark.parametrize("label", ["", "Tick (* open", "Tick // note"])
def test_a_label_that_would_swallow_text_is_refused(label):
    with pytest.raises(InputError):
        after(contracts.set_label, 2, label)


def test_deleting_keeps_comments_and_takes_empty_lines_away():
    expected = TEXT.replace("busy -> busy buffer Tick\n", "").replace("IDLE -> idle discard Done   ", "")
    assert after(contracts.delete, [], [1, 2]) == expected


def test_deleting_the_initial_state_makes_the_next_one_initial():
    contract = parse_contract(after(contracts.delete, ["idle"], []))
    assert (contract.states, len(contract.rules)) == (("busy",), 1)


def test_places_are_comments_that_the_parser_passes_over():
    text = after(contracts.place, {"idle": Point(0, -20), "busy": Point(300.4, 0)}, {2: Point(40, -60)})
    assert text == TEXT + "\n//@ Places on the canvas\n//@ idle (0, -20) -> busy -> idle (40, -60)\n//@ busy (300, 0)\n"
    assert outline_of(text).vias == (None, None, Point(40, -60), None)
    assert [rule.line for rule in parse_contract(text).rules] == [rule.line for rule in parse_contract(TEXT).rules]


def test_a_place_outlives_its_rules_only_when_the_canvas_took_them_away():
    placed = after(contracts.place, {"idle": Point(0, 0), "busy": Point(300, 0)}, {})
    assert "busy" in outline_of(after(contracts.delete, [], [0, 1, 3], text=placed)).states
    retyped = placed.replace(TEXT, TEXT.replace("busy", "working"))
    assert list(outline_of(retyped).states) == ["idle", "working"]


def test_a_comment_that_is_never_closed_stops_an_edit_that_would_write_into_it():
    with pytest.raises(InputError, match="comment"):
        after(contracts.add_state, "far", Point(0, 0), text=TEXT + "(* open")


def test_an_action_is_declared_below_the_others_if_it_is_sound():
    assert after(contracts.add_action, "Go(n: INT)") == TEXT.replace(
        "action Tick\n", "action Tick\naction Go(n: INT)\n"
    )
    for faulty in ("tick", "Go(n: Nothing)", ""):
        with pytest.raises(InputError):
            after(contracts.add_action, faulty)


def test_pasted_states_get_new_names_and_keep_the_rules_between_them():
    placed = after(contracts.place, {"idle": Point(0, 0), "busy": Point(300, 0)}, {1: Point(340, -50)})
    outline = outline_of(after(contracts.paste, contracts.excerpt(placed, ["busy"], []), Point(0, 100), text=placed))
    assert outline.places["busy_1"] == Point(300, 100)
    assert (outline.rules[4].ends, outline.label(4), outline.vias[4]) == (("busy_1",) * 2, "buffer Tick", (340, 50))


@pytest.mark.parametrize("seed", range(10))
def test_random_edits_keep_the_text_sound_and_every_comment(seed):
    chance, document, made = random.Random(seed), TextDocument.new(TEXT), []
    for number in range(40):
        outline = outline_of(document.text)
        one, other = chance.choices(list(outline.states), k=2)
        point = Point(chance.randrange(-500, 500), chance.randrange(500))
        edits = [
            contracts.add_state(document, f"n{number}", point),
            contracts.add_rule(document, one, other, "forward Tick", point),
            contracts.rename_state(document, one, f"r{number}"),
            contracts.set_initial(document, one),
            contracts.place(document, dict.fromkeys(outline.states, point), {}),
        ]
        if outline.rules:
            index = chance.randrange(len(outline.rules))
            edits += [
                contracts.reconnect(document, index, one, other, point),
                contracts.set_verb(document, [index], chance.choice(list(Verb))),
                contracts.set_priority(document, index, 0),
                contracts.delete(document, [one] * (len(outline.states) > 3), [index]),
            ]
        made.append(chance.choice(edits))
        made[-1].apply()
        outline = outline_of(document.text)
        assert [rule.line for rule in parse_contract(document.text).rules] == [
            it.statement.line for it in outline.rules
        ]
        assert {it.text for it in outline.comments} == {it.text for it in outline_of(TEXT).comments}
    for edit in reversed(made):
        edit.undo()
    assert document.text == TEXT
