"""Names that are used twice. Letter case makes no difference, as in IEC 61131-3."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from blockwright.model.diagnostics import Diagnostic
from blockwright.model.elements import AdapterPin, Algorithm, Application, Definition, Event, Instance, State, Variable
from blockwright.model.project.namespace import Namespace

Named = AdapterPin | Algorithm | Application | Definition | Event | Instance | State | Variable


def used_twice(namespace: Namespace, elements: Iterable[tuple[str, Named]]) -> Iterator[Diagnostic]:
    """Each element comes with the word for what it is."""
    first: dict[str, tuple[str, Named]] = {}
    for what, element in elements:
        other_what, other = first.setdefault(element.name.lower(), (what, element))
        # An event REQ and a variable Req can always be told apart, and some tools allow them.
        if other is not element and (
            other.name == element.name or isinstance(other, Event) == isinstance(element, Event)
        ):
            where = f" on line {other.line}" if other.line else ""
            message = f"The {what} '{element.name}' has the name of the {other_what} '{other.name}'{where}."
            hint = "Rename one of them" + ("." if other.name == element.name else ": letter case does not count.")
            yield namespace.report("duplicate-name", element, message, hint)
        first[element.name.lower()] = what, element
