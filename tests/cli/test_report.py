import hashlib
import os
import shutil
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from lxml import html

from blockwright.analysis.report.findings import Request, gather
from blockwright.analysis.report.markup import picture
from blockwright.editor.safety.report_file import materials_of, write_report
from blockwright.engine.subject import open_model, subject_of
from support import CASES
from support.cli import blockwright
from support.faults import fault, sensors
from support.models import application, basic, composite, study
from support.tools import needs_nusmv, needs_storm

pytestmark = pytest.mark.usefixtures("qapp")

BLIND = "AG NOT voter@BLIND"


@pytest.fixture
def voter(tmp_path):
    return shutil.copytree(CASES / "voter", tmp_path / "voter", copy_function=shutil.copyfile) / "OneOutOfTwo.fbt"


def report(model, *options, status=0):
    output = model.parent / "out" / "report.html"
    outcome = blockwright("report", model, "-o", output, *options)
    assert outcome.status == status, outcome
    return html.fromstring(output.read_bytes())


def text(page, anchor):
    return " ".join(page.get_element_by_id(anchor).text_content().split())


def rows(page, path):
    return [[cell.text_content().strip() for cell in row] for row in page.xpath(f"{path}/tbody/tr")]


def titles(page):
    return page.xpath("//figcaption/b/text()")


@needs_storm
def test_a_report_is_made_with_no_display_and_needs_no_other_file(voter):
    output = voter.parent / "report.html"
    bare = {key: it for key, it in os.environ.items() if key not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")}
    command = [sys.executable, "-m", "blockwright.cli", "report", voter, "-o", output, "--vary", "horizon=11:50:2"]
    done = subprocess.run(command, env=bare, capture_output=True, text=True, timeout=300, check=False)
    assert (done.returncode, done.stderr) == (0, f"Wrote {output}.\n")
    page = html.fromstring(output.read_bytes())
    early, late = ((1 - 0.99**ticks) ** 2 for ticks in (10, 49))
    assert f"{late:.9g}" in text(page, "verdicts")
    assert "relative error" in text(page, "verdicts")
    assert rows(page, "//table[@class='points']") == [
        ["11", f"{early * 1000:.3f} \N{MULTIPLICATION SIGN} 10\N{MINUS SIGN}3"],
        ["50", f"{late:.4g}"],
    ]
    assert rows(page, "//table[@class='ranking']") == [[name, "0", "-100%", ""] for name in ("left", "right")]
    assert "horizon (ticks)" in page.xpath("//div[@class='curves']//svg")[0].text_content()
    assert "Storm" in text(page, "tools")
    assert titles(page) == ["OneOutOfTwo", "Sensor", "Voter"]
    anchors = page.xpath("//@id")
    assert len(anchors) == len(set(anchors))
    assert {link for *_, link, _ in page.iterlinks()} <= {f"#{anchor}" for anchor in anchors}


def test_a_false_invariant_has_its_cut_sets_and_their_runs(voter):
    with voter.with_suffix(".toml").open("a") as file:
        file.write('[faults.power]\nat = ["left.ok", "right.ok"]\nstuck = "FALSE"\nrate = 1e-3\n')
    page = report(voter, "-p", BLIND, "-p", "EF voter@SEEING", status=1)
    assert "Shown to be false: P1." in text(page, "summary")
    assert "Single point of failure: power" in text(page, "summary")
    sets = page.xpath("//div[@id='hazard-1']//tbody/tr")
    assert [(row[0].text_content(), row.get("class")) for row in sets] == [("power", "grave"), ("left + right", None)]
    assert "BLIND" in text(page, sets[0].xpath(".//a/@href")[0][1:])
    struck = page.xpath(f"//div[@id='{sets[0].xpath('.//a/@href')[0][1:]}']//tr[@class='struck']")
    assert ["power strikes" in row.text_content() for row in struck] == [True]
    assert not page.xpath("//div[@id='hazard-2']")
    assert "A common cause" in text(page, "faults")


def test_estimates_and_what_is_undecided_say_so(voter):
    asked = ("P=? [F<=20 voter@BLIND]", "P=? [F<=1 voter@BLIND]", "Tmin=? [F voter@BLIND]")
    options = ("--engine", "estimate", "--runs", "200", "--vary", "horizon=1:20:2")
    page = report(voter, *(it for each in asked for it in ("-p", each)), *options, status=3)
    summary = text(page, "summary")
    assert "Estimated from random runs, not computed: P1, P2." in summary
    assert "Undecided, which shows nothing either way: P3." in summary
    results = [row[2] for row in rows(page, "//table[@class='summary']")]
    assert (results[0][0], results[0][-8:]) == ("~", "estimate")
    assert results[1:] == [f"<{1 - 0.025 ** (1 / 200):.3g}estimated upper bound", "undecided"]
    assert "95% confidence" in text(page, "verdict-1")
    assert "A triangle is only an upper bound" in text(page, "hazard-1")


def test_an_interrupted_report_says_so(voter):
    project, model, read = open_model(voter, None, None, ())
    subject = subject_of(project, model, read)
    findings = gather(Request(subject, [BLIND]), cancelled=lambda: True)
    write_report(voter.parent / "report.html", findings, materials_of(project, model, None, subject))
    assert findings.status != 0
    assert "The work was interrupted" in text(html.parse(voter.parent / "report.html").getroot(), "summary")


@needs_storm
@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize("killed", [False, True])
def test_a_report_that_is_stopped_from_outside_leaves_no_storm_behind(tmp_path, qtbot, killed):
    plant, output = sensors(tmp_path, "a", "NOT a AND d", fault("a", 1e-12), inputs="d"), tmp_path / "report.html"
    asked = "Pmax=? [F<=1000000000 judge@DOWN]"
    command = [sys.executable, "-m", "blockwright.cli", "report", plant, "-o", output, "-p", asked]
    options = {"env": os.environ | {"TMPDIR": str(tmp_path)}, "stderr": subprocess.PIPE, "start_new_session": True}
    heard = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a job in the background ignores it
    with subprocess.Popen(command, text=True, preexec_fn=heard, **options) as run:
        qtbot.waitUntil(lambda: any(tmp_path.glob("blockwright-*/status.txt")), timeout=120_000)
        (storm,) = Path(f"/proc/{run.pid}/task/{run.pid}/children").read_text().split()
        if killed:
            run.kill()
        else:
            os.killpg(run.pid, signal.SIGINT)
        said = run.communicate(timeout=120)[1]
    qtbot.waitUntil(lambda: not Path(f"/proc/{storm}/cwd").exists(), timeout=30_000)
    assert output.exists() != killed
    if not killed:
        assert (run.returncode, said.count("\n"), said.partition(":")[0]) == (3, 1, "Interrupted")
        assert "The check was cancelled" in text(html.fromstring(output.read_bytes()), "verdicts")


@needs_storm
def test_a_mean_time_is_also_given_as_a_time(tmp_path):
    plant = sensors(tmp_path, "a", "NOT a", fault("a", rate=1e-3), top='tick = "1s"')
    summary = text(
        report(plant, "-p", "Tmin=? [F failed(a)]", "-p", "P=? [F<=T#1h failed(a)]", "--no-curves"), "summary"
    )
    assert "in ticks, which is about 41.7 days" in summary and "about 1 in 1,000" in summary


@needs_storm
def test_what_is_meant_to_happen_is_not_called_a_hazard(voter):
    page = report(voter, "-p", "P>=0.9 [F<=5 voter@SEEING]", "-p", "P<=1 [F<=5 voter@SEEING]", "--no-curves")
    assert ["without any fault" in row[1] for row in rows(page, "//table[@class='summary']")] == [False, True]


def test_faults_that_do_not_apply_are_not_passed_off_as_harmless(voter):
    page = report(voter, "--semantics", "cyclic", "-p", BLIND, status=3)
    assert "faults and chances are left out" in text(page, "summary")
    assert "no result here takes them into account" in text(page, "faults")


def test_names_and_comments_stay_text(voter):
    hostile = '</pre></svg><script>alert(1)</script> & <img src="x" id="y">'
    quoted = hostile.replace("&", "&amp;").replace("<", "&lt;").replace('"', "&quot;")
    for name in ("OneOutOfTwo", "Voter"):
        file = voter.with_stem(name)
        file.write_text(file.read_text().replace(f'Name="{name}"', f'Name="{name}" Comment="{quoted}"'))
    voter.write_text(voter.read_text().replace('Name="left"', f'Name="left" Comment="{quoted}"'))
    toml = voter.with_suffix(".toml")
    toml.write_text(toml.read_text().replace("faults.left", f"faults.'{hostile}'") + f"# {hostile}\n")
    page = report(voter, "-p", f"{BLIND} (* {hostile} *)", status=1)
    assert not page.xpath("//script | //img")
    assert page.xpath("string(//p[@class='lead'])") == hostile
    for anchor in ("summary", "faults", "hazards", "runs", "blocks", "tools"):
        assert hostile in text(page, anchor)


def test_pictures_get_ids_of_their_own_and_keep_their_text():
    svg = '<svg><clipPath id="c"/><g clip-path="url(#c)"><text> id="c" url(#c)</text></g></svg>'
    assert (
        picture(svg, "k") == '<svg><clipPath id="k-c"/><g clip-path="url(#k-c)"><text> id="c" url(#c)</text></g></svg>'
    )


def test_checksums_are_those_of_the_bytes_of_every_file_that_was_used(tmp_path):
    types = tmp_path / "types"
    types.mkdir()
    (types / "Mode.dtp").write_text(
        '<DataType Name="Mode"><EnumeratedType><EnumeratedValue Name="OFF"/></EnumeratedType></DataType>'
    )
    states = {"IDLE": (), "RUN": [("done := TRUE;", "")]}
    probe = basic(types, "Probe", states, ["IDLE -> RUN: 1"], outputs=["mode: Mode", "done: BOOL"])
    probe.write_bytes(probe.read_text().replace("UTF-8", "UTF-16").replace("\n", "\r\n").encode("utf-16"))
    basic(tmp_path, "Unused", {"RUN": ()})
    composite(tmp_path, "Cell", ["probe: Probe", "gate: E_SWITCH"])
    plant = application(tmp_path, ["one: Cell", "two: Cell"])
    study(plant, 'semantics = "sync"\nproperties = ["EF one.probe.done"]')
    page = report(plant)
    names = ["Plant.sys", "Plant.toml", "Cell.fbt", "types/Mode.dtp", "types/Probe.fbt"]
    digests = [[name, hashlib.sha256((tmp_path / name).read_bytes()).hexdigest()] for name in names]
    assert [row[::2] for row in rows(page, "//table[@class='files']")] == digests
    assert titles(page) == ["App", "Cell", "Probe"]
    assert "done := TRUE;" in text(page, "blocks")


@needs_nusmv
def test_an_outside_checker_is_listed_with_its_version(voter):
    page = report(voter, "--engine", "nusmv", "-p", "EF voter@SEEING")
    assert dict(rows(page, "//section[@id='tools']/table[1]"))["NuSMV"][0].isdigit()


def test_with_no_study_it_has_the_health_check(tmp_path):
    states = {"OFF": (), "ON": ()}
    page = report(basic(tmp_path, "Lamp", states, ["OFF -> ON: flip", "ON -> OFF: flip"], takes=["flip"]))
    assert "health check" in text(page, "summary")
    assert "no faults and no chances" in text(page, "faults")


@pytest.mark.parametrize(
    ("output", "options", "reason"),
    [
        ("OneOutOfTwo.toml", (), "End its name with .html"),
        ("r.html", ("--vary", "lift=0:1:3"), "Did you mean"),
        ("r.html", ("--vary", "left=0:1:3", "-p", BLIND), "No property is a number"),
        ("r.html", ("-p", "EF voter@BLIMD"), "BLIND"),
    ],
)
def test_what_cannot_be_done_is_refused_and_writes_nothing(voter, output, options, reason):
    before = {file: file.read_bytes() for file in voter.parent.iterdir()}
    outcome = blockwright("report", voter, "-o", voter.parent / output, *options)
    assert (outcome.status, reason in outcome.err) == (2, True), outcome
    assert {file: file.read_bytes() for file in voter.parent.iterdir()} == before
