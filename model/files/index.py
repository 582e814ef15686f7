"""What a file declares, found without reading all of it into a model."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from lxml.etree import _Element as Node

from blockwright.model.diagnostics import refusal
from blockwright.model.files import tags
from blockwright.model.files.disk import read_bytes
from blockwright.model.files.markup import Source
from blockwright.model.files.reader import package_of
from blockwright.model.files.suffixes import MODEL_SUFFIXES


class Header(NamedTuple):
    name: str
    package: str
    tag: str  # of the root element


def is_model_file(path: Path) -> bool:
    return path.suffix.lower() in MODEL_SUFFIXES


def peek(path: Path) -> Header:
    root = model_root(Source.of(read_bytes(path), path))
    return Header(root.get("Name", ""), package_of(root), root.tag)


def model_root(source: Source) -> Node:
    """The parsed tree, unless it is some other kind of XML."""
    root = source.parse()
    if root.tag not in tags.ROOTS:
        message = f"This is not an IEC 61499 file: its first element is <{root.tag}>."
        raise refusal("unreadable", message, "Expected <FBType>, <SubAppType>, <System> or the like.", source.file)
    return root
