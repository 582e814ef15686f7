"""What the inspector shows of each kind of element, and the edit behind each field."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from blockwright.editor.fields import ON, Field, Input
from blockwright.editor.forms.system import resource_names
from blockwright.editor.kinds import name_of
from blockwright.editor.text.names import Names
from blockwright.editor.workspace import Workspace
from blockwright.model import elements
from blockwright.model.datatypes import ELEMENTARY
from blockwright.model.diagnostics import refusal
from blockwright.model.edits import charts, general, interfaces, mapped, networks, systems
from blockwright.model.edits.edit import Edit
from blockwright.model.elements import Element, WireKind
from blockwright.model.files.document import Document
from blockwright.model.files.names import check_name
from blockwright.model.project.index import PLACEABLE, Kind
from blockwright.model.wording import plural


class Facts:
    def __init__(self, workspace: Workspace, document: Document) -> None:
        self._workspace = workspace
        self._project = workspace.project
        self._document = document

    def of(self, element: Element) -> list[Field]:
        fields = [*self._name(element), *self._particular(element)]
        if not isinstance(element, elements.Action | elements.Network | elements.Chart | elements.Mapping):
            comment = self._edit(lambda text: general.set_comment(self._document, element, text))
            fields.append(Field("Comment", element.comment, comment, Input.TEXT))
        fields.sort(key=lambda field: bool(field.section))
        return (
            [replace(field, change=None) for field in fields] if self._workspace.read_only(self._document) else fields
        )

    def _edit(self, build: Callable[[str], Edit]) -> Callable[[str], str]:
        return lambda value: self._workspace.attempt(lambda: build(value))

    def _types(self, *kinds: Kind) -> tuple[str, ...]:
        return tuple(sorted({entry.name for entry in self._project.catalogue(self._document) if entry.kind in kinds}))

    def _name(self, element: Element) -> Iterator[Field]:
        if name := name_of(element):
            tip = "It changes everywhere: in wires, code, other files and studies."
            yield Field("Name", name, lambda new: self._workspace.rename(self._document, element, new), tip=tip)

    def _particular(self, element: Element) -> Iterator[Field]:
        match element:
            case elements.Instance():
                yield from self._instance(element)
            case elements.Connection():
                yield from self._wire(element)
            case elements.State():
                yield from self._state(element)
            case elements.Transition():
                yield from self._transition(element)
            case elements.Action():
                yield from self._action(element, "")
            case elements.Variable():
                yield from self._variable(element)
            case elements.Event():
                yield from self._event(element)
            case elements.AdapterPin():
                retype = self._edit(lambda name: interfaces.set_variable(self._document, element, type_name=name))
                yield Field("Type", element.type_name, retype, choices=self._types(Kind.ADAPTER))
            case elements.Algorithm():
                yield Field("Language", element.language)
                yield Field("Length", plural(element.text.count("\n") + 1, "line"))
            case elements.Parameter():
                holder = self._document.parent(element)
                if isinstance(holder, elements.Instance | elements.Device | elements.Resource):
                    yield self._parameter(holder, element.name, section="")
                else:  # an attribute of a type or a pin, which belongs to the tool that wrote it
                    yield Field(element.name, element.value)
            case elements.Mapping():
                yield Field("Block", element.source)
                yield self._resource(element.source)
            case elements.Application():
                yield from self._size(element.network)
            case elements.Definition():
                yield from self._definition(element)

    def _definition(self, definition: elements.Definition) -> Iterator[Field]:
        document = self._document
        if isinstance(definition, elements.Device | elements.Resource) and definition.type_name:
            kind = Kind.DEVICE if isinstance(definition, elements.Device) else Kind.RESOURCE
            retype = self._edit(lambda name: systems.set_type(document, definition, name))
            yield Field("Type", definition.type_name, retype, choices=self._types(kind))
            usual = ["MGR_ID"] if kind is Kind.DEVICE else []
            for name in dict.fromkeys([*usual, *(each.name for each in definition.parameters)]):
                yield self._parameter(definition, name)
            yield Field(
                "Add",
                "",
                self._edit(lambda text: self._new_parameter(definition, text)),
                placeholder="NAME := value",
                section="Parameters",
            )
            return
        if definition.package:
            yield Field("Package", definition.package, section="File")
        yield Field(
            "File", document.title if document.path else "Built in", section="File", tip=str(document.path or "")
        )
        yield Field("Dialect", document.dialect.value, section="File")
        if isinstance(definition, elements.BlockType) and definition.network:
            yield from self._size(definition.network)
        if isinstance(definition, elements.BlockType) and definition.chart:
            yield Field("States", str(len(definition.chart.states)), section="Contents")
            yield Field("Transitions", str(len(definition.chart.transitions)), section="Contents")

    def _size(self, network: elements.Network) -> Iterator[Field]:
        yield Field("Blocks", str(len(network.instances)), section="Contents")
        yield Field("Wires", str(len(network.connections)), section="Contents")

    def _instance(self, instance: elements.Instance) -> Iterator[Field]:
        document = self._document
        if instance.network is None:
            retype = self._edit(lambda name: networks.change_type(self._project, document, instance, name))
            tip = "The wires that still fit are kept."
            yield Field("Type", instance.type_name, retype, choices=self._types(*PLACEABLE), tip=tip)
        if path := mapped.path_of(document, instance):
            yield self._resource(path)
        known = set()
        if isinstance(network := document.parent(instance), elements.Network):
            sources = {wire.destination.lower(): wire.source for wire in network.connections}
            for pin in self._project.wiring(document, network).face(instance.name).inputs:
                if pin.kind is WireKind.DATA:
                    known.add(pin.name.lower())
                    source = sources.get(f"{instance.name}.{pin.name}".lower())
                    placeholder = f"← {source}" if source else pin.initial or pin.type_name
                    tip = f"{pin.name} : {pin.type_name}\n{pin.comment}".strip()
                    yield replace(self._parameter(instance, pin.name), placeholder=placeholder, tip=tip)
        for parameter in instance.parameters:
            if parameter.name.lower() not in known:
                yield self._parameter(instance, parameter.name)

    def _parameter(
        self, holder: elements.Instance | elements.Device | elements.Resource, name: str, section: str = "Parameters"
    ) -> Field:
        value = next((each.value for each in holder.parameters if each.name.lower() == name.lower()), "")
        change = self._edit(lambda text: networks.set_parameter(self._document, holder, name, text, self._project))
        return Field(name, value, change, section=section)

    def _new_parameter(self, holder: elements.Device | elements.Resource, text: str) -> Edit:
        name, _, value = text.partition(":=")
        if not value.strip():
            raise refusal("edit", "Write a name, := and a value.")
        check_name(name.strip())
        return networks.set_parameter(self._document, holder, name.strip(), value.strip())

    def _resource(self, block: str) -> Field:
        change = self._edit(lambda resource: systems.set_mapping(self._document, block, resource))
        return Field(
            "Resource",
            mapped.resource_of(self._document, block),
            change,
            Input.CHOICE,
            ("", *resource_names(self._document)),
            "Not mapped",
        )

    def _wire(self, wire: elements.Connection) -> Iterator[Field]:
        yield Field("Kind", wire.kind.value.capitalize())
        yield Field("From", wire.source)
        yield Field("To", wire.destination)
        hide = self._edit(lambda value: networks.set_visible(self._document, wire, value != ON))
        yield Field("Show as", "" if wire.visible else ON, hide, Input.SWITCH, placeholder="A pair of labels")

    @property
    def _block(self) -> elements.BlockType:
        assert isinstance(self._document.content, elements.BlockType)
        return self._document.content

    @property
    def _output_events(self) -> tuple[str, ...]:
        """The block's own, and those that it can send through its adapters."""
        interface, names = self._block.interface, Names(self._project, self._document)
        owners = [f"{adapter.name}." for adapter in (*interface.plugs, *interface.sockets)]
        through = [owner + event.name for owner in owners for event in names.output_events(owner)]
        return (*(event.name for event in interface.event_outputs), *through)

    def _state(self, state: elements.State) -> Iterator[Field]:
        assert self._block.chart is not None
        initial = self._block.chart.states[0].node is state.node
        change = None if initial else self._edit(lambda _: charts.set_initial(self._document, state))
        yield Field("Initial", ON if initial else "", change, Input.SWITCH, placeholder="The chart starts here")
        for number, action in enumerate(state.actions, start=1):
            yield from self._action(action, f"Action {number}")
        add = self._edit(lambda name: self._add_action(state, name))
        choices = ("", *(each.name for each in self._block.algorithms), *self._output_events)
        yield Field("Add", "", add, Input.CHOICE, choices, "Algorithm or event…", section="New action")

    def _add_action(self, state: elements.State, name: str) -> Edit:
        if name in self._output_events:
            return charts.add_action(self._document, state, output=name)
        return charts.add_action(self._document, state, algorithm=name)

    def _action(self, action: elements.Action, section: str) -> Iterator[Field]:
        run = self._edit(lambda name: charts.set_action(self._document, action, algorithm=name))
        send = self._edit(lambda name: charts.set_action(self._document, action, output=name))
        algorithms = ("", *(each.name for each in self._block.algorithms))
        yield Field("Algorithm", action.algorithm, run, Input.CHOICE, algorithms, "None", section)
        yield Field("Event", action.output, send, Input.CHOICE, ("", *self._output_events), "None", section)

    def _transition(self, transition: elements.Transition) -> Iterator[Field]:
        document, chart = self._document, self._block.chart
        assert chart is not None
        states = tuple(state.name for state in chart.states)
        rivals = [each.node for each in chart.transitions if each.source.lower() == transition.source.lower()]
        condition = self._edit(lambda text: charts.set_condition(document, transition, text or "1"))
        source = self._edit(
            lambda name: charts.reconnect_transition(document, transition, name, transition.destination)
        )
        destination = self._edit(
            lambda name: charts.reconnect_transition(document, transition, transition.source, name)
        )
        priority = self._edit(lambda number: charts.set_priority(document, transition, int(number)))
        yield Field(
            "Condition", transition.condition, condition, placeholder="1", tip="EVENT, [guard], EVENT[guard] or 1"
        )
        yield Field("From", transition.source, source, Input.CHOICE, states)
        yield Field("To", transition.destination, destination, Input.CHOICE, states)
        numbers = tuple(map(str, range(len(rivals))))
        yield Field(
            "Priority", str(rivals.index(transition.node)), priority, Input.CHOICE, numbers, tip="0 is tried first."
        )

    def _variable(self, variable: elements.Variable) -> Iterator[Field]:
        def setting(key: str) -> Callable[[str], str]:
            return self._edit(lambda text: interfaces.set_variable(self._document, variable, **{key: text}))

        yield Field("Type", variable.type_name, setting("type_name"), choices=(*ELEMENTARY, *self._types(Kind.DATA)))
        yield Field("Array size", variable.array_size, setting("array_size"), placeholder="Not an array")
        yield Field("Initial value", variable.initial, setting("initial"), placeholder="That of its type")

    def _event(self, event: elements.Event) -> Iterator[Field]:
        holder = self._document.parent(event)
        interface = holder.interface if isinstance(holder, elements.BlockType | elements.Instance) else None
        if interface is None:
            return
        is_input = any(each.node is event.node for each in interface.event_inputs)
        carried = {name.lower() for name in event.with_}
        for variable in (*(interface.inputs if is_input else interface.outputs), *interface.in_outs):
            value = ON if variable.name.lower() in carried else ""
            change = self._with(event, variable.name)
            yield Field(variable.name, value, change, Input.SWITCH, placeholder=variable.type_name, section="With")

    def _with(self, event: elements.Event, name: str) -> Callable[[str], str]:
        return self._edit(lambda value: interfaces.set_with(self._document, event, name, value == ON))
