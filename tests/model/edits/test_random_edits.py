"""Random edits: undoing all gives the first bytes, redoing gives the last, and reopening gives the same model."""

from hypothesis import HealthCheck, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from blockwright.model import elements as e
from blockwright.model.diagnostics import InputError
from blockwright.model.edits import charts, clipboard, general, grouping, interfaces, networks, renaming, systems
from blockwright.model.edits.expanding import expand
from blockwright.model.files.document import Document
from blockwright.model.layout import lay_out, pins_from
from blockwright.model.project import Project
from support import dialects

POINTS = [e.Point(0, 0), e.Point(-120.5, 3000), e.Point(2500, 777.25)]
NAMES = ["", "a", "level", "START", "x_1", "not valid"]
TEXTS = ["", "1", "REQ[level < 2]", "a\nb", "<&\"'>]]>", "é水\t ", "INT"]
TYPES = ["E_SPLIT", "E_CTU", "E_SWITCH", "Absent"]
PINS = ["EI", "EO1", "CU", "Q", "G", "PV"]
PLACED = (e.Instance, e.State, e.Frame)


class NothingToEditError(Exception):
    pass


class Dice:
    """Draws the arguments of an edit from what a document holds now."""

    def __init__(self, project, document, rng):
        self.project, self.document, self.rng = project, document, rng

    def of(self, options):
        if not options:
            raise NothingToEditError
        return self.rng.choice(options)

    def element(self, *kinds):
        found = [self.document.element(node) for node in self.document.root.iter("*")]
        found += [network for _, network in self.document.networks()]
        return self.of([element for element in found if isinstance(element, kinds or e.Element)])

    def selection(self):
        network = self.element(e.Network)
        return network, self.rng.sample(network.instances, self.rng.randint(0, len(network.instances)))

    def end(self, network):
        return f"{self.of(network.instances).name}.{self.of(PINS)}"

    def wire(self):
        network = self.element(e.Network)
        return network, self.of(list(e.WireKind)), self.end(network), self.end(network)

    def mapping(self):
        target = f"{self.element(e.Device).name}.{self.element(e.Resource).name}"
        return f"{self.element(e.Application).name}.{self.element(e.Instance).name}", self.of([target, ""])


EDITS = [
    lambda d, r: general.move(d, {r.element(*PLACED, e.Transition, e.Device): r.of(POINTS)}),
    lambda d, r: general.delete(d, [r.element(), r.element()]),
    lambda d, r: general.set_comment(d, r.element(), r.of(TEXTS)),
    lambda d, r: general.reorder(d, r.element(), r.of([0, 1, 9])),
    lambda d, r: renaming.rename(r.project, d, r.element(), r.of(NAMES)),
    lambda d, r: networks.add_instance(d, r.element(e.Network), r.of(TYPES), r.of(POINTS), r.of(NAMES), r.project),
    lambda d, r: networks.add_subapplication(d, r.element(e.Network), r.of(POINTS)),
    lambda d, r: networks.set_parameter(d, r.element(e.Instance, e.Device), r.of(PINS), r.of(TEXTS)),
    lambda d, r: networks.change_type(r.project, d, r.element(e.Instance), r.of(TYPES)),
    lambda d, r: networks.connect(d, *r.wire(), r.project),
    lambda d, r: networks.reconnect(d, r.element(e.Connection), *r.wire()[2:]),
    lambda d, r: networks.set_bends(d, r.element(e.Connection), r.of([(), (5,), (1, 2, 3)])),
    lambda d, r: networks.set_visible(d, r.element(e.Connection), r.of([True, False])),
    lambda d, r: networks.add_frame(d, (s := r.selection())[0], r.of(POINTS), POINTS[2], "", r.of(NAMES), s[1]),
    lambda d, r: networks.resize_frame(d, r.element(e.Frame), r.of(POINTS), POINTS[2]),
    lambda d, r: grouping.group_as_subapplication(r.project, d, *r.selection()),
    lambda d, r: grouping.group_as_composite(r.project, d, *r.selection(), f"T{d.revision}", None)[0],
    lambda d, r: expand(r.project, d, r.element(e.Instance)),
    lambda d, r: clipboard.duplicate(d, [r.element(*PLACED), r.element(*PLACED)], r.of(POINTS)),
    lambda d, r: interfaces.add_pin(
        d, r.element(e.BlockType, e.Instance), r.of(list(interfaces.Section)), r.of(NAMES), "INT"
    ),
    lambda d, r: interfaces.set_variable(d, r.element(e.Variable), type_name=r.of(TEXTS), initial=r.of(TEXTS)),
    lambda d, r: interfaces.set_with(d, r.element(e.Event), r.element(e.Variable).name, r.of([True, False])),
    lambda d, r: interfaces.pin_from_wire(r.project, d, (n := r.element(e.Network)), r.end(n)),
    lambda d, r: charts.add_state(d, r.of(POINTS), r.of(NAMES)),
    lambda d, r: charts.add_transition(d, r.element(e.State).name, r.element(e.State).name, r.of(TEXTS)),
    lambda d, r: charts.reconnect_transition(d, r.element(e.Transition), r.element(e.State).name, "START"),
    lambda d, r: charts.set_condition(d, r.element(e.Transition), r.of(TEXTS)),
    lambda d, r: charts.set_priority(d, r.element(e.Transition), r.of([0, 1])),
    lambda d, r: charts.add_action(d, r.element(e.State), r.of(NAMES), r.of(NAMES), 0),
    lambda d, r: charts.add_algorithm(d, r.of(NAMES), r.of(TEXTS)),
    lambda d, r: charts.set_code(d, r.element(e.Algorithm), r.of(TEXTS)),
    lambda d, r: systems.add_application(d),
    lambda d, r: systems.add_device(d, r.of(POINTS)),
    lambda d, r: systems.add_resource(d, r.element(e.Device)),
    lambda d, r: systems.set_mapping(d, *r.mapping()),
    lambda d, r: lay_out(d, pins_from(r.project, d)),
]


class Editing(RuleBasedStateMachine):
    @initialize(text=st.sampled_from(dialects.SAMPLES))
    def open(self, text):
        self.project, self.document = Project(), dialects.opened(text)
        self.project.add(self.document)
        self.history, self.position = [(None, text.encode())], 0

    @rule(rng=st.randoms(use_true_random=True))
    def edit(self, rng):
        for _ in range(3):
            try:
                edit = rng.choice(EDITS)(self.document, Dice(self.project, self.document, rng))
                edit.apply()
            except (InputError, NothingToEditError):
                continue
            self.position += 1
            self.history[self.position :] = [(edit, self.document.to_bytes())]

    @rule(steps=st.integers(-2, 2))
    def undo_or_redo(self, steps):
        self.go_to(max(0, min(self.position + steps, len(self.history) - 1)))

    def go_to(self, position):
        for edit, _ in reversed(self.history[position + 1 : self.position + 1]):
            edit.undo()
        for edit, _ in self.history[self.position + 1 : position + 1]:
            edit.apply()
        self.position = position

    @invariant()
    def bytes_and_model_agree(self):
        data = self.document.to_bytes()
        assert data == self.history[self.position][1]
        assert Document.from_bytes(data).content == self.document.content

    def teardown(self):
        for position in (0, len(self.history) - 1) if hasattr(self, "history") else ():
            self.go_to(position)
            self.bytes_and_model_agree()
            assert position or not self.document.modified


def test_random_edits_can_be_undone_redone_and_reopened():
    options = settings(
        max_examples=90, stateful_step_count=40, deadline=None, database=None, suppress_health_check=list(HealthCheck)
    )
    run_state_machine_as_test(seed(61499)(Editing), settings=options)
