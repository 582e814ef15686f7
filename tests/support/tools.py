"""Outside checkers. A test that needs a missing one is skipped, unless CI=true: there it runs, and so fails."""

import os

import pytest

from blockwright.analysis.budget import Budget, Limits
from blockwright.analysis.tools import nusmv, prism, prolog, storm
from blockwright.engine.lowering import lower
from blockwright.engine.questions import resolve
from blockwright.engine.subject import load
from blockwright.model.study import Semantics


def _needs(title, installed):
    return pytest.mark.skipif(not installed and os.environ.get("CI") != "true", reason=f"{title} is not installed")


needs_storm = _needs("Storm", storm.is_installed())
needs_nusmv = _needs("NuSMV", nusmv.program())
needs_prolog = _needs("SWI-Prolog", prolog.program())

STORM = pytest.param("storm", marks=needs_storm)
NUSMV = pytest.param("nusmv", marks=needs_nusmv)
PROLOG = pytest.param("prolog", marks=needs_prolog)
TOOLS = [STORM, NUSMV, PROLOG]


def answers(tool, path, *properties, semantics=None, seconds=90):
    """What the tool itself says, with no built-in checker beside it."""
    subject = load(path, semantics=semantics and Semantics(semantics))
    system = lower(subject)
    asked = [resolve(text, system, subject.study.final) for text in properties]
    decide = {"storm": storm, "nusmv": nusmv, "prolog": prolog, "prism": prism}[tool].decide
    return decide(system, asked, subject.study.fairness, Budget(Limits(seconds=seconds)))


def said(tool, path, *properties, **options):
    """Each result, or why there is none."""
    return [it.reason if it.result is None else it.result for it in answers(tool, path, *properties, **options)]


def in_storm(model):
    """Loads an exported model and its .props as a user of Storm would, and gives the results."""
    import stormpy

    program = stormpy.parse_prism_program(str(model))
    properties = stormpy.parse_properties(model.with_suffix(".props").read_text(encoding="ascii"), program)
    built = stormpy.build_model(
        program, options=stormpy.BuilderOptions([it.get_raw_formula() for it in properties] * 2)
    )
    assert not list(built.labeling.get_states("deadlock"))
    results = [stormpy.model_checking(built, it) for it in properties]
    first = built.initial_states[0]
    return [it.get_value(first) if it.is_quantitative() else it[first] for it in results]
