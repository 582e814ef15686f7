"""Projects: the documents that belong together, what their names mean, and the resolved model that the engine runs."""

from blockwright.model.project.project import Project

__all__ = ["Project"]
