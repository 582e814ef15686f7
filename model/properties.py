"""The syntax of properties: Structured Text expressions, with named atoms and temporal operators among them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, lru_cache

from blockwright.model.st import syntax as s
from blockwright.model.st.builder import Builder, Children, literal_of, name_of, span_of
from blockwright.model.st.parser import Parser
from blockwright.model.st.tokens import Kind, Token

PREFIXES = ("AG", "AF", "AX", "EG", "EF", "EX", "G", "F", "X")
MEASURES = ("P", "Pmin", "Pmax", "Tmin", "Tmax", "S", "Smin", "Smax")
ATOMS = (
    *("deadlock", "out_of_range", "event_lost", "event_ignored"),
    *("stuck", "active", "failed", "enabled", "fired"),
)

# Straight inside square brackets, U and a leading F, G or X take all that is there. They have terminals of their own.
_GRAMMAR = f"""
%declare SPLIT LEADING

?property: expression
         | ({"|".join(f'"{word.upper()}"' for word in MEASURES)}) ("=" "?" | ("<" | "<=" | ">" | ">=") NUMBER) \
           "[" (path_formula | expression) "]" -> measure

%override ?expression: implication | disjunction "?" expression ":" expression -> conditional
?implication: disjunction | disjunction "->" implication -> implies
%override ?conjunction: until | conjunction ("AND" | "&&" | "&") until -> binary
?until: negation | negation "U" bound? until -> until_formula
?negation: comparison
         | ("NOT" | "!") negation -> prefix
         | ({"|".join(f'"{word}"' for word in PREFIXES)}) bound? negation -> temporal
%extend ?comparison: comparison ("=" | "==" | "<>" | "!=") inverted -> binary
inverted: ("NOT" | "!") relation -> prefix
%override ?unary: postfix | ("~" | "-" | "+") unary -> prefix

path_formula: LEADING bound? expression -> temporal | expression SPLIT bound? expression -> until_formula
bound: ("<=" | "<") (NUMBER | TYPED)

%extend ?postfix: postfix "@" state -> in_state
%extend ?primary: "@" state -> in_state
                | ("A" | "E") "[" path_formula "]" -> quantified
                | ("DEADLOCK" | "OUT_OF_RANGE" | "EVENT_LOST" | "EVENT_IGNORED") -> named_atom
                | ("EVENT_LOST" | "EVENT_IGNORED" | "STUCK" | "ACTIVE" | "FAILED") "(" path? ")" -> named_atom
                | ("ENABLED" | "FIRED") "(" (path? ":")? state "->" state ("<" NUMBER ">")? ")" -> transition
state: NAME | NUMBER | STRING
path: NAME ("." NAME)* | STRING
"""

_OPERATOR_WORDS = frozenset({"AND", "OR", "XOR", "NOT", "MOD", "TRUE", "FALSE"})


@dataclass(frozen=True, slots=True)
class Path(s.Node):
    text: str


@dataclass(frozen=True, slots=True)
class InState(s.Expression):
    block: s.Expression | None  # None for the root
    state: s.Name


@dataclass(frozen=True, slots=True)
class NamedAtom(s.Expression):
    word: str  # in lower case
    path: Path | None


@dataclass(frozen=True, slots=True)
class Transition(s.Expression):
    word: str  # enabled or fired
    block: Path | None
    source: s.Name
    destination: s.Name
    priority: s.Expression | None


@dataclass(frozen=True, slots=True)
class Limit(s.Node):
    amount: s.Expression
    strict: bool


@dataclass(frozen=True, slots=True)
class Implies(s.Expression):
    premise: s.Expression
    conclusion: s.Expression


@dataclass(frozen=True, slots=True)
class PathFormula(s.Expression):
    op: str  # X, F, G or U
    operands: tuple[s.Expression, ...]
    limit: Limit | None


@dataclass(frozen=True, slots=True)
class Quantified(s.Expression):
    every: bool
    path: PathFormula


@dataclass(frozen=True, slots=True)
class Measured(s.Expression):
    word: str  # in upper case
    op: str  # = for a question
    threshold: s.Expression | None
    operand: s.Expression


class _Builder(Builder):
    def measure(self, children: Children) -> Measured:
        word, op, value = children[:3]
        threshold = None if op == "=" else literal_of(str(value), span_of([value]))
        return Measured(word.upper(), str(op), threshold, children[4], span=span_of(children))

    def implies(self, children: Children) -> Implies:
        return Implies(children[0], children[2], span=span_of(children))

    def until_formula(self, children: Children) -> PathFormula:
        limit = children[2] if len(children) == 4 else None
        return PathFormula("U", (children[0], children[-1]), limit, span=span_of(children))

    def temporal(self, children: Children) -> s.Expression:
        word, span = children[0].upper(), span_of(children)
        path = PathFormula(word[-1], (children[-1],), children[1] if len(children) == 3 else None, span=span)
        return Quantified(word[0] == "A", path, span=span) if len(word) == 2 else path

    def quantified(self, children: Children) -> Quantified:
        return Quantified(children[0].upper() == "A", children[2], span=span_of(children))

    def bound(self, children: Children) -> Limit:
        op, amount = children
        return Limit(literal_of(str(amount), span_of([amount])), op == "<", span=span_of(children))

    def in_state(self, children: Children) -> InState:
        return InState(children[0] if len(children) == 3 else None, children[-1], span=span_of(children))

    def named_atom(self, children: Children) -> NamedAtom:
        return NamedAtom(children[0].lower(), children[2] if len(children) == 4 else None, span=span_of(children))

    def transition(self, children: Children) -> Transition:
        source, destination = (child for child in children if isinstance(child, s.Name))
        block = children[2] if isinstance(children[2], Path) else None
        priority = literal_of(str(children[-3]), span_of([children[-3]])) if children[-2] == ">" else None
        return Transition(children[0].lower(), block, source, destination, priority, span=span_of(children))

    def state(self, children: Children) -> s.Name:
        name = name_of(children[0])
        return s.Name(name.text.strip("'\""), span=name.span)

    def path(self, children: Children) -> Path:
        return Path("".join(children).strip("'\""), span=span_of(children))


class _Parser(Parser):
    """Settles what the grammar leaves open between an operator and a variable of the same name."""

    def _readings(self, tokens: list[Token], position: int) -> list[str]:
        readings = super()._readings(tokens, position)
        token = tokens[position]
        if token.kind not in (Kind.NAME, Kind.KEYWORD):
            return readings
        word = token.text.upper()
        if word == "U" and _innermost_bracket(tokens[:position]) == "[":
            return ["SPLIT", "NAME"]
        if (word in PREFIXES and _is_operand(tokens, position)) or (
            word.lower() in ATOMS and tokens[position + 1].text in ("@", ".")
        ):
            return ["NAME"]
        if word in ("F", "G", "X") and position and tokens[position - 1].text == "[":
            return ["LEADING", "NAME"]
        is_name = word not in _OPERATOR_WORDS or tokens[position + 1].text == "." or _is_operand(tokens, position, "@")
        return [*readings, "NAME"] if is_name and "NAME" not in readings else readings


def _innermost_bracket(tokens: list[Token]) -> str:
    opened: list[str] = []
    for token in tokens:
        if token.text in ("(", "["):
            opened.append(token.text)
        elif token.text in (")", "]"):
            del opened[-1:]
    return opened[-1] if opened else ""


def _is_operand(tokens: list[Token], position: int, symbols: str = "[+-@") -> bool:
    """`F[1]`, `F@S`, `F - 1` and `F <= 3 - x` are about something called F, but `F -x > 0` and `F @S` are not."""
    if tokens[position + 1].text in ("<", "<=") and position + 4 < len(tokens) and symbols != "@":
        position, symbols = position + 2, "+-"
    before, symbol = tokens[position : position + 2]
    if len(symbol.text) != 1 or symbol.text not in symbols:
        return False
    return symbol.text == "[" or before.end == symbol.start or symbol.end != tokens[position + 2].start


@cache
def _parser() -> Parser:
    return _Parser(_GRAMMAR, ["property"], _Builder())


@lru_cache(maxsize=1024)
def parse_property(text: str) -> s.Expression:
    """The tree of a property, or of a plain expression over paths. It raises `TextError`."""
    tree = _parser().parse(text, "property")
    assert isinstance(tree, s.Expression)
    return tree
