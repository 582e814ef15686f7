"""What `enforce` does, for the command and for scripts."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from blockwright.model.contracts import Contract, read_contract
from blockwright.model.contracts.warnings import warnings_of
from blockwright.model.diagnostics import Diagnostic, InputError, refusal
from blockwright.model.study import Semantics

if TYPE_CHECKING:
    from blockwright.analysis.budget import Limits, Progress
    from blockwright.analysis.enforcement import Proofs
    from blockwright.exporters.enforced import Enforced


@dataclass(frozen=True, slots=True)
class Enforcement:
    contracts: tuple[Contract, ...]
    result: Enforced
    semantics: Semantics | None
    libraries: tuple[Path, ...]

    def prove(
        self,
        blocks: Sequence[Path] = (),
        limits: Limits | None = None,
        progress: Callable[[Progress], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> Proofs:
        """`blocks` are enforcers that exist already, to be judged in place of newly generated ones."""
        from blockwright.analysis.enforcement import prove
        from blockwright.engine.subject import load

        given = [load(path, libraries=self.libraries).root for path in blocks]
        for path, block in zip(blocks, given, strict=True):
            if not any(block.name.lower() == contract.name.lower() for contract in self.contracts):
                message = f"The block is called {block.name}, and no contract is."
                raise refusal("bad-contract", message, "An enforcer has the name of its contract.", path)
        return prove(
            self.contracts,
            self.result.after,
            semantics=self.semantics,
            before=self.result.before,
            blocks=given,
            limits=limits,
            progress=progress,
            cancelled=cancelled,
        )


def write_enforcers(
    paths: Sequence[Path],
    folder: Path | None,
    say: Callable[[str], None],
    *,
    application: Path | None = None,
    root: str | None = None,
    semantics: Semantics | None = None,
    libraries: Sequence[Path] = (),
    name: str = "",
    replacing: Sequence[str] = (),
) -> Enforcement:
    """Writes all of the files or none. With no folder it only prepares the proofs."""
    from blockwright.engine.subject import load
    from blockwright.exporters import enforced

    contracts: list[Contract] = []
    faults: list[Diagnostic] = []
    for path in paths:
        try:
            contracts.append(read_contract(path))
        except InputError as error:
            faults.extend(error.diagnostics)
    if faults:
        raise InputError(*faults)
    for contract in contracts:
        for warning in warnings_of(contract):
            say(str(warning))
    if application:
        study = load(application, root=root, semantics=semantics, libraries=libraries).study
        result = enforced.into(contracts, study, folder, name, replacing)
    else:
        result = enforced.blocks_alone(contracts, folder, name) if folder else enforced.Enforced()
    result.write()
    for line in result.remarks:
        say(line)
    return Enforcement(tuple(contracts), result, semantics, tuple(libraries))
