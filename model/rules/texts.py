"""A text that is being typed, checked as it would be if it were in the document."""

from __future__ import annotations

from dataclasses import replace

from blockwright.model.diagnostics import Diagnostic
from blockwright.model.elements import Algorithm, Transition, Variable
from blockwright.model.files.document import Document
from blockwright.model.project import Project
from blockwright.model.project.behaviour import behaviour_of
from blockwright.model.project.declarations import declared_in


def check_text(
    project: Project, document: Document, element: Algorithm | Transition | Variable, text: str
) -> list[Diagnostic]:
    """An algorithm's or a method's code, a transition's condition or a variable's initial value."""
    namespace = project.namespace(document)
    if isinstance(element, Variable):
        declarations = declared_in(namespace)
        of_its_type = declarations.check(replace(element, initial="")).diagnostics
        return list(declarations.check(replace(element, initial=text)).diagnostics[len(of_its_type) :])
    if isinstance(element, Transition):
        return list(behaviour_of(namespace).check_condition(element, text).diagnostics)
    return list(behaviour_of(namespace).check_code(element, text).diagnostics) if element.language == "ST" else []
