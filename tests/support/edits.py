"""Applying edits in tests, with the checks that every edit must pass."""

from difflib import ndiff

import pytest

from blockwright.model.diagnostics import InputError
from blockwright.model.files.document import Document


def done(edit):
    """Applies an edit, and checks on the way that undo, redo and reopening are faithful."""
    before = {document: document.to_bytes() for document in edit.documents}
    edit.apply()
    after = {document: document.to_bytes() for document in edit.documents}
    edit.undo()
    assert {document: document.to_bytes() for document in before} == before
    edit.apply()
    for document, data in after.items():
        assert document.to_bytes() == data
        if isinstance(document, Document):
            assert Document.from_bytes(data).content == document.content
    return edit


def made(edit):
    """The element that an edit creates."""
    return done(edit).documents[0].element(edit.created[0])


def refused(edit):
    """The message of an edit that must refuse, and change nothing."""
    before = [document.to_bytes() for document in edit.documents]
    with pytest.raises(InputError) as caught:
        edit.apply()
    assert [document.to_bytes() for document in edit.documents] == before
    return str(caught.value)


def changed_lines(edit):
    """What an edit takes from its document and adds to it, as lines of a diff with their own ends."""
    document = edit.documents[0]
    before = document.to_bytes().decode().splitlines(keepends=True)
    done(edit)
    after = document.to_bytes().decode().splitlines(keepends=True)
    return [line[0] + line[2:] for line in ndiff(before, after) if line[0] in "+-"]


def named(elements, name):
    return next(element for element in elements if element.name == name)


def names(elements):
    return [element.name for element in elements]


def wires(network):
    return [f"{wire.source} -> {wire.destination}" for wire in network.connections]
