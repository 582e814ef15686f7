import random

import pytest

from blockwright.model.diagnostics import InputError
from blockwright.model.edits import general
from blockwright.model.files.document import Document
from blockwright.model.files.markup import DEPTH_LIMIT
from support import dialects
from support.dialects import opened
from support.edits import done


def nested(levels):
    inside = '<SubApp Name="s"><SubAppNetwork>' * levels + "</SubAppNetwork></SubApp>" * levels
    return f'<SubAppType Name="T"><SubAppNetwork>{inside}</SubAppNetwork></SubAppType>'


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf\r\n", "is empty"),
        (b"<?xml version='1.0'?>", "ends before its first element"),
        (dialects.FBME.encode()[:700], "cut off"),
        (dialects.FBME.partition("<BasicFB>")[0].encode(), "cut off"),
        (b"\x89PNG\r\n\x1a\n\0\0\0", "not XML"),
        (b"<html><body/></html>", "first element is <html>"),
        (b"\n<FBType>\n<A></B></FBType>", ":3: error: The XML is not well formed"),
        (b"<FBType>\n<<<<<<< ours\n</FBType>", ":2: error: .*merge conflict"),
        (nested(DEPTH_LIMIT).encode(), "nested more than 256"),
        (b'<FBType Comment="' + b"x" * 10_000_001 + b'"/>', "limit of 10 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_gets_one_message_with_its_cause(tmp_path, data, cause):
    (tmp_path / "Bad.fbt").write_bytes(data)
    with pytest.raises(InputError, match=cause) as caught:
        Document.open(tmp_path / "Bad.fbt")
    assert [(found.code, found.file.name) for found in caught.value.diagnostics] == [("unreadable", "Bad.fbt")]


def test_the_deepest_file_that_is_allowed_can_be_edited():
    document = opened(nested(DEPTH_LIMIT // 2 - 2))
    *_, (path, network) = document.networks()
    edit = general.set_comment(document, document.parent(network), "deep")
    edit.apply()
    assert len(path) == 126 and b'Comment="deep"' in document.to_bytes()


def test_no_dtd_or_entity_is_followed(tmp_path):
    (tmp_path / "note.txt").write_text("from outside", encoding="utf-8")
    (tmp_path / "type.dtd").write_text('<!ATTLIST FBType Comment CDATA "from outside">', encoding="utf-8")
    assert opened(f'<!DOCTYPE FBType SYSTEM "{(tmp_path / "type.dtd").as_uri()}"><FBType/>').content.comment == ""
    for definition in ('"inside"', f'SYSTEM "{(tmp_path / "note.txt").as_uri()}"'):
        with pytest.raises(InputError, match="entity '&note;'"):
            opened(f"<!DOCTYPE FBType [<!ENTITY note {definition}>]><FBType>&note;</FBType>")


@pytest.mark.parametrize("seed", range(len(dialects.SAMPLES)))
def test_a_damaged_file_is_refused_or_opens_and_is_kept(seed):
    rng, whole = random.Random(seed), dialects.SAMPLES[seed].encode()
    outcomes = set()
    for _ in range(300):
        start = rng.randrange(len(whole))
        patch = rng.choice([b"", b"<", b'"', b"&", b"\0", b"\xe4", b"nan", b"<!--x-->", rng.randbytes(2)])
        data = whole[:start] + patch + whole[start + rng.choice([0, 1, 5, 40]) :]
        try:
            document = Document.from_bytes(data)
        except InputError:
            outcomes.add("refused")
            continue
        outcomes.add("opened")
        done(general.set_comment(document, document.content, "Edited")).undo()
        assert document.to_bytes() == data
    assert outcomes == {"refused", "opened"}
