"""No type inside itself, and none nested without bound."""

from __future__ import annotations

from collections.abc import Iterator

from blockwright.model.diagnostics import Diagnostic
from blockwright.model.elements import Element, Instance
from blockwright.model.project.faces import instance_face
from blockwright.model.project.namespace import Namespace
from blockwright.model.project.networks import MAX_NESTING, network_of


def check_nesting(namespace: Namespace) -> Iterator[Diagnostic]:
    for home, instance in _contents(namespace).items():
        if (found := against_placing(namespace, home, instance)) is not None:
            yield found


def against_placing(outer: Namespace, inner: Namespace, instance: Instance | None) -> Diagnostic | None:
    """Searches level by level for a way from `inner` down to `outer`."""
    chains: dict[Namespace, tuple[str, ...]] = {inner: (inner.content.name,)}
    level = [inner]
    for _ in range(MAX_NESTING):
        if outer in chains:
            chain = " > ".join((outer.content.name, *chains[outer]))
            message = f"'{outer.content.name}' {'is' if instance else 'would be'} inside itself: {chain}."
            return outer.report("recursive-type", instance, message, "A type cannot hold itself at any depth.")
        deeper = {home: above for above in level for home in _contents(above) if home not in chains}
        if not deeper:
            return None
        chains |= {home: (*chains[above], home.content.name) for home, above in deeper.items()}
        level = list(deeper)
    return too_deep(outer, instance)


def too_deep(namespace: Namespace, element: Element | None) -> Diagnostic:
    message = f"Networks are nested more than {MAX_NESTING} levels deep."
    return namespace.report("too-large", element, message, "Use fewer levels.")


def _contents(namespace: Namespace) -> dict[Namespace, Instance]:
    """The types with networks that a document holds, each with its first instance."""

    def work_out() -> dict[Namespace, Instance]:
        contents: dict[Namespace, Instance] = {}
        for _, network in namespace.document.networks():
            for instance in network.instances:
                home = instance_face(namespace, instance).home
                if home is not None and not home.built_in and network_of(home) is not None:
                    contents.setdefault(home, instance)
        return contents

    return namespace.remember(_contents, work_out)
