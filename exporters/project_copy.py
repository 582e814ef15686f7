"""The files of a project as they must be in another folder, so that it works there."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from blockwright.model.diagnostics import InputError, refusal
from blockwright.model.edits.texts import set_key
from blockwright.model.files.disk import read_bytes
from blockwright.model.files.text import TextDocument
from blockwright.model.project.folders import Folders, absolute
from blockwright.model.study import SUFFIX, Study, read_study

_COMPANIONS = (".contract", ".csv", ".project", ".buildpath", "manifest.mf", ".dfbproj")  # how their names end


class ProjectCopy:
    """`used` are the files that the study's model needs. Libraries stay where they are, and the study names them."""

    def __init__(self, top: Path, study: Study, used: Iterable[Path], folder: Path) -> None:
        self._top, self._study, self._folder = top, study, folder
        self._folders, self._goal = Folders(), absolute(folder)
        self._model = absolute(study.model)
        needed = [self._model, *map(absolute, used)]
        outside = [*map(absolute, study.libraries), *self._folders.libraries_of(top)]
        self._libraries = [it for it in dict.fromkeys(outside) if top not in it.parents]
        if self._goal == top or (top in self._goal.parents and any(self._goal in it.parents for it in needed)):
            message = "This folder holds the application itself, which is to stay as it is."
            raise refusal("unwritable", message, "Choose another folder for the output.", folder)
        own = (it for it in needed if top in it.parents or not any(lib in it.parents for lib in self._libraries))
        self.sources = list(dict.fromkeys((*own, *self._listed(), *map(absolute, filter(None, [study.file])))))

    def _listed(self) -> Iterator[Path]:
        folders = [self._top]
        if not self._folders.is_shared(self._top):
            for listing in self._folders.walk(self._top, one_project=True):
                paths = (*listing.files, *listing.studies)
                yield from (it for it in paths if self._top in it.parents and not self._is_output(it))
                folders += dict.fromkeys(path.parent for path in paths)
        for folder in dict.fromkeys(folders):
            if not self._folders.is_shared(folder) and not self._is_output(folder):
                with suppress(OSError):
                    yield from (it for it in folder.iterdir() if it.name.lower().endswith(_COMPANIONS) and it.is_file())
            elif folder == self._top:
                yield from self._folders.listing(folder).files

    def _is_output(self, path: Path) -> bool:
        return self._top in self._goal.parents and self._goal in (path, *path.parents)

    def place_of(self, source: Path) -> Path:
        source = absolute(source)
        return self._folder / (source.relative_to(self._top) if self._top in source.parents else source.name)

    def files(self) -> dict[Path, bytes]:
        files = {}
        for source in self.sources:
            with suppress(InputError):  # what cannot be read is of no use to the original either
                files[self.place_of(source)] = read_bytes(source)
                if source.suffix.lower() == SUFFIX:
                    files[self.place_of(source)] = self._moved(source)
        if self._libraries and not self._study.file:
            study = TextDocument.new("", self.place_of(self._model).with_suffix(SUFFIX))
            assert study.path
            files[study.path] = self._pointed(study, study.path, self._model, self._libraries, None)
        return files

    def _moved(self, source: Path) -> bytes:
        old = read_study(source)
        libraries = [*map(absolute, old.libraries), *(self._libraries if absolute(old.model) == self._model else ())]
        return self._pointed(TextDocument.open(source), self.place_of(source), absolute(old.model), libraries, old)

    def _pointed(
        self, text: TextDocument, at: Path, model: Path, libraries: Sequence[Path], old: Study | None
    ) -> bytes:
        """A study's paths, as they read from its new place. One that reads as before is left alone."""

        def spelt(path: Path, start: Path) -> str:
            try:
                return Path(os.path.relpath(absolute(path), absolute(start.parent))).as_posix()
            except ValueError:  # on another drive
                return path.as_posix()

        def moved(path: Path) -> str:
            is_copied = any(
                path in (source, *source.parents) for source in self.sources if self._top in (path, *path.parents)
            )
            here = self._folder if path == self._top else self.place_of(path)
            return spelt(here if is_copied or path == self._model else path, at)

        was = old and old.file and (spelt(old.model, old.file), [spelt(it, old.file) for it in old.libraries])
        if not was or was[0] != moved(model):
            set_key(text, ["model"], moved(model)).apply()
        if (paths := list(dict.fromkeys(map(moved, libraries)))) != (was[1] if was else []):
            set_key(text, ["libraries"], paths).apply()
        return text.to_bytes()
