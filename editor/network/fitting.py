"""Which pin of a block that is not placed yet would take a loose wire."""

from __future__ import annotations

from dataclasses import replace

from blockwright.editor.network.figures import PinKey
from blockwright.model.diagnostics import Diagnostic, Severity
from blockwright.model.project.faces import Face, Pin
from blockwright.model.project.networks import NO_BORDER
from blockwright.model.project.wiring import Wiring
from blockwright.model.rules.connections import why_not

_SET_UP = ("INIT", "INITO", "QI", "QO")  # rarely what a new wire is meant for


def refuses(verdict: Diagnostic | None) -> bool:
    return verdict is not None and verdict.severity is Severity.ERROR


def loose_end(wiring: Wiring, key: PinKey) -> Pin | None:
    """The pin that a wire hangs from, as a block would have it."""
    end = wiring.end(key.end, key.is_source, key.kind)
    return None if end is None else end.pin._replace(is_input=not key.is_source)


def best_pin(wiring: Wiring, loose: Pin | None, face: Face) -> Pin | None:
    """The rules decide, on a trial network of the two. Of the pins that raise no warning, the most alike wins."""
    if loose is None:
        return None
    candidates = [pin for pin in face.pins if pin.kind is loose.kind and pin.is_input != loose.is_input]
    if not candidates:
        return None
    empty = replace(wiring.network, instances=(), connections=())
    trial = Wiring(wiring.namespace, empty, NO_BORDER, {"old": Face("", (loose._replace(name="pin"),)), "new": face})
    ranked = []
    for place, pin in enumerate(candidates):
        ends = ("old.pin", f"new.{pin.name}")
        if why_not(trial, *(ends[::-1] if loose.is_input else ends)) is None:
            is_out_of_place = (pin.name in _SET_UP) != (loose.name in _SET_UP)
            is_other_type = pin.type_name != loose.type_name and not pin.is_open
            ranked.append((is_out_of_place, is_other_type, pin.name != loose.name, place))
    return candidates[min(ranked)[-1]] if ranked else None
