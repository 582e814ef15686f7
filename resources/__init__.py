"""The standard block library, the examples and the icons."""

from pathlib import Path

LIBRARY = Path(__file__).parent / "library"
EXAMPLES = Path(__file__).parent / "examples"
