"""Edits of a contract's text. Each changes only the words that it must, and none loses a comment.

A state is named in any letter case, and a rule by its index among all the rules.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import pairwise

from blockwright.model.contracts import Action, Verb, parse_contract
from blockwright.model.diagnostics import Span, refusal
from blockwright.model.edits.contract_outline import Outline, Statement, outline_of, verb_of, with_places
from blockwright.model.edits.edit import Edit, Log
from blockwright.model.edits.texts import write
from blockwright.model.elements import Point
from blockwright.model.files.names import check_name, fresh_name
from blockwright.model.files.text import TextDocument
from blockwright.model.st.tokens import Kind, Token, tokenize

FIRST_STATE = "s0"


def new_contract_text(name: str, actions: Sequence[Action] = (Action("Tick", {}),)) -> str:
    """A contract that forwards everything."""
    rules = [f"{FIRST_STATE} -> {FIRST_STATE} {Verb.FORWARD} {it.name}" for it in actions]
    lines = [f"contract {name}", *(it.declaration for it in actions), f"initial {FIRST_STATE}"]
    return "\n".join([*lines, "", *rules, ""])


class _Draft:
    """A text in mid-edit. Its places are kept apart, so that they follow a state or a rule that changes."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.names = dict(self.outline.states)
        self.places = dict(self.outline.places)
        self.vias = list(self.outline.vias)

    @property
    def outline(self) -> Outline:
        return outline_of(self.text)

    def splice(self, *changes: tuple[Span | Token, str]) -> None:
        for old, new in sorted(changes, key=lambda change: -change[0].start):
            self.text = self.text[: old.start] + new + self.text[old.end :]

    def add_line(self, after: Statement | None, line: str) -> None:
        if after is None:
            self.text = f"{line}\n{self.text}"
        else:
            self.splice((Span(after.extent.end, after.extent.end), f"\n{line}"))

    def declare(self, line: str, *after: str) -> None:
        """Below the last declaration of the first of those kinds that has one."""
        self.add_line(next((found[-1] for found in map(self.outline.declared, after) if found), None), line)

    def insert_rule(self, source: str, code: str, via: Point | None) -> None:
        """As the last of those from its state, and so beside them."""
        outline = self.outline
        index = max(outline.leaving(source.lower()), default=len(outline.rules) - 1) + 1
        if index:
            self.add_line(outline.rules[index - 1].statement, code)
        else:
            self.add_line(outline.declarations[-1] if outline.declarations else None, f"\n{code}")
        self.vias.insert(index, via)

    def remove(self, statements: Iterable[Statement]) -> None:
        """Their lines go too, unless they hold comments."""
        changes: list[tuple[Span | Token, str]] = []
        for statement in statements:
            start, end = statement.span
            inner = [each.text for each in self.outline.comments if start < each.start < end]
            head, tail = self.text.rfind("\n", 0, start) + 1, f"{self.text}\n".index("\n", end)
            after = self.text[end:tail]
            if inner or self.text[head:start].strip() or after.strip():
                changes.append((Span(start, tail - len(after.lstrip())), " ".join([*inner, ""])))
            else:
                changes.append((Span(head, tail + 1), ""))
        self.splice(*changes)

    def finished(self) -> str:
        return with_places(self.text, {self.names[key]: point for key, point in self.places.items()}, self.vias)


def _edit(label: str, document: TextDocument, change: Callable[[_Draft], object]) -> Edit:
    def plan(log: Log) -> None:
        draft = _Draft(document.text)
        change(draft)
        if len(draft.outline.rules) != len(draft.vias) or _comments(document.text) - _comments(draft.finished()):
            raise refusal("edit", "That would change a comment.", "Make this change in the text.", document.path)
        write(log, document, draft.finished())

    return Edit(label, plan, [document])


def _comments(text: str) -> Counter[str]:
    return Counter(token.text for token in outline_of(text).comments)


def place(document: TextDocument, states: Mapping[str, Point], vias: Mapping[int, Point], label: str = "Move") -> Edit:
    """An arrow that is left out loses its point, and so does one whose source has no place."""

    def change(draft: _Draft) -> None:
        draft.places |= {name.lower(): point for name, point in states.items()}
        draft.vias = [vias.get(index) for index in range(len(draft.vias))]

    return _edit(label, document, change)


def add_state(document: TextDocument, name: str, corner: Point) -> Edit:
    def change(draft: _Draft) -> None:
        check_name(name, draft.names.values())
        draft.names[name.lower()], draft.places[name.lower()] = name, corner
        if not draft.outline.declared("initial"):
            _make_initial(draft, name)

    return _edit("Add State", document, change)


def rename_state(document: TextDocument, state: str, name: str) -> Edit:
    def change(draft: _Draft) -> None:
        old, new = state.lower(), name.lower()
        del draft.names[old]
        check_name(name, draft.names.values())
        draft.names[new] = name
        draft.places = {new if key == old else key: point for key, point in draft.places.items()}
        draft.splice(*((token, name) for token in draft.outline.mentions.get(old, ())))

    return _edit("Rename State", document, change)


def set_initial(document: TextDocument, state: str) -> Edit:
    return _edit("Make Initial", document, lambda draft: _make_initial(draft, draft.names[state.lower()]))


def _make_initial(draft: _Draft, name: str) -> None:
    match [each.tokens for each in draft.outline.declared("initial")]:
        case []:
            draft.declare(f"initial {name}", "capacity", "action", "contract")
        case [(keyword,), *_]:
            draft.splice((keyword, f"{keyword.text} {name}"))
        case [(_, old, *_), *_]:
            draft.splice((old, name))


def add_action(document: TextDocument, declaration: str) -> Edit:
    """`declaration` is what follows the word `action`, as in `Done(Pass: BOOL) from station`."""

    def change(draft: _Draft) -> None:
        line = f"action {_one_line(declaration)}"
        (action,) = parse_contract(f"contract C\ninitial {FIRST_STATE}\n{line}").actions
        check_name(action.name, draft.outline.actions)
        draft.declare(line, "action", "contract")

    return _edit("Add Action", document, change)


def add_rule(document: TextDocument, source: str, destination: str, label: str, via: Point | None = None) -> Edit:
    def change(draft: _Draft) -> None:
        ends = f"{draft.names[source.lower()]} -> {draft.names[destination.lower()]}"
        draft.insert_rule(source, f"{ends} {_one_line(label)}", via)

    return _edit("Add Rule", document, change)


def reconnect(document: TextDocument, index: int, source: str, destination: str, via: Point | None = None) -> Edit:
    """The rule stays in its line."""

    def change(draft: _Draft) -> None:
        rule = draft.outline.rules[index]
        ends = ((rule.source, source.lower()), (rule.destination, destination.lower()))
        draft.splice(*((token, draft.names[key]) for token, key in ends if token.text.lower() != key))
        draft.vias[index] = via

    return _edit("Reconnect", document, change)


def set_label(document: TextDocument, index: int, label: str) -> Edit:
    """All that follows the states. If it starts with no verb, the rule keeps its own."""

    def change(draft: _Draft) -> None:
        rule, text = draft.outline.rules[index], _one_line(label)
        if not text:
            raise refusal("edit", "A rule needs an action.", "Write, for example, 'forward Tick'.")
        text = text if verb_of(tokenize(text)) else f"{rule.verb or Verb.FORWARD} {text}"
        draft.splice((rule.label_span, text if rule.label else f" {text}"))

    return _edit("Edit Rule", document, change)


def set_verb(document: TextDocument, indices: Iterable[int], verb: Verb) -> Edit:
    """A rule that starts to replace its action does so with the same one, and one that stops loses its `with`."""

    def change(draft: _Draft) -> None:
        changes: list[tuple[Span | Token, str]] = []
        for rule in (draft.outline.rules[index] for index in indices):
            start, end = rule.label_span
            if rule.verb is None:
                changes.append((Span(start, start), f"{verb} " if rule.label else f" {verb}"))
            elif rule.verb is not verb:
                changes.append((rule.label[0], verb))
                kept = _before_replacement(rule.label)
                if verb is not Verb.REPLACE:
                    changes.append((Span(kept, end), ""))
                elif kept == end and rule.action:
                    changes.append((Span(end, end), f" with {rule.action}"))
        draft.splice(*changes)

    return _edit(f"Make {verb.capitalize()}", document, change)


def _before_replacement(label: tuple[Token, ...]) -> int:
    depth = 0
    for before, token in pairwise(label[1:]):
        if depth == 0 and token.text.lower() == "with":
            return before.end
        depth += (token.text == "[") - (token.text == "]")
    return label[-1].end


def set_priority(document: TextDocument, index: int, priority: int) -> Edit:
    """The rules of that state change lines among themselves, each with the comment at its end."""

    def change(draft: _Draft) -> None:
        rules, vias = draft.outline.rules, list(draft.vias)
        slots = draft.outline.leaving(rules[index].ends[0])
        order = [each for each in slots if each != index]
        order.insert(priority, index)
        moves = list(zip(slots, order, strict=True))
        draft.splice(
            *((rules[to].statement.extent, draft.text[slice(*rules[it].statement.extent)]) for to, it in moves)
        )
        for to, it in moves:
            draft.vias[to] = vias[it]

    return _edit("Change Priority", document, change)


def delete(document: TextDocument, states: Collection[str], indices: Collection[int]) -> Edit:
    """A state takes its rules along. If it was the initial one, the next state becomes that."""

    def change(draft: _Draft) -> None:
        outline, keys = draft.outline, {state.lower() for state in states}
        gone = {*indices, *(index for index, rule in enumerate(outline.rules) if keys.intersection(rule.ends))}
        draft.remove(outline.rules[index].statement for index in gone)
        draft.vias = [via for index, via in enumerate(draft.vias) if index not in gone]
        draft.names = {key: name for key, name in draft.names.items() if key not in keys}
        draft.places = {key: point for key, point in draft.places.items() if key not in keys}
        if outline.initial in keys and draft.names:
            _make_initial(draft, next(iter(draft.names.values())))
        elif outline.initial in keys:
            draft.remove(draft.outline.declared("initial"))

    return _edit("Delete", document, change)


def excerpt(text: str, states: Collection[str], indices: Collection[int]) -> str:
    """Those rules and the ones between those states, with the states' places: a text for `paste`."""
    outline, keys = outline_of(text), {state.lower() for state in states}
    taken = [index for index, rule in enumerate(outline.rules) if index in indices or keys.issuperset(rule.ends)]
    code = "".join(f"{text[slice(*outline.rules[index].statement.extent)]}\n" for index in taken)
    places = {outline.states[key]: point for key, point in outline.places.items() if key in keys}
    return with_places(code, places, [outline.vias[index] for index in taken]).lstrip("\n")


def paste(document: TextDocument, text: str, shift: Point) -> Edit:
    """The rules of a text. A state that has a place in it is a new one; the others may exist."""

    def moved(point: Point) -> Point:
        return Point(point.x + shift.x, point.y + shift.y)

    def change(draft: _Draft) -> None:
        given, names = outline_of(text), {}
        if not given.states:
            raise refusal("edit", "The clipboard holds no states or rules.")
        for key, name in sorted(given.states.items(), key=lambda item: item[0] in given.places):
            names[key] = fresh_name(name, draft.names.values()) if key in given.places else draft.names.get(key, name)
            draft.names[names[key].lower()] = names[key]
        draft.places |= {names[key].lower(): moved(point) for key, point in given.places.items()}
        for rule, via in zip(given.rules, given.vias, strict=True):
            source, destination = (names[key] for key in rule.ends)
            rest = text[rule.destination.end : rule.statement.extent.end]
            draft.insert_rule(source, f"{source} -> {destination}{rest}", via and moved(via))

    return _edit("Paste", document, change)


def _one_line(text: str) -> str:
    text = " ".join(text.strip().splitlines())
    if any(token.kind is Kind.COMMENT for token in tokenize(text)[-1:]):
        raise refusal("edit", "This ends in a comment.", "Write comments in the text.")
    return text
