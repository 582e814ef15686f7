"""NuSMV: CTL and LTL, with fairness and with traces."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from blockwright.analysis.budget import Budget
from blockwright.analysis.existential import existential, needs_run
from blockwright.analysis.tools import process
from blockwright.analysis.tools.asking import answers
from blockwright.analysis.verdicts import Answer, Run
from blockwright.engine.formulas import Logic, Property, negated
from blockwright.engine.passes.moves import move_of
from blockwright.engine.steps import Move
from blockwright.engine.system import System
from blockwright.exporters.encoding import Encoding
from blockwright.exporters.output import reason, translated
from blockwright.exporters.smv import SMV, Model, specification
from blockwright.model.datatypes import Value

_HINT = "Install NuSMV 2.5 or later from its makers, FBK, or in a checkout of Blockwright run tools/nusmv."
_VERDICT = re.compile(r"^-- specification .* is (true|false)$", re.MULTILINE)
_TOTAL = re.compile(r"No deadlock state exists|machine is deadlock-free|no deadlock state is reachable", re.IGNORECASE)
_WORD = re.compile(r"(-?)0[su]d\d+_(\d+)")


def program() -> str | None:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return process.find("NuSMV", "nusmv", also=[cache / "blockwright" / "nusmv"])


def decide(system: System, properties: Sequence[Property], fairness: bool, budget: Budget) -> list[Answer]:
    found = program()
    if found is None:
        raise process.missing("NuSMV", _HINT)
    return answers(SMV, partial(_ask, found), system, properties, fairness, budget)


def _ask(executable: str, encoding: Encoding, budget: Budget) -> list[Answer]:
    model, properties = Model(encoding), encoding.request.properties
    specifications, refused = translated(properties, partial(specification, model))
    # NuSMV explains only what is false, so a witness is the counterexample of the negation. It takes all CTL first.
    asked = [(position, False, text) for position, text in specifications.items()]
    asked += [
        (position, True, specification(model, negated(properties[position].formula)))
        for position in specifications
        if properties[position].logic is Logic.CTL and needs_run(existential(properties[position].formula))
    ]
    asked.sort(key=lambda entry: entry[2].startswith("LTL"))
    with process.scratch({"model.smv": model.text([text for _, _, text in asked])}) as folder:
        order = ["-bdd_soh", "none"] if model.is_intricate else []
        finished = process.run("NuSMV", [executable, "-ctt", "-dynamic", *order, "model.smv"], folder, budget)

    found = {position: Answer(None, reason=reason(error)) for position, error in refused.items()}
    # On a relation that is not total NuSMV passes over the paths that end, and would prove too much.
    if _TOTAL.search(finished.output):
        _, *pieces = _VERDICT.split(finished.output)
        for (position, is_negation, _), verdict, trace in zip(asked, pieces[::2], pieces[1::2], strict=False):
            if not is_negation or verdict == "false":
                found[position] = Answer((verdict == "true") != is_negation, _run(model, trace))
    return [found.get(position, Answer(None, reason=finished.problem)) for position in range(len(properties))]


def _run(model: Model, trace: str) -> Run | None:
    """A trace shows only what has changed, and marks each earlier state that equals its last."""
    values: dict[str, str] = {}
    moves: list[Move | None] = []
    states, loop = 0, None
    for line in map(str.strip, trace.splitlines()):
        if line.startswith("-- Loop starts here") and loop is None:
            loop = states
        elif line.startswith("-> State:"):
            moves += [_move(model, values)] if states else []
            states += 1
        elif " = " in line:
            name, _, values[name] = line.partition(" = ")
    return Run(tuple(moves), loop) if states else None


def _move(model: Model, values: Mapping[str, str]) -> Move | None:
    flat = model.encoding.flat
    action = flat.actions[
        model.symbols.index(values[model.selector]) if model.selector and model.selector in values else 0
    ]
    return move_of(flat, action, {term: _value(values[name]) for term, name in model.inputs.items() if name in values})


def _value(text: str) -> Value:
    return text == "TRUE" if text in ("TRUE", "FALSE") else int(_WORD.sub(r"\1\2", text))
