import pytest

from blockwright.model.edits import general, networks
from blockwright.model.edits.edit import combine
from blockwright.model.elements import Point
from blockwright.model.files.document import Document
from blockwright.model.files.index import is_model_file
from support import CORPUS, needs_corpus

FOLDERS = sorted(path.name for path in CORPUS.glob("*") if path.is_dir()) or ["absent"]


def some_edit(document, *, all_over):
    """Each element that it touches is written anew from its parts."""
    elements = list(filter(None, map(document.element, document.root.iter("*"))))
    elements = elements if all_over else elements[-1:]
    comments = [general.set_comment(document, element, '<Edited & "kept">') for element in elements]
    blocks = [networks.add_instance(document, network, "E_SR", Point(1, 2)) for _, network in document.networks()]
    return combine("Edit", *comments, *blocks)


@needs_corpus
@pytest.mark.parametrize("folder", FOLDERS)
def test_every_file_comes_back_unharmed(folder):
    paths = [path for path in (CORPUS / folder).rglob("*") if is_model_file(path) and path.is_file()]
    assert paths
    for number, path in enumerate(sorted(paths)):
        document, data = Document.open(path), path.read_bytes()
        first = document.content
        assert document.to_bytes() == data, path
        edit = some_edit(document, all_over=number % 20 == 0)
        edit.apply()
        assert Document.from_bytes(document.to_bytes()).content == document.content != first, path
        edit.undo()
        assert (document.to_bytes(), document.content, document.modified) == (data, first, False), path
