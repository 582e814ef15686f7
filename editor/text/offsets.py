"""Python counts characters, where Qt counts UTF-16 units and takes CR LF for one line end."""


def qt_position(text: str, offset: int) -> int:
    return len(text[:offset].replace("\r\n", "\n").encode("utf-16-le", "surrogatepass")) // 2


def python_offset(text: str, position: int) -> int:
    """For a text with no CR LF, as Qt's own are."""
    return len(text.encode("utf-16-le", "surrogatepass")[: 2 * position].decode("utf-16-le", "surrogatepass"))
