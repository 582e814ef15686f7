"""From an edited tree back to bytes: whatever was not edited is cut from the first text.

Edits never deal in white space. An element keeps the gap that stood before it, and a new one copies its neighbours.
"""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from lxml import etree
from lxml.etree import _Element as Node

from blockwright.model.files.encodings import line_end_of
from blockwright.model.files.escaping import Speller
from blockwright.model.files.markup import Source

_MARKUP = re.compile(r"""<!\[CDATA\[.*?]]>|<!--.*?-->|<\?.*?\?>|<(?:[^>"']++|"[^"]*+"|'[^']*+')*+>""", re.DOTALL)
_ATTRIBUTE = re.compile(r"""(\s+)([^\s=]+)(\s*=\s*)(["'])(.*?)\4""", re.DOTALL)
_ATTRIBUTE_ORDER = (
    *("ID", "Name", "Type", "Source", "Destination", "Condition", "Language", "Value", "Comment"),
    *("ArraySize", "InitialValue", "Algorithm", "Output", "From", "To"),
    *("x", "y", "width", "height", "dx1", "dx2", "dy"),
)
_TAG_END = re.compile(r"\s*/?>\Z")


@dataclass(slots=True)
class _Origin:
    """A node as it was read, and where its parts stand in the text."""

    twin: Node  # in a tree that is never edited
    parent: Node | None
    gap: int  # where the text before it begins
    start: int
    content: int  # after the start tag
    last_gap: int = 0  # after its last child
    end_tag: int = 0
    end: int = 0


class Writer:
    """Must be made before the tree is first changed, and be told of each node that changes, with its ancestors."""

    def __init__(self, source: Source, root: Node) -> None:
        self.touched: set[Node] = set()
        self._source = source
        self._text = source.text
        self._root = root
        self._first_nodes = list(root.iter())

    def to_bytes(self) -> bytes:
        origin = self._origins[self._root]
        pieces = [self._text[: origin.start]]
        self._write(self._root, "", pieces, moved=False)
        text = "".join(pieces) + self._text[origin.end :]
        return self._source.data if text == self._text else self._source.encoding.encode(text, "xmlcharrefreplace")

    @cached_property
    def _origins(self) -> dict[Node, _Origin]:
        origins: dict[Node, _Origin] = {}
        nodes = zip(self._first_nodes, self._source.parse().iter(), strict=True)
        unclosed: list[Node] = []
        gap = self._source.start
        for match in _MARKUP.finditer(self._text, gap):
            markup, (start, end) = match[0], match.span()
            if markup.startswith("<!["):
                continue
            if markup[1] == "/":
                origin = origins[unclosed.pop()]
                origin.last_gap, origin.end_tag, origin.end = gap, start, end
            else:
                node, twin = next(nodes)
                origins[node] = _Origin(twin, unclosed[-1] if unclosed else None, gap, start, end, end, end, end)
                if markup[1] not in "!?" and markup[-2] != "/":
                    unclosed.append(node)
            gap = end
            if not unclosed:
                break
        return origins

    @cached_property
    def _line_end(self) -> str:
        return line_end_of(self._text)

    @cached_property
    def _speller(self) -> Speller:
        return Speller(self._text, self._source.encoding, self._line_end)

    @cached_property
    def _step(self) -> str:
        """One level of indentation."""
        first = re.compile(r"[\r\n]([ \t]*)<[^/]").search(self._text, self._source.start)
        return first[1] if first else "\t"

    @cached_property
    def _examples(self) -> dict[str, _Origin]:
        """For each tag, an element of the first text to imitate: one with no children, if there is one."""
        ranked = sorted(self._origins.values(), key=lambda origin: (not len(origin.twin), len(origin.twin.attrib)))
        return {origin.twin.tag: origin for origin in ranked}

    @cached_property
    def _usual_ending(self) -> str:
        endings = Counter(re.findall(r" />|/>|></", self._text))
        return endings.most_common(1)[0][0] if endings else "/>"

    def _write(self, node: Node, indent: str, pieces: list[str], *, moved: bool) -> None:
        origin = self._origins.get(node)
        if origin and node not in self.touched and not (moved and len(node)):
            pieces.append(self._text[origin.start : origin.end])
            return
        if not isinstance(node.tag, str):
            pieces.append(etree.tostring(node, encoding="unicode", with_tail=False).replace("\n", self._line_end))
            return
        opening = self._old_opening(node, origin) if origin else self._new_opening(node)
        inside: list[str] = []
        old_text = (origin.twin.text or "") if origin else ""
        if (node.text or "") != old_text or (old_text.strip() and not len(node) and origin and len(origin.twin)):
            old = self._text[origin.content : origin.end_tag] if origin else ""
            inside.append(self._speller.content(node.text or "", old, is_code=node.tag == "ST"))
            if len(node):
                self._write_children(node, None, indent, inside, moved=True)
        else:
            self._write_children(node, origin, indent, inside, moved=moved)
        pieces.append(opening)
        pieces += self._enclosed(node, origin, inside, indent)

    def _enclosed(self, node: Node, origin: _Origin | None, inside: list[str], indent: str) -> list[str]:
        """The rest of an element after its last attribute."""
        if origin is None:
            return [">", *inside, f"</{node.tag}>"] if inside else [self._empty_ending(node.tag, indent)]
        ending = self._ending(origin)
        if not ending.endswith("/>"):
            return [ending, *inside, self._text[origin.end_tag : origin.end]]
        return [">", *inside, f"</{node.tag}>"] if inside else [ending]

    def _write_children(
        self, node: Node, origin: _Origin | None, indent: str, pieces: list[str], *, moved: bool
    ) -> None:
        stayed = {child: old for child in node if (old := self._origins.get(child)) and old.parent is node}
        gaps = {child: self._text[old.gap : old.start] for child, old in stayed.items()}
        fresh = self._line_end + indent + self._step
        usual = fresh if moved else next((_last_line(gap) for gap in gaps.values() if _breaks(gap)), fresh)
        for child in node:
            gap = gaps.get(child, usual)
            if moved and not gap.strip():
                gap = usual
            pieces.append(gap)
            inner = _last_line(gap).lstrip("\r\n") if _breaks(gap) else indent
            self._write(child, inner, pieces, moved=moved or child not in stayed)
        if origin is not None and len(stayed) < len(origin.twin):
            pieces += self._stray_texts(node, stayed)
        closing = self._text[origin.last_gap : origin.end_tag] if origin else ""
        has_new_lines = len(stayed) < len(node) and not _breaks(closing)
        if len(node) and not closing.strip() and (moved or has_new_lines):
            closing = self._line_end + indent
        if closing:
            pieces.append(closing)

    def _stray_texts(self, node: Node, stayed: dict[Node, _Origin]) -> list[str]:
        """Text that stood before a child which has gone is not that child's to take along."""
        gone = (old for child, old in self._origins.items() if old.parent is node and child not in stayed)
        return [gap for old in gone if (gap := self._text[old.gap : old.start]).strip()]

    def _ending(self, origin: _Origin) -> str:
        ending = _TAG_END.search(self._text[origin.start : origin.content])
        assert ending is not None
        return ending[0]

    def _old_opening(self, node: Node, origin: _Origin) -> str:
        """The start tag up to its last attribute."""
        opening = self._text[origin.start : origin.content].removesuffix(self._ending(origin))

        def respelled(match: re.Match[str]) -> str:
            space, name, equals, quote, old = match.groups()
            if ":" in name or node.get(name) == origin.twin.get(name):
                return match[0]
            value = node.get(name)
            return (
                ""
                if value is None
                else f"{space}{name}{equals}{quote}{self._speller.attribute(value, quote, old)}{quote}"
            )

        added = [name for name in _attribute_names(node) if origin.twin.get(name) is None]
        return _ATTRIBUTE.sub(respelled, opening) + self._attributes(node, added)

    def _new_opening(self, node: Node) -> str:
        names = _attribute_names(node)
        example = self._examples.get(node.tag)
        order = list(map(str, example.twin.keys())) if example else []
        if len(order) > 2 and order == sorted(order):
            names.sort()
        elif set(names) <= set(order):
            names.sort(key=order.index)
        return f"<{node.tag}{self._attributes(node, names)}"

    def _attributes(self, node: Node, names: list[str]) -> str:
        return "".join(f' {name}="{self._speller.attribute(node.get(name, ""))}"' for name in names)

    def _empty_ending(self, tag: str, indent: str) -> str:
        example = self._examples.get(tag)
        ending = self._usual_ending
        if example and not len(example.twin) and not (example.twin.text or "").strip():
            if _breaks(self._text[example.content : example.end_tag]):
                return f">{self._line_end}{indent}</{tag}>"
            ending = self._ending(example)
        return ending if ending.endswith("/>") else f"></{tag}>"


def _attribute_names(node: Node) -> list[str]:
    """In an order that does not depend on the edits that set them."""
    names = set(map(str, node.keys()))
    return [name for name in _ATTRIBUTE_ORDER if name in names] + sorted(names.difference(_ATTRIBUTE_ORDER))


def _breaks(gap: str) -> bool:
    return not gap.strip() and ("\n" in gap or "\r" in gap)


def _last_line(gap: str) -> str:
    """The last line end in a gap, with the indentation after it."""
    blank = gap.rstrip(" \t")
    return gap[len(blank) - (2 if blank.endswith("\r\n") else 1) :]
