"""The export to SMV, for NuSMV and nuXmv, with the properties in the model."""

from __future__ import annotations

from collections.abc import Sequence

from blockwright.engine import formulas as f
from blockwright.engine.formulas import Formula
from blockwright.exporters import text
from blockwright.exporters.encoding import Encoding, inexpressible, steps_of
from blockwright.exporters.linear import unbounded
from blockwright.exporters.output import Output, left_out, translated
from blockwright.exporters.smv.model import SMV, Model
from blockwright.exporters.text import Binding, Phrase, comment

__all__ = ["SMV", "Model", "specification", "write"]

_LETTERS: dict[type, str] = {f.Next: "X", f.Eventually: "F", f.Always: "G", f.ForAll: "A", f.Exists: "E"}


def write(encoding: Encoding) -> Output:
    model, properties = Model(encoding), encoding.request.properties
    specifications, refused = translated(properties, lambda formula: specification(model, formula))
    lines: list[str] = []
    for position, asked in enumerate(properties):
        lines += comment("--", left_out(asked, refused[position]) if position in refused else asked.text)
        lines += [specifications[position]] if position in specifications else []
    return Output({".smv": model.text(lines)}, refused)


def specification(model: Model, formula: Formula) -> str:
    """Raises `Inexpressible`."""
    if isinstance(formula, f.Measure):
        raise inexpressible("SMV has no probabilities.", "Use PRISM or Storm for it.")
    if f.is_ctl(formula):
        return f"CTLSPEC {_phrase(model, formula).text}"
    assert isinstance(formula, f.ForAll)
    if any(isinstance(node, f.ForAll | f.Exists) for node in f.subformulas(formula.operand)):
        hint = "deadlock, stuck and enabled are CTL too. Write the whole property in CTL."
        raise inexpressible("SMV cannot have CTL inside LTL.", hint)
    return f"LTLSPEC {_phrase(model, unbounded(formula.operand)).text}"


def _phrase(model: Model, formula: Formula) -> Phrase:
    def operands(of: Formula) -> Sequence[str]:
        return [_phrase(model, operand).at(Binding.ATOM) for operand in f.operands(of)]

    match formula:
        case f.Atom(expr):
            return model.condition(model.encoding.atom(expr))
        case f.Not(operand):
            return text.negated(_phrase(model, operand))
        case f.And() | f.Or():
            return text.junction("&" if isinstance(formula, f.And) else "|", map(Phrase, operands(formula)))
        case f.ForAll(path) | f.Exists(path):
            steps = steps_of(path.bound) if isinstance(path, f.Eventually | f.Always | f.Until) else None
            quantifier, window = _LETTERS[type(formula)], "" if steps is None else f" 0..{steps}"
            mark = "B" if window else ""
            if isinstance(path, f.Until):
                left, right = operands(path)
                return Phrase(f"{quantifier} [ {left} {mark}U{window} {right} ]", Binding.CHOICE)
            return Phrase(f"{quantifier}{mark}{_LETTERS[type(path)]}{window} {operands(path)[0]}", Binding.CHOICE)
        case f.Until():
            return Phrase(" U ".join(operands(formula)), Binding.CHOICE)
    return Phrase(f"{_LETTERS[type(formula)]} {operands(formula)[0]}", Binding.CHOICE)
