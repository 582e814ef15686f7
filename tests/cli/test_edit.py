"""`blockwright [FILE]`."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere there is always a display")

# The real command, with a look at its window once that is up.
LOOK = """
import sys
from PySide6.QtCore import QTimer
from blockwright.cli.main import main
from blockwright.editor import application

def start(path, start=application.start):
    window = start(path)
    def look():
        print([window.pages.tabText(index) for index in range(window.pages.count())], window.pages.currentIndex())
        window.close()
    QTimer.singleShot(0, look)
    return window

application.start = start
main(sys.argv[1:])
"""


def blockwright(home, *arguments, code="from blockwright.cli.main import main; main()", **variables):
    kept = {
        name: value
        for name, value in os.environ.items()
        if "DISPLAY" not in name and not name.startswith(("QT_", "XDG_"))
    }
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.run(
        command, env=kept | {"HOME": str(home)} | variables, capture_output=True, text=True, timeout=120
    )


@pytest.mark.parametrize("variables", [{}, {"QT_QPA_PLATFORM": "no-such-platform"}], ids=["none", "unusable"])
def test_with_no_display_it_names_the_commands_that_need_none(tmp_path, variables):
    result = blockwright(tmp_path, **variables)
    assert (result.returncode, result.stdout) == (2, "")
    assert "display" in result.stderr and "simulate" in result.stderr and "Traceback" not in result.stderr


def test_with_no_file_it_opens_the_boiler_beside_the_welcome_page(tmp_path):
    result = blockwright(tmp_path, code=LOOK, QT_QPA_PLATFORM="offscreen")
    assert (result.returncode, result.stdout) == (0, "['Welcome', 'Boiler.fbt'] 1\n"), result.stderr


def test_it_opens_the_file_that_is_named(tmp_path):
    (tmp_path / "Pump.fbt").write_text('<FBType Name="Pump"/>')
    result = blockwright(tmp_path, tmp_path / "Pump.fbt", code=LOOK, QT_QPA_PLATFORM="offscreen")
    assert (result.returncode, result.stdout) == (0, "['Welcome', 'Pump.fbt'] 1\n"), result.stderr
