"""What the names in one document mean: its types, global constants and functions."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import islice
from operator import is_
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar, cast

from blockwright.model import builtin
from blockwright.model.code import Const, Expr
from blockwright.model.codes import CODES
from blockwright.model.datatypes import DataType
from blockwright.model.diagnostics import Diagnostic, InputError, Span, did_you_mean
from blockwright.model.elements import BlockType, Definition, Element, GlobalConstants, SystemDefinition
from blockwright.model.files.dialects import Dialect
from blockwright.model.files.document import Document
from blockwright.model.project import declarations
from blockwright.model.project.index import Entry, Kind, kind_of
from blockwright.model.st.scope import Origin, Routine, Scope

if TYPE_CHECKING:
    from blockwright.model.project.project import Project

_T = TypeVar("_T")

# The packages in which 4diac has kept its standard library. `acme::E_CTU` is somebody's own block.
_STANDARD_PACKAGES = ("iec61499", "iec61131", "eclipse4diac", "utils", "signalprocessing")
_WITH_OWN_FUNCTIONS = (Dialect.FBDK, Dialect.NXT, Dialect.BLOKIDE)

_standard_source = lru_cache(maxsize=4096)(builtin.source)


@dataclass(frozen=True, slots=True)
class Found:
    document: Document
    definition: Definition
    built_in: bool


class Namespace(Scope):
    """It lasts, with all that is remembered in it, until its document or one that it used is edited."""

    def __init__(self, project: Project, document: Document, folder: Path | None, *, built_in: bool = False) -> None:
        self.project = project
        self.document = document
        self.content = document.content
        self.block_type = self.content if isinstance(self.content, BlockType) else None
        self.found = Found(document, self.content, built_in)
        self.built_in = built_in
        self.users: set[Namespace] = set()
        self._folder = folder
        self._memory: dict[Hashable, object] = {}
        self._kept: dict[Hashable, tuple[tuple[object, ...], object]] = {}

    @property
    def in_lock_step(self) -> bool:
        """Whether the tool that wrote the document knows only synchronous execution."""
        return self.document.dialect is Dialect.BLOKIDE

    def remember(self, key: Hashable, work_out: Callable[[], _T]) -> _T:
        if key not in self._memory:
            self._memory[key] = work_out()
        return cast("_T", self._memory[key])

    def keep(self, key: Hashable, basis: tuple[object, ...], work_out: Callable[[], _T]) -> _T:
        """Like `remember`, but it outlasts the edits of a system for as long as `basis` holds the very same objects."""
        kept = self._kept.get(key)
        if kept is None or (basis and not (len(basis) == len(kept[0]) and all(map(is_, basis, kept[0])))):
            kept = self._kept[key] = basis, work_out()
        return cast("_T", kept[1])

    def survives_edit(self) -> bool:
        """A system is large, and an edit touches little of it. Nothing else depends on it, so it can carry on."""
        content = self.document.content
        if not isinstance(content, SystemDefinition) or content.node is not self.content.node:
            return False
        if content.imports != self.content.imports:
            return False
        self.content, self.found = content, replace(self.found, definition=content)
        self._memory.clear()
        return True

    def report(
        self, code: str, element: Element | None, message: str, hint: str = "", span: Span | None = None
    ) -> Diagnostic:
        line = (element.line or None) if element else None
        return Diagnostic(CODES[code].severity, code, message, hint, self.document.path, line, element, span)

    def unknown(self, element: Element, subject: str, name: str, what: str, known: Iterable[str]) -> Diagnostic:
        """`subject` is the start of a sentence, up to the name that means nothing."""
        hint = did_you_mean(name, known) or f"Add that {what}, or choose another."
        return self.report("unknown-name", element, f"{subject} '{name}', but there is no such {what}.", hint)

    def origin(self, what: str, element: Element, line: int = 0) -> Origin:
        return Origin(what, self.document.path, line or element.line, element)

    def lookup(self, name: str, kinds: tuple[Kind, ...]) -> Namespace | None:
        """The namespace of the document that defines a name."""
        return self.keep((name, kinds), (), lambda: self._lookup(name.strip(), kinds))

    def standard(self, name: str) -> Namespace | None:
        """The built-in type of this name, whatever the project has."""
        package = name.rpartition("::")[0].lower()
        source = _standard_source(name) if not package or package.startswith(_STANDARD_PACKAGES) else None
        return None if source is None else self.project.generated(source)

    def unreadable(self, name: str) -> Diagnostic | None:
        """Why the file that is named after a type cannot be opened, if there is such a file."""
        bare = name.rpartition("::")[2].lower()
        for shelf in () if self.built_in else self.project.shelves(self._folder):
            for path in filter(None, (shelf.damaged.get(bare), *(entry.path for entry in shelf.named(bare, None)))):
                try:
                    self.project.load(path)
                except InputError as error:
                    return error.diagnostics[0]
        return None

    def namesakes(self, name: str, kinds: tuple[Kind, ...]) -> list[str]:
        """The full names of all the definitions in reach that have this last part."""
        shelves = self.project.shelves(self._folder)
        return [entry.full_name for shelf in shelves for entry in shelf.named(name, None) if entry.kind in kinds]

    def neighbours(self, kinds: tuple[Kind, ...]) -> Iterator[str]:
        """The names on the nearest shelf and the built-in ones, to suggest for a misspelt name."""
        for shelf in islice(self.project.shelves(self._folder), 1):
            yield from (entry.name for entry in shelf.entries if entry.kind in kinds)
        for names in builtin.names().values():
            yield from names

    def _lookup(self, name: str, kinds: tuple[Kind, ...]) -> Namespace | None:
        for entry in () if self.built_in else self._candidates(name, kinds):
            if (found := self._enter(entry)) is not None:
                return found
        standard = self.standard(name)
        return standard if standard is not None and kind_of(standard.content) in kinds else None

    def _candidates(self, name: str, kinds: tuple[Kind, ...]) -> Iterator[Entry]:
        """Those in the package that the name asks for, in the order of the shelves, and then the others."""
        package, _, bare = name.rpartition("::")
        if not package:
            package = self._imported.get(bare.lower(), "").rpartition("::")[0]
        wanted = {package.lower()} if package else {"", *self._open_packages}
        others = []
        for shelf in self.project.shelves(self._folder):
            entries = [entry for entry in shelf.named(bare, self._folder) if entry.kind in kinds]
            if len(entries) > 1:
                own = self.content.package.lower()
                entries.sort(key=lambda entry: (kinds.index(entry.kind), entry.package.lower() != own))
            for entry in entries:
                if entry.package.lower() in wanted:
                    yield entry
                elif not package or not entry.package:
                    others.append(entry)
        yield from others

    def _enter(self, entry: Entry) -> Namespace | None:
        try:
            document = self.project.load(entry.path) if entry.path else entry.unsaved
        except InputError:
            return None
        assert document is not None
        namespace = self.project.namespace(document)
        namespace.users.add(self)
        return namespace

    @cached_property
    def _imported(self) -> dict[str, str]:
        """Each single import, by its last part."""
        return {name.rpartition("::")[2].lower(): name for name in self.content.imports if not name.endswith("*")}

    @cached_property
    def _open_packages(self) -> tuple[str, ...]:
        """Where a bare name may come from besides: the document's own package, and imports that end in `::*`."""
        starred = [name.removesuffix("::*") for name in self.content.imports if name.endswith("::*")]
        return tuple(package.lower() for package in (self.content.package, *starred))

    def datatype(self, name: str) -> DataType | None:
        found = self.lookup(name, (Kind.DATA,))
        return None if found is None else declarations.declared_in(found).defined_type()

    def routine(self, name: str) -> Routine | None:
        found = self.lookup(name, (Kind.FUNCTION,))
        return None if found is None else declarations.declared_in(found).function()

    def variable(self, name: str) -> Expr | None:
        """A global constant."""
        if "." in name or (self.built_in and "::" not in name):
            return None
        home = self.keep(("constant", name), (), lambda: self.home_of_constant(name))
        if home is None:
            return None
        slot = declarations.declared_in(home).constant(name.rpartition("::")[2])
        return None if slot is None else Const(slot.type, slot.initial)

    def names(self) -> Iterable[str]:
        return [name.rpartition("::")[2] for name in self._imported.values()]

    def home_of_constant(self, name: str) -> Namespace | None:
        holder, _, bare = name.rpartition("::")
        for found in self._constant_lists(holder, bare):
            if bare.lower() in declarations.declared_in(found).constants:
                return found
        return None

    def _constant_lists(self, holder: str, bare: str) -> Iterator[Namespace]:
        """A constant is qualified by its list, or in early 4diac 3 by the list's package alone."""
        if not holder and isinstance(self.content, GlobalConstants):
            yield self
        holders: Sequence[str]
        if holder:
            holders = [holder]
        elif bare.lower() in self._imported:
            holders = [self._imported[bare.lower()].rpartition("::")[0]]
        else:
            holders = [*self._open_packages, ""]
        for candidate in holders:
            if candidate and (found := self.lookup(candidate, (Kind.CONSTANTS,))):
                yield found
            for shelf in self.project.shelves(self._folder):
                yield from filter(None, map(self._enter, shelf.constants.get(candidate.lower(), ())))

    def is_absent(self, name: str, *, surely: bool = False) -> bool:
        """Whether a name that means nothing here may come, or `surely` comes, from a library that is missing."""
        holder = self._imported.get(name.lower(), name).rpartition("::")[0]
        if holder:
            return not self._has_package(holder)
        return not surely and not all(self._has_package(package) for package in self._open_packages[1:])

    def absent(self, element: Element | None, name: str) -> Diagnostic:
        message = f"'{name}' comes from a library that is not in the project."
        return self.report("unknown-type", element, message, declarations.FIND_IT)

    def _has_package(self, name: str) -> bool:
        """Or a list of constants or an enumeration, whose names qualify others as a package's does."""
        if self.lookup(name, (Kind.CONSTANTS, Kind.DATA)) is not None:
            return True
        return any(name.lower() in shelf.constants for shelf in self.project.shelves(self._folder))

    def adopt(self, diagnostics: Iterable[Diagnostic], text: str) -> tuple[Diagnostic, ...]:
        """The checker's findings in a text of this document. What only lacks its library is a missing type."""
        return tuple(self._adopt(diagnostic, text) for diagnostic in diagnostics)

    def _adopt(self, diagnostic: Diagnostic, text: str) -> Diagnostic:
        name = text[diagnostic.span.start : diagnostic.span.end] if diagnostic.span else ""
        name = name.partition("(")[0].strip()
        if diagnostic.code in ("unknown-name", "unknown-function") and name and self.is_absent(name):
            diagnostic = replace(self.absent(diagnostic.element, name), line=diagnostic.line, span=diagnostic.span)
        elif diagnostic.code == "other-language":
            diagnostic = replace(diagnostic, code="not-runnable", hint=declarations.STAND_IN)
        elif diagnostic.code == "unknown-function" and self.document.dialect in _WITH_OWN_FUNCTIONS:
            hint = f"If it is one of {self.document.dialect.value}'s own, the block runs as a stand-in."
            diagnostic = replace(diagnostic, code="not-runnable", hint=f"{diagnostic.hint} {hint}".strip())
        elif diagnostic.code == "unknown-type":
            diagnostic = replace(diagnostic, hint=diagnostic.hint or declarations.FIND_IT)
        severity = CODES[diagnostic.code].severity
        return diagnostic if diagnostic.severity is severity else replace(diagnostic, severity=severity)
