"""Keeping the paths in studies true when blocks go one level down or up."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import pairwise

from blockwright.model import elements as e
from blockwright.model.diagnostics import Span
from blockwright.model.edits import texts
from blockwright.model.edits.change import Change
from blockwright.model.edits.lookup import Lookup
from blockwright.model.edits.study_mentions import study_mentions
from blockwright.model.files.text import TextDocument
from blockwright.model.project import Project


class StudyPaths:
    """Made before the edit, while the paths still lead somewhere."""

    def __init__(self, project: Project, change: Change, studies: Iterable[TextDocument]) -> None:
        lookup, self._log = Lookup(project), change.log
        self._mentions = {
            study: sorted(study_mentions(lookup, study, change.document), key=lambda mention: mention[0])
            for study in studies
        }

    def enclose(self, members: Iterable[e.Instance], name: str) -> None:
        """`member` becomes `name.member`."""
        nodes = {member.node for member in members}
        for study, mentions in self._mentions.items():
            starts = (span.start for span, declared in mentions if declared.element.node in nodes)
            self._rewrite(study, {Span(start, start): f"{name}." for start in starts})

    def release(self, instance: e.Instance, names: Mapping[str, str]) -> None:
        """`instance.block` becomes the block's new name, which `names` has under the old in lower case."""
        for study, mentions in self._mentions.items():
            changes = {}
            for (first, outer), (second, inner) in pairwise(mentions):
                between, name = study.text[first.end : second.start], names.get(study.text[slice(*second)].lower())
                is_block = isinstance(inner.element, e.Instance | e.AdapterPin)
                if outer.element.node is instance.node and between.strip() == "." and is_block and name:
                    changes[Span(first.start, second.end)] = name
            self._rewrite(study, changes)

    def _rewrite(self, study: TextDocument, changes: Mapping[Span, str]) -> None:
        text = study.text
        for (start, end), new in sorted(changes.items(), reverse=True):
            text = text[:start] + new + text[end:]
        texts.write(self._log, study, text)
