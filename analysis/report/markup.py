"""HTML in which a plain string is always text."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable, Sequence
from typing import TypeAlias

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]")
_ON_A_NEW_LINE = {"section", "div", "table", "tr", "p", "ul", "li", "h2", "h3", "h4", "figure"}


class Markup(str):
    """Passes into a page as it is."""

    __slots__ = ()


Content: TypeAlias = "str | Iterable[Content] | None"


def joined(content: Content) -> Markup:
    if isinstance(content, Markup):
        return content
    if isinstance(content, str):
        return Markup(html.escape(_UNPRINTABLE.sub("\ufffd", content)))
    return Markup("".join(map(joined, content or ())))


def tag(name: str, *content: Content, **attributes: str) -> Markup:
    """`name` may have classes after it, as in "p.muted.small"."""
    name, *classes = name.split(".")
    attributes = {"class": " ".join(classes).strip(), **attributes}
    written = "".join(f' {key}="{joined(value)}"' for key, value in attributes.items() if value)
    return Markup(f"<{name}{written}>{joined(content)}</{name}>" + "\n" * (name in _ON_A_NEW_LINE))


def table(headings: Sequence[str], rows: Iterable[Markup], style: str = "") -> Markup:
    head = tag("thead", tag("tr", (tag("th", heading, scope="col") for heading in headings))) if headings else None
    return tag(f"table.{style}", head, tag("tbody", rows))


def line(*cells: Content, style: str = "") -> Markup:
    return tag(f"tr.{style}", (tag("td", cell) for cell in cells))


def picture(svg: str, key: str) -> Markup:
    """A picture that a painter wrote. In a page all pictures share their ids, so these get a prefix."""

    def own_ids(element: re.Match[str]) -> str:
        return re.sub(r'( id="|url\(#|href="#)', rf"\g<1>{key}-", element[0])

    return Markup(re.sub(r"<[^<>]+>", own_ids, svg))
