import re

from blockwright.model.codes import CODES
from support import ROOT


def test_the_manual_has_the_table_of_codes():
    rows = re.findall(
        r"^\| `([a-z-]+)` \| (error|warning) \| (.+?) \|$", (ROOT / "docs" / "diagnostics.md").read_text("utf-8"), re.M
    )
    assert rows == [(code, severity.value, summary) for code, (severity, summary) in CODES.items()]


def test_the_table_has_the_codes_that_the_source_reports_and_no_others():
    def source(*folders):
        files = (file for folder in folders for file in (ROOT / folder).rglob("*.py") if file.name != "codes.py")
        return "".join(file.read_text("utf-8") for file in files)

    checking = source("model/project", "model/rules", "model/st")
    reported = set(re.findall(r'(?:report|refusal|TextError|warn)\(\s*"([a-z-]+)"', checking))
    assert reported - CODES.keys() == {"other-language"}  # which is reported as not-runnable
    everything = source("model", "engine")
    assert [code for code in CODES if f'"{code}"' not in everything] == []
