"""Plugs contracts into the window: their page, the Contract menu, and the entries of context menus."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu

from blockwright.editor import dialogs
from blockwright.editor.contract.live import LiveContracts
from blockwright.editor.contract.preview import Preview
from blockwright.editor.contract.proofs import ProofsPanel
from blockwright.editor.contract.reading import says_the_same
from blockwright.editor.contract.sites import Site, contract_files, site_at, sites_in, sites_near, source_of
from blockwright.editor.contract.view import ContractView
from blockwright.editor.debugger.places import Places
from blockwright.editor.network.view import NetworkView
from blockwright.editor.page import Page, ViewKind
from blockwright.editor.view import MenuContext
from blockwright.editor.widgets import make_action
from blockwright.editor.workbench.new_document import why_not_new
from blockwright.editor.workspace import Workspace, is_contract
from blockwright.model.contracts import SUFFIX, Contract, parse_contract
from blockwright.model.diagnostics import InputError, Severity
from blockwright.model.edits.contract_outline import outline_of
from blockwright.model.edits.contracts import new_contract_text
from blockwright.model.edits.enforcing import Placed, actions_at, check_pins
from blockwright.model.elements import Connection, Instance
from blockwright.model.files.document import Document
from blockwright.model.files.names import fresh_name
from blockwright.model.files.text import TextDocument

if TYPE_CHECKING:
    from blockwright.editor.window import Window

_OUTDATED = "outdated enforcer"


def install_view(window: Window) -> None:
    """Before the other views, so that a contract opens at its canvas and not as plain text."""

    def view_of(workspace: Workspace, document: TextDocument, _: None) -> ContractView:
        view, contracts = ContractView(workspace, document), window.findChild(Contracts)
        view.tools += contracts.tools if contracts else []
        return view

    window.pages.text_suffixes.add(SUFFIX)
    window.pages.add_view(ViewKind("Contract", "state-machine", view_of, lambda document, _: is_contract(document)))


def install(window: Window) -> None:
    Contracts(window)


class Contracts(QObject):
    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window = window
        self._workspace = workspace = window.workspace
        self._last: Site | None = None  # the network that was on show most recently
        self._told: tuple[Page, Site | None] | None = None  # the notice, which must not flicker with each edit
        self.proofs = ProofsPanel(window)
        self.live = LiveContracts(window, self.open_contract)
        command = partial(window.command, "&Contract")
        self._start = command("New Contract from &Wires…", self.start_from_wires, "shield-plus-outline")
        window.menu("Contract").addSeparator()
        self._put = command("Put Enforcer &In…", self.put_in, "shield-link-variant-outline", "Ctrl+I")
        self._replace = command("&Replace Enforcer…", partial(self._with_enforcer, self.replace), "shield-sync-outline")
        self._take = command("Take Enforcer &Out…", partial(self._with_enforcer, self.take_out), "shield-off-outline")
        window.menu("Contract").addSeparator()
        self._prove = command("&Prove", self.prove, "check-decagram-outline", "Ctrl+Shift+I")
        self.tools = [self._put, self._prove]  # on a contract's own page too
        window.pages.current_changed.connect(self._follow)
        workspace.document_changed.connect(self._follow)
        workspace.menu_requested.connect(self._extend)
        self._follow()

    # What the commands apply to

    @property
    def _contract(self) -> TextDocument | None:
        document = self._window.pages.document
        return document if is_contract(document) else None

    @property
    def _site(self) -> Site | None:
        page = self._window.pages.current
        return site_at(self._workspace, page.trail) if page else None

    def _open_sites(self) -> list[Site]:
        sites = [site for it in self._workspace.models if not self._workspace.read_only(it) for site in sites_in(it)]
        return sorted(sites, key=lambda site: site != self._last)

    def _placements(self, document: TextDocument) -> Iterator[tuple[Site, Placed, Contract]]:
        """Where the open models enforce a contract of that one's name."""
        name = outline_of(document.text).name.lower()
        for site in self._open_sites():
            for placed in site.enforcers(self._workspace.project):
                yield from ((site, placed, it) for it in placed.contracts if it.name.lower() == name)

    def _with_enforcer(self, command: Callable[[Site, Placed], object]) -> None:
        """The page's contract's, or the selected one, or the network's only one."""
        self._window.commit()
        found: list[tuple[Site, Placed]] = []
        if contract := self._contract:
            found = [(site, placed) for site, placed, _ in self._placements(contract)]
        elif (site := self._site) and (view := self._window.pages.view):
            found = [(site, placed) for placed in site.enforcers(self._workspace.project)]
            names = {each.name for each in view.selected if isinstance(each, Instance)}
            found = [each for each in found if each[1].path.rpartition(".")[2] in names] or found
        if len(found) > 1:
            answers: dict[str, dialogs.Answer] = {f"{it[1].path} in {it[0]}": partial(command, *it) for it in found}
            dialogs.ask(self._window, "Which enforcer?", "There are several.", answers | {"Cancel": None})
        elif found:
            command(*found[0])
        else:
            self._workspace.refuse(
                "No open model enforces this contract." if contract else "There is no enforcer here."
            )

    # Commands

    def start_from_wires(self) -> None:
        view, site, project = self._window.pages.view, self._site, self._workspace.project
        wires = [each for each in view.selected if isinstance(each, Connection)] if view else []
        if not (wires and site and isinstance(view, NetworkView)):
            self._workspace.refuse("Select the wires of the events to guard first. Shift+click adds one.")
            return
        try:
            actions = actions_at(project, view.document, view.network, wires, site.root)
        except InputError as error:
            self._window.report("No contract can start from these wires", error)
            return
        if not actions:
            self._workspace.refuse("These wires carry no event. Select an event's wire too.")
            return
        folder = project.folder_of(view.document) or self._window.opener.working_folder()

        def create(name: str) -> str:
            path = folder / f"{name}{SUFFIX}"
            if not (reason := why_not_new(self._workspace, name, path)):
                document = TextDocument.new(new_contract_text(name, actions), path)
                self._workspace.add(document)
                self._window.opener.show(document)
            return reason

        taken = [*(path.stem for path in contract_files(self._workspace)), *(it.name for it in project.catalogue())]
        hint = f"It starts by forwarding {', '.join(it.name for it in actions)}. Its enforcer gets the same name."
        dialogs.ask_text(self._window, "New Contract", hint, fresh_name("Guard", taken), "Create", create)

    def put_in(self) -> None:
        self._window.commit()
        files = contract_files(self._workspace)
        if (document := self._contract) and document.path:
            try:
                sites = self._sites_for(parse_contract(document.text, document.path))
            except InputError as error:
                self._window.report("The contract has errors", error)
                return
            ticked = [document.path]
        else:
            sites, ticked = list(filter(None, [self._site])), files if len(files) == 1 else []
        if not files:
            self._workspace.refuse(
                "The project has no contract. Select wires, then Contract › New Contract from Wires."
            )
        elif not sites:
            self._workspace.refuse("Open the model that the enforcer is to go into.")
        else:
            Preview(self._window, "Put Enforcer In", sites, ticked).open()

    def _sites_for(self, contract: Contract) -> list[Site]:
        """First those that have the contract's actions, and among them the last that was on show."""

        def rank(site: Site) -> tuple[bool, bool]:
            found = check_pins(self._workspace.project, site.document, contract, site.root)
            return any(each.severity is Severity.ERROR for each in found), site != self._last

        return sorted(sites_near(self._workspace, contract.file and contract.file.parent), key=rank)

    def replace(self, site: Site, placed: Placed) -> None:
        sources = [found[0] if (found := source_of(self._workspace, it)) else it for it in placed.contracts]
        Preview(self._window, "Replace Enforcer", [site], sources, [placed]).open()

    def take_out(self, site: Site, placed: Placed) -> None:
        Preview(self._window, "Take Enforcer Out", [site], [], [placed]).open()

    def prove(self) -> None:
        """A contract is proved in an open model that enforces it as it now stands, or else on its own."""
        self._window.commit()
        page = self._window.pages.current
        if document := self._contract:
            current = (
                site for site, _, contract in self._placements(document) if says_the_same(document.text, contract)
            )
            self.proofs.prove(next(current, document))
        elif page and isinstance(root := page.trail.root, Document):
            self.proofs.prove(Site(root, Places.application_on(page.trail)))

    def open_contract(self, contract: Contract) -> None:
        """Its file, or a new one with the text that the enforcer carries."""
        if source := source_of(self._workspace, contract):
            self._window.opener.open(source[0])
            return
        folder = self._window.opener.working_folder()
        stem = fresh_name(
            contract.name, (path.stem for path in (*contract_files(self._workspace), *folder.glob(f"*{SUFFIX}")))
        )
        document = TextDocument.new(contract.text, folder / f"{stem}{SUFFIX}")
        self._workspace.add(document)
        self._window.opener.show(document)
        self._workspace.say("The contract's file is missing. This is the text that its enforcer was made from.")

    # Menus and notices

    def _follow(self) -> None:
        page, site, document = self._window.pages.current, self._site, self._contract
        self._last = site or self._last
        self._start.setEnabled(site is not None and isinstance(self._window.pages.view, NetworkView))
        for action in (self._put, self._replace, self._take):
            action.setEnabled(bool(site or document))
        self._prove.setEnabled(page is not None)
        if page and document:
            self._tell_if_outdated(page, document)

    def _tell_if_outdated(self, page: Page, document: TextDocument) -> None:
        old = next(
            (site for site, _, made in self._placements(document) if not says_the_same(document.text, made)), None
        )
        if old is None:
            page.hide_notice(_OUTDATED)
        elif self._told != (page, old):
            text = f"The enforcer in {old} was made from an earlier version of this contract."
            page.show_notice(_OUTDATED, text, {"Replace…": partial(self._with_enforcer, self.replace)})
        self._told = page, old

    def _extend(self, menu: QMenu, context: MenuContext) -> None:
        element, site = context.element, self._site
        if isinstance(context.view, ContractView):
            menu.addSeparator()
            menu.addActions(self.tools)
        elif isinstance(element, Connection) and site:
            menu.addAction(self._start)
        elif isinstance(element, Instance) and site:
            for placed in site.enforcers(self._workspace.project):
                if placed.path.rpartition(".")[2] == element.name:
                    menu.addSeparator()
                    for it in placed.contracts:
                        opening = partial(self.open_contract, it)
                        menu.addAction(make_action(menu, f"Open Contract {it.name}", opening, "shield-check-outline"))
                    menu.addActions([self._replace, self._take, self._prove])
                    break
