"""The manual is true: its commands and code run, its links lead somewhere, and it leaves no command or option out."""

import doctest
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
import typer

from blockwright.cli.main import app
from blockwright.model.contracts import parse_contract
from blockwright.model.study import parse_study
from support import CORPUS, ROOT, needs_corpus
from support.cli import blockwright
from support.tools import needs_nusmv, needs_prolog, needs_storm

PAGES = {
    page.relative_to(ROOT).as_posix(): page.read_text(encoding="utf-8")
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))
}
FENCE = re.compile(r"^( *)```(\w*) *(\S*)\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
PROJECTS = {"docs/tutorials/fordiac.md": CORPUS / "4diac-compliance"}  # pages that start in a public project
COMMANDS = typer.main.get_command(app).commands


def blocks(page):
    """Each block's language, the file that it is to be saved as, and its text."""
    return [(it[2], it[3], re.sub(f"(?m)^{it[1]}", "", it[4])) for it in FENCE.finditer(PAGES[page])]


def prose(page):
    return FENCE.sub("", PAGES[page])


def commands_in(text):
    """The arguments of each, and the status that a comment promises."""
    for line in text.replace("\\\n", " ").splitlines():
        if re.match(r"(blockwright|\./run) +[a-z-]", line):
            promised = re.search(r"#.*\bstatus (\d+)", line)
            yield shlex.split(line, comments=True)[1:], int(promised[1]) if promised else 0


def is_runnable(page):
    return any(kind == "python" or (kind == "sh" and any(commands_in(text))) for kind, _, text in blocks(page))


@needs_storm
@needs_nusmv
@needs_prolog
@pytest.mark.parametrize(
    "page", [pytest.param(page, marks=[needs_corpus] * (page in PROJECTS)) for page in filter(is_runnable, PAGES)]
)
def test_the_commands_and_the_code_of_a_page_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if page in PROJECTS:
        shutil.copytree(PROJECTS[page], tmp_path / "project", copy_function=shutil.copyfile).chmod(0o755)
        monkeypatch.chdir("project")
    names = {}
    for kind, file, text in blocks(page):
        if file:
            Path(file).parent.mkdir(parents=True, exist_ok=True)
            Path(file).write_text(text, encoding="utf-8")
        elif kind == "sh":
            for arguments, status in commands_in(text):
                outcome = blockwright(*arguments)
                assert outcome.status == status, (arguments, outcome)
        elif kind == "python":
            session, said = doctest.DocTestParser().get_doctest(text, names, page, page, 0), []
            assert session.examples, "Write Python as a session, with >>> and its results."
            assert not doctest.DocTestRunner().run(session, out=said.append, clear_globs=False).failed, "".join(said)
            names = session.globs


@pytest.mark.parametrize("page", PAGES)
def test_studies_and_contracts_parse(page):
    for kind, _, text in blocks(page):
        if kind == "toml":
            parse_study(text if "model" in tomllib.loads(text) else f'model = "M.fbt"\n{text}', None)
        elif re.match(r"contract \w+\n", text):
            parse_contract(text)


def options_of(command):
    return {name for parameter in command.params for name in parameter.opts if name.startswith("-")}


@pytest.mark.parametrize("page", PAGES)
def test_each_command_that_is_shown_exists_with_its_options(page):
    lines = [line for _, _, text in blocks(page) for line in text.splitlines()] + re.findall("`([^`]+)`", prose(page))
    for found in filter(None, (re.match(r"[ -]*blockwright ([a-z]+) (.*)", line) for line in lines)):
        assert set(re.findall(r"(?<=[ \[])--?[a-z][a-z-]*", f" {found[2]}")) <= options_of(COMMANDS[found[1]]), found[0]


def test_each_command_and_each_option_is_in_the_manual():
    manual = "\n".join(PAGES.values())
    assert not [name for name in COMMANDS if f"`{name}" not in PAGES["docs/commands.md"]]
    options = [it.opts for command in COMMANDS.values() for it in command.params if it.opts[0].startswith("-")]
    assert not {
        names[0] for names in options if not any(re.search(rf"(?<![\w-]){it}(?![\w-])", manual) for it in names)
    }


def links_of(page):
    """The file and the heading of each link into the repository."""
    for target in re.findall(r"\]\(([^) ]+)\)", re.sub("`[^`\n]*`", "", prose(page))):
        if "://" not in target:
            file, _, heading = target.partition("#")
            yield ((ROOT / page).parent / file).resolve() if file else ROOT / page, heading


def headings_of(file):
    titles = re.findall(r"(?m)^#+ +(.*)", prose(file.relative_to(ROOT).as_posix()))
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES)
def test_links_and_paths_lead_somewhere(page):
    assert not [(file, it) for file, it in links_of(page) if not file.exists() or (it and it not in headings_of(file))]
    folders = "|".join(folder.name for folder in ROOT.iterdir() if folder.is_dir() and folder.name.isalpha())
    paths = re.findall(rf"(?<=[` ])(?:{folders})/[\w/.-]*(?:/|\.py)(?=[` ])", PAGES[page])
    assert not [path for path in paths if not (ROOT / path).exists()]


def test_the_index_has_every_page_and_every_picture_is_shown():
    listed = {file for file, _ in links_of("docs/README.md")}
    assert {ROOT / page for page in PAGES if not page.endswith("README.md")} - listed == set()
    shown = {file for page in PAGES for file, _ in links_of(page)}
    assert set((ROOT / "docs" / "images").iterdir()) - shown == set()
