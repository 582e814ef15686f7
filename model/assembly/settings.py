"""What an instance says of itself: its parameters, and its type as it is written."""

from __future__ import annotations

from blockwright.model.datatypes import Value
from blockwright.model.diagnostics import Severity
from blockwright.model.elements import BlockKind, Instance
from blockwright.model.project import generated
from blockwright.model.project.declarations import is_generic
from blockwright.model.project.faces import instance_face
from blockwright.model.project.wiring import Wiring
from blockwright.model.resolved import Written
from blockwright.model.st.scope import UNKNOWN


def parameters(wiring: Wiring, name: str) -> dict[str, Value]:
    """The inputs that an instance's parameters set. Those in error are left out."""
    values: dict[str, Value] = {}
    for parameter in wiring.parameters.get(name, ()):
        target = wiring.setting(name, parameter.name)
        if target is not None and target.type is not None and not is_generic(target.type):
            given = wiring.value(name, parameter, target.type).value
            if given is not None and not is_generic(given.type):
                whole = values.get(target.pin.name, target.pin.value)
                values[target.pin.name] = _with_member(whole, target.members, given.value)
    return values


def as_written(wiring: Wiring, instance: Instance) -> Written:
    face = instance_face(wiring.namespace, instance)
    if face.kind is BlockKind.SUBAPPLICATION:
        return Written()
    package, separator, bare = instance.type_name.rpartition("::")
    declared = face.type_name.rpartition("::")[2]
    return Written(
        package + separator + (declared if declared.lower() == bare.lower() else bare),
        generated.settings_of(instance.attributes).datatype if bare.upper() in generated.STRUCTURE_BLOCKS else "",
        {parameter.name.lower(): parameter.value for parameter in instance.parameters},
        face.missing,
    )


def _with_member(whole: Value, members: tuple[int, ...], value: Value) -> Value:
    if not members:
        return value
    assert isinstance(whole, tuple)
    first = members[0]
    return (*whole[:first], _with_member(whole[first], members[1:], value), *whole[first + 1 :])


def lacking_parameter(wiring: Wiring, name: str) -> str:
    """A parameter whose value is not known, though nothing need be wrong with it."""
    for parameter in wiring.parameters.get(name, ()):
        target = wiring.setting(name, parameter.name)
        if target is not None and target.type is not None and target.accepts != UNKNOWN:
            checked = wiring.value(name, parameter, target.type)
            known = checked.value is not None and not is_generic(checked.value.type)
            if not known and all(found.severity is Severity.WARNING for found in checked.diagnostics):
                return parameter.value
    return ""
