"""Enforcers go in and out, types and wires together, as one edit. A copy of the project rehearses it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from blockwright.editor.background.mirror import Mirror, Snapshot
from blockwright.editor.contract.sites import Site
from blockwright.editor.workspace import Workspace
from blockwright.exporters.enforcer import enforcer_documents, is_generated
from blockwright.model.contracts import Contract
from blockwright.model.contracts.pins import type_name_for
from blockwright.model.diagnostics import refusal
from blockwright.model.edits.change import Change, clone
from blockwright.model.edits.edit import Edit, Log
from blockwright.model.edits.enforcing import Placed, Rewiring, integrate
from blockwright.model.edits.enforcing.plant import Plant
from blockwright.model.files.document import Document
from blockwright.model.project import Project


@dataclass(frozen=True, slots=True)
class Wish:
    """The enforcers to take out, by path, and the contracts to put in, as one block."""

    contracts: tuple[Contract, ...] = ()
    replacing: tuple[str, ...] = ()
    name: str = ""  # of the composite that several contracts make

    @property
    def label(self) -> str:
        return (
            "Put Enforcer In" if not self.replacing else "Replace Enforcer" if self.contracts else "Take Enforcer Out"
        )


@dataclass
class Placing:
    """What `edit` did is known once it has been applied."""

    project: Project
    site: Site
    wish: Wish
    adopt: Callable[[Document], object]  # makes a new type known, again at each redo
    disown: Callable[[Document], object]
    types: list[Document] = field(default_factory=list)  # the one that was placed comes last
    remarks: list[str] = field(default_factory=list)
    rewiring: Rewiring = field(default_factory=Rewiring)

    def edit(self) -> Edit:
        return Edit(self.wish.label, self._plan, [self.site.document])

    def _plan(self, log: Log) -> None:
        document, root, wish = self.site.document, self.site.root, self.wish
        leaving = [each for each in self.site.enforcers(self.project) if each.path in wish.replacing]
        if len(leaving) == 1 and _is_wired_for(leaving[0], wish):
            self._provide_types(log)
            self.rewiring = Rewiring(leaving[0].path)
            return
        change, plant = Change(document, log), self._plant()
        spots = {it.network: own.position for it, own in plant.instances.items() if plant.shown(it) in wish.replacing}
        provide = partial(self._provide_types, log)
        integration = integrate(self.project, document, wish.contracts, root, wish.name, wish.replacing, provide)
        change.run(integration.edit)
        self.rewiring, plant = integration.rewiring, self._plant()
        for block, instance in plant.instances.items():
            if plant.shown(block) == self.rewiring.enforcer and (spot := spots.get(block.network)):
                change.set_position(instance.node, spot)

    def _plant(self) -> Plant:
        return Plant(self.project, self.site.document, self.site.root)

    def _provide_types(self, log: Log) -> None:
        made = enforcer_documents(self.wish.contracts, self.project.folder_of(self.site.document), self.wish.name)
        self.types = [self._provide(log, each) for each in made]

    def _provide(self, log: Log, made: Document) -> Document:
        """The type is new, or it is written over an earlier enforcer of its name, and never over anything else."""
        name = made.content.name
        found = self.project.find(name, self.site.document)
        if found is None and not (made.path and made.path.exists()):
            made.restore(made.to_bytes())  # so that it counts as unsaved work
            log.do(self.site.document, partial(self.adopt, made), partial(self.disown, made))
            self.remarks.append(f"Make the type {made.title}")
            return made
        if found is None or not is_generated(found.definition):
            taken = found.document.title if found else made.title
            raise refusal("duplicate-name", f"{taken} exists, and is no enforcer.", f"Choose another name than {name}.")
        old = found.document
        if _substance(old) != _substance(made):
            _write_over(Change(old, log), made)
            self.remarks.append(f"Generate {old.title} again, for every model that uses it")
        return old


def _is_wired_for(placed: Placed, wish: Wish) -> bool:
    """If so the block stays, with its name, its place and the bends of its wires, and only its type changes."""
    old, new = (
        [(contract.name, [action.declaration for action in contract.actions]) for contract in contracts]
        for contracts in (placed.contracts, wish.contracts)
    )
    return bool(new) and old == new and placed.type_name == type_name_for(wish.contracts, wish.name)


def _substance(document: Document) -> list[tuple[object, ...]]:
    return [(node.tag, sorted(node.items()), (node.text or "").strip()) for node in document.root.iter("*")]


def _write_over(change: Change, made: Document) -> None:
    root = change.document.root
    change.set(root, "Name", made.content.name)
    for node in list(root):
        change.remove(node)
    for node in made.root:
        change.put(root, clone(node))
    change.document.notify()  # the project must see the new pins before they are wired


def placing_in(workspace: Workspace, site: Site, wish: Wish) -> Placing:
    """Undo drops a new type, unless it has been edited or saved since."""

    def is_saved(made: Document) -> bool:
        return made.path is not None and made.path.exists()

    def adopt(made: Document) -> None:
        if not (made.path and workspace.find(made.path)) and not is_saved(made):
            workspace.add(made)
            revisions[made] = made.revision

    def disown(made: Document) -> None:
        if made in workspace.documents and made.revision == revisions[made] and not is_saved(made):
            workspace.close(made)

    revisions: dict[Document, int] = {}
    return Placing(workspace.project, site, wish, adopt, disown)


def rehearsal(workspace: Workspace, site: Site, wish: Wish) -> Placing:
    """The placing, applied to a copy of the project. Raises `InputError`."""
    models = list(dict.fromkeys([site.document, *(it for it in workspace.models if not workspace.read_only(it))]))
    mirror = Mirror(Snapshot.of(workspace.project, models))
    project, copy = mirror.project, mirror.documents[0]
    assert isinstance(copy, Document)
    placing = Placing(project, Site(copy, site.root), wish, project.add, project.close)
    placing.edit().apply()
    return placing
