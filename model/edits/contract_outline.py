"""Where a contract's states and rules stand in its text and on its canvas. Any text has an outline, however faulty.

Places are comments, a line for each state: its corner, then a point on each arrow that leaves it, in their order.

    //@ idle (40, 60) -> busy (200, 30) -> idle

A state that no rule names yet is in no other line, and is marked `unused`. A line for any other unknown state is stale.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from blockwright.model.contracts import Verb
from blockwright.model.contracts.parser import by_line
from blockwright.model.diagnostics import Span
from blockwright.model.elements import Point
from blockwright.model.st.tokens import Kind, Token, tokenize

_HEADING = "//@ Places on the canvas"
_NAME = r"[^\W\d]\w*"
_POINT = r"\((-?\d{1,7}), (-?\d{1,7})\)"
_ARROW = re.compile(rf" -> ({_NAME})(?: {_POINT})?")
_PLACE = re.compile(rf"//@ ({_NAME}) {_POINT}( unused)?((?:{_ARROW.pattern})*)\s*")


@dataclass(frozen=True, slots=True)
class Statement:
    """The code of one line."""

    line: int
    tokens: tuple[Token, ...]
    comments: tuple[Token, ...]  # those after it that start in its line

    @property
    def span(self) -> Span:
        return Span(self.tokens[0].start, self.tokens[-1].end)

    @property
    def extent(self) -> Span:
        """With the comments that belong to it."""
        return Span(self.span.start, (self.comments or self.tokens)[-1].end)

    def word(self, index: int) -> str:
        return self.tokens[index].text if index < len(self.tokens) else ""


@dataclass(frozen=True, slots=True)
class RuleLine:
    statement: Statement
    source: Token
    destination: Token
    label: tuple[Token, ...]  # what follows the states: the verb, the action, and so on

    @property
    def ends(self) -> tuple[str, str]:
        return self.source.text.lower(), self.destination.text.lower()

    @property
    def verb(self) -> Verb | None:
        return verb_of(self.label)

    @property
    def action(self) -> str:
        return self.label[1].text if self.verb and len(self.label) > 1 else ""

    @property
    def label_span(self) -> Span:
        return Span(self.label[0].start if self.label else self.destination.end, self.statement.span.end)


@dataclass(frozen=True, slots=True)
class Outline:
    """States go by their names in lower case, and rules by their index."""

    text: str
    declarations: tuple[Statement, ...]
    rules: tuple[RuleLine, ...]
    mentions: Mapping[str, Sequence[Token]]  # of each state, in code
    states: Mapping[str, str]  # as spelled, the initial one first
    places: Mapping[str, Point]
    vias: tuple[Point | None, ...]  # one for each rule
    place_lines: tuple[Token, ...]
    comments: tuple[Token, ...]  # the user's own

    def declared(self, keyword: str) -> list[Statement]:
        return [each for each in self.declarations if each.word(0).lower() == keyword]

    @property
    def name(self) -> str:
        return next((each.word(1) for each in self.declared("contract")), "")

    @property
    def initial(self) -> str:
        return next((each.word(1).lower() for each in self.declared("initial")), "")

    @property
    def actions(self) -> dict[str, list[str]]:
        """Each with the names of its data."""
        return {
            each.word(1): [name.text for name, after in pairwise(each.tokens) if after.text == ":"]
            for each in self.declared("action")
            if _is_name(each.word(1))
        }

    def label(self, index: int) -> str:
        return self.text[slice(*self.rules[index].label_span)]

    def leaving(self, state: str) -> list[int]:
        return [index for index, rule in enumerate(self.rules) if rule.ends[0] == state]


def verb_of(label: Sequence[Token]) -> Verb | None:
    return next((verb for verb in Verb if label and label[0].text.lower() == verb), None)


@lru_cache(maxsize=8)
def outline_of(text: str) -> Outline:
    tokens = tokenize(text)
    comments = [token for token in tokens if token.kind is Kind.COMMENT]
    place_lines = tuple(token for token in comments if _is_place_line(text, token))
    read = [(statement, _rule_line(statement)) for statement in _statements(text, tokens)]
    declarations = tuple(statement for statement, rule in read if rule is None)
    rules = tuple(rule for _, rule in read if rule)
    initials = [each.tokens[1] for each in declarations if each.word(0).lower() == "initial" and _is_name(each.word(1))]
    mentions: dict[str, list[Token]] = {}
    for token in (*initials, *(end for rule in rules for end in (rule.source, rule.destination))):
        mentions.setdefault(token.text.lower(), []).append(token)
    states = {key: found[0].text for key, found in mentions.items()}
    places: dict[str, Point] = {}
    points: dict[tuple[str, str], list[Point | None]] = defaultdict(list)
    for found in filter(None, (_PLACE.fullmatch(token.text) for token in place_lines)):
        key = found[1].lower()
        if key not in places and (key in states or found[4]):
            states.setdefault(key, found[1])
            places[key] = Point(int(found[2]), int(found[3]))
            for name, x, y in _ARROW.findall(found[5]):
                points[key, name.lower()].append(Point(int(x), int(y)) if x else None)
    vias = tuple(points[rule.ends].pop(0) if points[rule.ends] else None for rule in rules)
    own = tuple(sorted(set(comments) - set(place_lines), key=lambda token: token.start))
    return Outline(text, declarations, rules, mentions, states, places, vias, place_lines, own)


def with_places(text: str, places: Mapping[str, Point], vias: Sequence[Point | None]) -> str:
    """The text with these places, by the states' spelled names, in lines at its end."""
    outline = outline_of(text)
    lines = [_place_line(outline, name, point, vias) for name, point in places.items()]
    lines = [_HEADING, *lines] if lines else []
    if sorted(lines) == sorted(token.text for token in outline.place_lines):
        return text
    for token in reversed(outline.place_lines):
        text = text[: text.rfind("\n", 0, token.start) + 1] + text[token.end + 1 :]
    return "\n".join([text.rstrip("\n"), "", *lines, *([""] if lines else [])])


def _place_line(outline: Outline, name: str, corner: Point, vias: Sequence[Point | None]) -> str:
    arrows = [(outline.rules[index].destination.text, vias[index]) for index in outline.leaving(name.lower())]
    while arrows and arrows[-1][1] is None:
        arrows.pop()
    unused = "" if name.lower() in outline.mentions else " unused"
    return f"//@ {name}{_point(corner)}{unused}" + "".join(f" -> {end}{_point(via)}" for end, via in arrows)


def _point(point: Point | None) -> str:
    return "" if point is None else f" ({round(point.x)}, {round(point.y)})"


def _is_name(text: str) -> bool:
    return re.fullmatch(_NAME, text) is not None


def _is_place_line(text: str, comment: Token) -> bool:
    alone = not text[text.rfind("\n", 0, comment.start) + 1 : comment.start].strip()
    return alone and (comment.text == _HEADING or _PLACE.fullmatch(comment.text) is not None)


def _statements(text: str, tokens: Iterable[Token]) -> Iterator[Statement]:
    for number, line in by_line(text, tokens).items():
        if code := tuple(token for token in line if token.kind is not Kind.COMMENT):
            yield Statement(number, code, tuple(token for token in line if token.start > code[-1].start))


def _rule_line(statement: Statement) -> RuleLine | None:
    at = 2 if statement.word(1) == "->" else 3 if (statement.word(1), statement.word(2)) == ("-", ">") else 0
    if not (at and _is_name(statement.word(0)) and _is_name(statement.word(at))):
        return None
    return RuleLine(statement, statement.tokens[0], statement.tokens[at], statement.tokens[at + 1 :])
