"""Projects: the documents that belong together, and what their names mean."""

from blockwright.model.project.project import Project

__all__ = ["Project"]
