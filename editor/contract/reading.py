"""What the editor asks of a contract's text, which may be in mid-edit."""

from __future__ import annotations

from blockwright.editor.contract.arrows import STYLES
from blockwright.editor.text.completion import Suggestion
from blockwright.model.contracts import Contract, parse_contract
from blockwright.model.datatypes import ELEMENTARY
from blockwright.model.diagnostics import InputError
from blockwright.model.edits.contract_outline import Outline, outline_of

_IN_RULES = ("with", "NOT", "AND", "OR", "TRUE", "FALSE")
_IN_DECLARATIONS = ("action", "from", "as", "capacity", "initial")


def releasing_lines(text: str) -> set[int]:
    """Of the rules that a buffered action may take. Faulty rules are left out, so that the others keep their marks."""
    try:
        return {rule.line for rule in parse_contract(text).releases}
    except InputError as error:
        faulty = {each.line for each in error.diagnostics}
    spans = [rule.statement.span for rule in outline_of(text).rules if rule.statement.line in faulty]
    for start, end in reversed(spans):
        text = text[:start] + text[end:]
    return releasing_lines(text) if spans else set()


def says_the_same(text: str, contract: Contract) -> bool:
    """Whether a text differs from a contract's in nothing but comments and white space."""
    return _code(text) == _code(contract.text)


def _code(text: str) -> list[list[str]]:
    outline = outline_of(text)
    statements = (*outline.declarations, *(rule.statement for rule in outline.rules))
    return [[token.text for token in statement.tokens] for statement in statements]


def words_of(outline: Outline, *, whole: bool) -> list[Suggestion]:
    """For completion in a rule's label, or in the `whole` text."""
    actions = outline.actions
    words = [Suggestion(verb, "", style.icon, style.token) for verb, style in STYLES.items()]
    words += (Suggestion(name, ", ".join(data), "flash", "event") for name, data in actions.items())
    words += {name: Suggestion(name, action) for action, data in actions.items() for name in data}.values()
    if whole:
        words += (Suggestion(name, "state", "circle-outline", "accent") for name in outline.states.values())
    keywords = (*_IN_RULES, *_IN_DECLARATIONS, *ELEMENTARY) if whole else _IN_RULES
    return [*words, *(Suggestion(word, "", "key-outline", "keyword") for word in keywords)]
