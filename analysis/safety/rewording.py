"""The text of a property with another bound, or with its threshold left out."""

from __future__ import annotations

import re

from blockwright.engine.questions import open_inputs, resolve
from blockwright.engine.system import System
from blockwright.model import properties as p
from blockwright.model.diagnostics import refusal
from blockwright.model.st.syntax import TextError


def as_number(text: str, system: System) -> str:
    """For a threshold, the question for the number that it is compared with: the worst case, if inputs are open."""
    resolve(text, system)
    tree = p.parse_property(text)
    if not isinstance(tree, p.Measured) or tree.threshold is None:
        return text
    word = tree.word.capitalize()
    if len(word) == 1 and open_inputs(system):
        word += "max" if tree.op.startswith("<") else "min"
    return f"{word}=?{text[tree.threshold.span.end :]}"


def _placeholder(name: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![\w.@])((?:[AE]?[FG]|U)\s*<=?\s*){re.escape(name)}(?![\w.#])", re.IGNORECASE)


def has_placeholder(text: str, name: str) -> bool:
    """Whether the name stands for a bound, as n does in `F<=n`."""
    return name.isidentifier() and bool(_placeholder(name).search(text))


def with_placeholder(name: str, text: str, bound: str) -> str:
    return _placeholder(name).sub(lambda match: match[1] + bound, text)


def with_horizon(text: str, bound: str) -> str:
    """With this bound on its outermost F, G or U."""
    try:
        tree = p.parse_property(text)
    except TextError:
        return text  # whoever resolves it says what is wrong
    path = tree.path if isinstance(tree, p.Quantified) else tree
    path = tree.operand if isinstance(tree, p.Measured) and tree.word.startswith("P") else path
    if not isinstance(path, p.PathFormula) or path.op == "X":
        raise refusal("bad-sweep", f"'{text}' has no horizon to vary.", "Ask for one such as 'P=? [F<=100 hazard]'.")
    if path.limit:
        start, end = path.limit.amount.span.start, path.limit.amount.span.end
        return text[:start] + bound + text[end:]
    after = path.operands[0].span.end if path.op == "U" else path.span.start
    operator = re.compile(path.op, re.IGNORECASE).search(text, after)
    assert operator
    return f"{text[: operator.end()]}<={bound} {text[operator.end() :].lstrip()}"
