"""JUnit XML, the report that build servers read."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from blockwright.model.diagnostics import InputError
from blockwright.model.files.disk import write_atomically

_UNTIMED = "0.000"  # cases are decided together, but some readers want a time for each
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True, slots=True)
class Case:
    """It passed unless `failure` or `error` has a text."""

    name: str
    group: str = ""
    failure: str = ""
    error: str = ""
    output: str = ""


def write_junit(path: Path, suite_name: str, cases: Iterable[Case]) -> None:
    from lxml import etree  # not at the top, where every command would wait for it

    root = etree.Element("testsuites")
    suite = etree.SubElement(root, "testsuite", name=_clean(suite_name), skipped="0", time=_UNTIMED)
    for case in cases:
        names = {"name": _clean(case.name), "classname": _clean(case.group or suite_name)}
        node = etree.SubElement(suite, "testcase", names, time=_UNTIMED)
        for tag, text in (("failure", case.failure), ("error", case.error)):
            if text:
                etree.SubElement(node, tag, message=_clean(text.partition("\n")[0])).text = _clean(text)
        if case.output:
            etree.SubElement(node, "system-out").text = _clean(case.output)
    suite.set("tests", str(len(suite)))
    for attribute, tag in (("failures", "failure"), ("errors", "error")):
        suite.set(attribute, str(len(suite.findall(f"testcase/{tag}"))))
    write_atomically(path, etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True))


@contextmanager
def outdating(path: Path, suite_name: str) -> Iterator[None]:
    """If the work fails, a report from an earlier run says so, and no longer that all passed. No other file changes."""
    try:
        yield
    except (Exception, KeyboardInterrupt) as error:
        with suppress(OSError, InputError):
            if _is_report(path):
                write_junit(path, suite_name, [Case("input", error=str(error) or "The command did not finish.")])
        raise


def _is_report(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return b"<testsuites>" in file.read(100)


def _clean(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)
