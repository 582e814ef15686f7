"""After an edit, only what was edited differs."""

import codecs

import pytest

from blockwright.model.diagnostics import InputError
from blockwright.model.edits import charts, general, networks
from blockwright.model.elements import BlockKind, Point
from blockwright.model.files.document import Document
from blockwright.model.files.stored import save_all
from support import dialects
from support.dialects import opened
from support.edits import changed_lines, done, named, refused

ODD = """
<?xml version='1.0'?><!-- before -->
<!DOCTYPE FBType [ <!ELEMENT FBType ANY> <!-- it's ] --> ]>
<FBType  Name = 'Odd' xmlns="urn:plant" xmlns:v="urn:v" v:tool='a > b'
   Comment="two
lines &#x41;">
  <?vendor keep this?>
  <Unknown a="1">mixed <b/> text</Unknown>
  <FBNetwork>stray text
    <FB y='2' x = '1' Name="a" Type="T" Comment='say "&apos;hi&apos;"'   /> <!-- about a -->

    <FB Name="b" Type="T" x="9000" y="0"><Extra><![CDATA[ <x> ]]></Extra></FB>
  </FBNetwork >
</FBType><!-- after -->\n\0\0"""


def after(text, build):
    document = opened(text)
    done(build(document))
    return document.to_bytes().decode()


def test_an_odd_file_keeps_all_but_the_edited_value():
    moved = after(ODD, lambda d: general.move(d, {d.content.network.instances[0]: Point(7, 2)}))
    assert moved == ODD.replace("x = '1'", "x = '7'")
    commented = after(ODD, lambda d: general.set_comment(d, d.content, "two lines A & B"))
    assert commented == ODD.replace("&#x41;", "&#x41; &amp; B")
    quoted = after(ODD, lambda d: general.set_comment(d, d.content.network.instances[0], "say \"'hi'\" 'x'"))
    assert quoted == ODD.replace("&apos;\"'", "&apos;\" &apos;x&apos;'")


def test_deleting_keeps_comments_and_stray_text():
    text = after(ODD, lambda d: general.delete(d, [d.content.network.instances[0]]))
    assert 'Name="a"' not in text
    assert "stray text" in text and "<!-- about a -->" in text and "<![CDATA[ <x> ]]>" in text


def test_an_edit_of_code_keeps_the_rest_of_its_spelling():
    def rewritten(d):
        return charts.set_code(d, d.content.algorithms[0], d.content.algorithms[0].text.replace("5", "6"))

    for text in dialects.GATES.values():
        assert after(text, rewritten) == text.replace("5;", "6;")


@pytest.mark.parametrize("code", ["a[b[1]]>2", "x := '\t&amp; &#10; \"';\n\n", "(* 水 😀 *)", "", " "])
@pytest.mark.parametrize("dialect", dialects.GATES)
def test_any_code_comes_back_as_it_was_typed(dialect, code):
    document = Document.from_bytes(dialects.GATES[dialect].lstrip("\ufeff").replace("Gate", "Tür").encode("cp1252"))
    done(charts.set_code(document, document.content.algorithms[0], code))
    assert Document.from_bytes(document.to_bytes()).content.algorithms[0].text == code


def test_what_xml_cannot_hold_is_refused():
    document = opened(dialects.FORDIAC_3)
    assert "U+001B" in refused(general.set_comment(document, document.content, "a\x1bb"))


@pytest.mark.parametrize(
    ("codec", "declared"),
    [
        *(("utf-8", "UTF-8"), ("utf-8-sig", "UTF-8"), ("utf-16", "UTF-16"), ("utf-16-be", "UTF-16")),
        *(("cp1252", "windows-1252"), ("latin-1", "ISO-8859-1"), ("cp850", "IBM850")),
        *(
            ("cp1252", "UTF-8"),
            ("utf-16", "UTF-8"),
            ("utf-8", "utf-16"),
            ("utf-8", "ISO-8859-1"),
            ("utf-8", "nonsense"),
        ),
    ],
)
def test_the_encoding_is_found_and_kept_whatever_is_declared(codec, declared):
    text = dialects.FORDIAC_1.replace("UTF-8", declared).replace("Opens", "Öffnet")
    document = Document.from_bytes(text.encode(codec))
    assert document.content.comment == "Öffnet & shuts"
    done(general.set_comment(document, document.content, "Öffnet & schließt"))
    assert document.to_bytes() == text.replace("shuts", "schließt").encode(codec)


def test_an_edit_that_is_reversed_by_another_gives_the_first_bytes():
    document = opened(dialects.FORDIAC_2)
    count = named(document.content.network.instances, "count")
    done(networks.set_parameter(document, count, "PV", "4"))
    assert document.modified
    done(networks.set_parameter(document, count, "PV", "3"))
    assert not document.modified
    assert document.to_bytes() == dialects.FORDIAC_2.encode()


def test_a_network_that_the_file_left_out_appears_with_its_first_block():
    document = opened(dialects.FORDIAC_2)
    inner = named(document.content.network.instances, "cell").network
    assert changed_lines(networks.add_instance(document, inner, "E_SR", Point(1, 2))) == [
        "+\t\t\t<SubAppNetwork>\n",
        '+\t\t\t\t<FB Name="E_SR" Type="E_SR" x="1" y="2"/>\n',
        "+\t\t\t</SubAppNetwork>\n",
    ]
    assert document.current(inner).instances[0].name == "E_SR"


def test_elements_that_an_edit_left_alone_are_not_read_again():
    document = opened(dialects.FORDIAC_2)
    before = document.content.network
    general.move(document, {before.instances[1]: Point(1, 1)}).apply()
    now = document.content.network
    assert [old is new for old, new in zip(before.instances, now.instances, strict=True)] == [True, False, True]


def test_saving_and_changes_on_disk(tmp_path):
    path = tmp_path / "Gate.fbt"
    path.write_bytes(dialects.FORDIAC_1.encode())
    document, heard = Document.open(path), []
    document.subscribe(heard.append)
    edit = general.set_comment(document, document.content, "New")
    edit.apply()
    document.save()
    assert (heard, document.modified, document.changed_on_disk()) == ([document], False, False)
    edit.undo()
    assert document.modified and document.to_bytes() == dialects.FORDIAC_1.encode()
    path.write_bytes(codecs.BOM_UTF8 + dialects.FBME.encode())
    assert document.changed_on_disk()
    document.reload()
    assert not document.modified and not document.changed_on_disk()
    with pytest.raises(InputError, match="read from disk again"):
        edit.apply()


def test_a_failed_reload_keeps_the_work(tmp_path):
    document = Document.new(BlockKind.BASIC, "Gate", tmp_path / "Gate.fbt")
    document.path.write_bytes(b"<FBType")
    with pytest.raises(InputError, match="cut off"):
        document.reload()
    assert document.modified and document.content.name == "Gate"


def test_recovered_work_counts_as_unsaved(tmp_path):
    document = Document.new(BlockKind.BASIC, "Gate", tmp_path / "Gate.fbt")
    document.save()
    document.restore(dialects.FBME.encode())
    assert document.modified and not document.changed_on_disk()


def test_documents_are_saved_together_or_not_at_all(tmp_path):
    (tmp_path / "B.fbt").mkdir()
    documents = [Document.new(BlockKind.BASIC, name, tmp_path / f"{name}.fbt") for name in "AB"]
    with pytest.raises(InputError):
        save_all(documents)
    assert not (tmp_path / "A.fbt").exists() and documents[0].modified
