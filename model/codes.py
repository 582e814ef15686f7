"""Every code that `validate` reports. The table in docs/diagnostics.md is tested against this one."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, NamedTuple

from blockwright.model.diagnostics import Diagnostic, Severity, did_you_mean, refusal

if TYPE_CHECKING:
    from blockwright.model.study import Study


class Code(NamedTuple):
    severity: Severity
    summary: str


_ERRORS = {
    "unreadable": "The file is missing, empty, damaged, too large or not IEC 61499",
    "duplicate-name": "A name is used twice",
    "unknown-name": "A state, algorithm, event or variable is named but not declared",
    "bad-value": "An initial value, a parameter or an array size does not fit its type",
    "recursive-type": "A type is inside itself, or a constant is defined through itself",
    "too-large": "Networks or definitions are nested too deeply, or hold too much",
    "unknown-pin": "An end of a connection names no block or no pin",
    "wrong-direction": "A connection does not run from an output to an input",
    "wrong-kind": "A connection joins an event, data or an adapter to something else",
    "incompatible-types": "A connection joins types with no conversion between them",
    "multiple-sources": "A data input or an adapter has more than one connection",
    "guard-type": "A guard is not BOOL",
    "st-syntax": "Structured Text cannot be parsed",
    "st-type": "Structured Text applies an operation to the wrong type",
    "st-call": "A call has the wrong arguments",
    "st-recursion": "A method or a function calls itself",
    "st-limit": "Code is nested too deeply, or an array is too long",
    "unknown-function": "Code calls a function that does not exist",
    "unknown-root": "The root that a study names does not exist or cannot run",
    "property": "A property of a study has no meaning",
    "bad-study": "A study has a wrong key or value, or names something that the model lacks",
    "bad-contract": "A line of a contract has no meaning",
    "unmatched-action": "No block sends an action of a contract, several do, or its data does not fit",
}
_WARNINGS = {
    "unknown-type": "A type or a library cannot be found, so a stand-in runs",
    "not-runnable": "Code is in another language, so a stand-in runs",
    "placeholder": "A parameter is a `%name%` that 4diac fills in, so a stand-in runs",
    "loose-connection": "A connection has no source or no destination, and is passed over",
    "unknown-parameter": "A parameter names no input of its block",
    "bad-with": "A WITH names no variable on its side of the interface",
    "bad-mapping": "A mapping names no block or no resource, or maps a block twice",
    "duplicate-connection": "The same connection is there twice",
    "narrowing-connection": "A connection can change the value that it carries",
    "fan-out-order": "The order of an event's connections decides the result",
    "input-without-with": "An input is read, but no event brings it in",
    "output-never-sent": "An output is written, but no event sends it",
    "unreachable-state": "No transition can lead to a state",
    "dead-end-state": "No transition leaves a state",
    "hidden-transition": "A higher priority always fires first",
    "endless-cycle": "Transitions that need no event go round for ever",
    "unused-algorithm": "No action runs an algorithm",
    "st-narrowing": "An assignment or an argument can change the value",
    "st-suspect": "Code is allowed but probably not what was meant",
    "overlapping-guards": "Two rules of a contract can take the same action",
    "silent-discard": "A state of a contract has no rule for an action, and so discards it",
    "never-released": "No later rule of a contract forwards a buffered action",
    "repeated-event": "One input can make an enforcer send a data output twice",
    "unportable-name": "A name in a contract is one that 4diac does not accept",
    "contract-pins": "An action of a contract is not sent as its declaration suggests",
}

CODES = {
    code: Code(severity, summary)
    for severity, codes in ((Severity.ERROR, _ERRORS), (Severity.WARNING, _WARNINGS))
    for code, summary in codes.items()
}

# In lock-step, WITH plays no part, all blocks step at once, and a block takes one transition in a tick.
MOOT_UNDER_SYNC = frozenset({"fan-out-order", "input-without-with", "output-never-sent", "endless-cycle"})


def identity(found: Diagnostic) -> Hashable:
    """What makes two diagnostics one. A missing type is reported once in a file, wherever it is used."""
    if found.code == "unknown-type" and (name := re.search("'([^']+)'", found.message.rpartition(": ")[2])):
        return found.file, found.code, name[1].lower()
    return found.file, found.code, found.line, found.span, found.message


def known_codes(codes: Iterable[str], study: Study | None = None) -> frozenset[str]:
    """The codes that a user wants switched off. A misspelt one is refused, since it would switch off nothing."""
    wanted = frozenset(code.strip().lower() for code in codes)
    for code in sorted(wanted - CODES.keys()):
        hint = did_you_mean(code, CODES) or f"The codes are {', '.join(sorted(CODES))}."
        message = f"There is no code '{code}' to ignore."
        raise study.refusal("ignore", message, hint) if study else refusal("bad-study", message, hint)
    return wanted


def ignored_by(study: Study) -> frozenset[str]:
    """What a study switches off, and what means nothing under its execution model."""
    return known_codes(study.ignore, study) | (MOOT_UNDER_SYNC if study.semantics == "sync" else frozenset())
