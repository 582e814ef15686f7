"""The parameters of a block in a network."""

from __future__ import annotations

from collections.abc import Iterator

from blockwright.model.diagnostics import Diagnostic, did_you_mean
from blockwright.model.elements import Parameter, WireKind
from blockwright.model.project.wiring import Wiring
from blockwright.model.st.scope import UNKNOWN


def check_parameter(wiring: Wiring, instance: str, pin: str, text: str) -> list[Diagnostic]:
    """What is wrong with a value that is not yet in the document. An empty one removes the parameter."""
    name = wiring.declared_name(instance)
    if name is None or not text.strip():
        return []
    return list(_check(wiring, name, Parameter(pin, text, node=wiring.network.node)))


def check_parameters(wiring: Wiring, name: str) -> Iterator[Diagnostic]:
    values: dict[str, str] = {}
    for parameter in wiring.parameters.get(name, ()):
        if values.setdefault(parameter.name.lower(), parameter.value) != parameter.value:
            message = f"'{name}' has two values for the parameter '{parameter.name}'."
            yield wiring.namespace.report("duplicate-name", parameter, message, "Delete one of them.")
        yield from _check(wiring, name, parameter)


def _check(wiring: Wiring, name: str, parameter: Parameter) -> Iterator[Diagnostic]:
    target = wiring.setting(name, parameter.name)
    if target is None or target.accepts is None:
        inputs = [pin.name for pin in wiring.faces[name].inputs if pin.kind is WireKind.DATA]
        message = f"'{name}' has no data input '{parameter.name}', so that parameter has no effect."
        hint = did_you_mean(parameter.name, inputs) or "Delete it."
        yield wiring.namespace.report("unknown-parameter", parameter, message, hint)
    elif target.accepts != UNKNOWN:
        yield from wiring.value(name, parameter, target.accepts).diagnostics
