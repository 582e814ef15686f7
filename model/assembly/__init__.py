"""From a project's documents to the resolved model that the engine runs. Whatever breaks a rule is refused here."""

from blockwright.model.assembly.roots import resolve

__all__ = ["resolve"]
