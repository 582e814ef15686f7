"""A wheel holds the whole product and nothing else, and runs away from the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from support import ROOT
from support.sources import FOLDERS

BUILD = "import sys; from setuptools import build_meta; build_meta.build_wheel(sys.argv[1])"
RUN = """import sys
from blockwright.cli.main import main
try:
    main(sys.argv[1:])
finally:
    files = [it.__file__ for name, it in sys.modules.items() if name.startswith("blockwright.")]
    assert all(it.startswith(sys.path[0]) for it in files), files
"""


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    source, site = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("site")
    for folder in (*FOLDERS.values(), "tools"):
        shutil.copytree(ROOT / folder, source / folder)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    subprocess.run([sys.executable, "-c", BUILD, "dist"], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        wheel.extractall(site)
    return site


def files_in(folder):
    return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file()}


def test_it_holds_every_file_of_the_product_and_one_package(unpacked):
    assert [path.name for path in unpacked.iterdir() if path.suffix != ".dist-info"] == ["blockwright"]
    for folder in FOLDERS.values():
        sources = {path for path in files_in(ROOT / folder) if "__pycache__" not in path.parts}
        assert files_in(unpacked / "blockwright" / folder) == sources


def test_it_runs_the_boiler(unpacked, tmp_path):
    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(unpacked), "PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, "-P", "-c", RUN, *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    run("examples", "work")
    assert "controller" in run("simulate", "work/boiler/Boiler.fbt", "--steps", "3", "--json")
    run("export", "svg", "work/boiler/Boiler.fbt", "-o", "boiler.svg")
    assert "controller" in (tmp_path / "boiler.svg").read_text(encoding="utf-8")
