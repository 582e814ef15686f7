"""What makes a model meaningless, and what makes it suspect. Each rule is written once, for all who ask."""

from blockwright.model.rules.documents import diagnose

__all__ = ["diagnose"]
