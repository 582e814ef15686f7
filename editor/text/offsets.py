"""Places in a text. Python counts characters, where Qt counts UTF-16 units."""

from blockwright.model.diagnostics import Span


def qt_position(text: str, offset: int) -> int:
    return len(text[:offset].encode("utf-16-le", "surrogatepass")) // 2


def python_offset(text: str, position: int) -> int:
    return len(text.encode("utf-16-le", "surrogatepass")[: 2 * position].decode("utf-16-le", "surrogatepass"))


def line_span(text: str, line: int) -> Span:
    """Lines count from 1, and one beyond the end is the last."""
    *before, found = text.split("\n")[: max(line, 1)]
    start = sum(len(each) + 1 for each in before)
    return Span(start, start + len(found))
