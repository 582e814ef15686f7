import pytest

from blockwright.engine.subject import load
from blockwright.exporters import enforced
from blockwright.exporters.enforcer import enforcer_documents
from blockwright.exporters.fboot import Boot
from blockwright.exporters.modification import modification
from blockwright.model.contracts import parse_contract
from blockwright.model.diagnostics import InputError, Severity
from blockwright.model.edits.contracts import new_contract_text
from blockwright.model.edits.enforcing import actions_at, check_pins, enforcers_in, integrate, take_out
from blockwright.model.project import Project
from blockwright.model.rules import diagnose
from support.contracts import Forte, contract, passing
from support.models import basic, composite, network, run, subapplication

PLUS_TEN = ("initial s", "s -> s replace Done with Done(n := n + 10)")


@pytest.fixture(autouse=True)
def types(tmp_path):
    """A Source counts, and sends Done for Go and Also for Other. A Sink keeps what it gets."""
    states = {"IDLE": [], "DONE": [("n := n + 1;", "Done")], "ALSO": [("n := n + 100;", "Also")]}
    links = ["IDLE -> DONE: Go", "IDLE -> ALSO: Other", "DONE -> IDLE: 1", "ALSO -> IDLE: 1"]
    basic(tmp_path, "Source", states, links, takes=["Go", "Other"], sends=["Done n", "Also n"], outputs=["n: INT"])
    states, links = {"IDLE": [], "SENT": [("", "Ping")]}, ["IDLE -> SENT: Go", "SENT -> IDLE: 1"]
    basic(tmp_path, "Pinger", states, links, takes=["Go"], sends=["Ping"])
    states, links = (
        {"IDLE": [], "GOT": [("last := n;", "")]},
        ["IDLE -> GOT: In", "IDLE -> GOT: Nudge", "GOT -> IDLE: 1"],
    )
    basic(tmp_path, "Sink", states, links, takes=["In n", "Nudge"], inputs=["n: INT"], internals=["last: INT"])


class Plant:
    def __init__(self, path):
        self.path, self.project = path, Project(path)
        self.document = self.project.open(path)
        self.original = self.document.to_bytes()

    def add(self, *contracts, **options):
        for each in enforcer_documents(contracts, self.path.parent):
            each.save()
        self.project.refresh()
        return self._applied(integrate(self.project, self.document, contracts, **options))

    def remove(self, *names):
        return self._applied(take_out(self.project, self.document, names))

    def _applied(self, integration):
        before = self.document.to_bytes()
        integration.edit.apply()
        integration.edit.undo()
        assert self.document.to_bytes() == before
        integration.edit.apply()
        self.document.save()
        serious = ("unknown-type", "bad-mapping", "duplicate-connection", "unknown-parameter")
        found = diagnose(self.project, self.document)
        assert not [str(it) for it in found if it.severity is Severity.ERROR or it.code in serious]
        return integration.rewiring

    def lasts(self, *fire):
        """Each event comes when the network is at rest."""
        rows = "".join(",".join(str(int(it == own)) for it in dict.fromkeys(fire)) + "\n" for own in fire)
        values = run(self.path, stimuli=",".join(dict.fromkeys(fire)) + "\n" + rows)[-1]["values"]
        return {name.removesuffix(".last"): value for name, value in values.items() if name.endswith(".last")}

    def is_as_at_first(self):
        return self.document.to_bytes() == self.original


def system(folder, application, resources=None, mappings=()):
    """`resources` has the network of each `Device.Resource`, and a mapping is `block Device.Resource`."""
    text = f'<Application Name="App"><SubAppNetwork>{application}</SubAppNetwork></Application>'
    for device in dict.fromkeys(name.split(".")[0] for name in resources or ()):
        own = ((name.split(".")[1], it) for name, it in resources.items() if name.startswith(device))
        inside = "".join(f'<Resource Name="{n}" Type="EMB_RES"><FBNetwork>{it}</FBNetwork></Resource>' for n, it in own)
        text += f'<Device Name="{device}" Type="FORTE_PC">{inside}</Device>'
    text += "".join('<Mapping From="App.{}" To="{}"/>'.format(*it.split()) for it in mappings)
    (folder / "Plant.sys").write_text(f'<System Name="Plant">{text}</System>', encoding="utf-8")
    return Plant(folder / "Plant.sys")


def wired(blocks, *wires):
    """A wire into `n` or `SD_1` is a data wire."""
    data = [wire for wire in wires if wire.endswith((".n", "SD_1"))]
    text = network(blocks, [wire for wire in wires if wire not in data], data)
    return text.replace("<EventConnections></EventConnections>", "").replace("<DataConnections></DataConnections>", "")


def sub(name, inside):
    return f'<SubApp Name="{name}" x="0" y="900"><SubAppInterfaceList/><SubAppNetwork>{inside}</SubAppNetwork></SubApp>'


PAIR = (["a: Source", "x: Sink"], "a.Done -> x.In", "a.n -> x.n")
COMMANDS = ("Done", "Also", "Ping", "Done_O", "Also_O", "Ping_O", "COLD", "IND")


def booted(text):
    return Forte(lambda end: end.endswith(COMMANDS)).run(text)


def sequences_hold(plant, change):
    """Each device reaches the new network command by command, and then the old one again."""
    old = Boot(load(plant.path))
    change()
    new = Boot(load(plant.path))
    forth, back = modification(old, new, ["C"]), modification(new, old, ["C"])

    assert forth.keys() == back.keys() == old.devices().keys()
    for name, text in old.devices().items():
        device = booted(text)
        assert device.run(forth[name]).network() == booted(new.devices()[name]).network()
        assert device.run(back[name]).network() == booted(text).network()


def test_only_the_named_sender_is_rewired_and_fan_out_and_fan_in_stay(tmp_path):
    blocks = ["a: Source", "b: Source", "x: Sink", "y: Sink", "z: Sink"]
    events = ["a.Done -> y.In", "b.Done -> z.In", "a.Done -> x.In", "b.Done -> x.In"]
    plant = system(tmp_path, wired(blocks, *events, "a.n -> x.n", "a.n -> y.n", "b.n -> z.n"))
    sequences_hold(plant, lambda: plant.add(contract("action Done(n: INT) from A", *PLUS_TEN)))
    wires = [f"{it.source} -> {it.destination}" for it in plant.document.content.applications[0].network.connections]
    assert wires[:5] == ["C.Done_O -> y.In", events[1], "C.Done_O -> x.In", events[3], "a.Done -> C.Done_I"]
    assert plant.lasts("a.Go", "b.Go") == {"x": 11, "y": 11, "z": 1}
    sequences_hold(plant, lambda: plant.remove("c"))
    assert plant.is_as_at_first()


@pytest.mark.parametrize(
    ("actions", "words"),
    [
        (["Done"], "Several blocks send 'Done': a, inner.b. Name one, as in 'from a'."),
        (["Dome"], "No block has an output event 'Dome'. Did you mean 'Done'?"),
        (["Done from q"], "There is no block 'q'"),
        (["Done from x"], "'x' has no output event 'Done'. It is sent by a, inner.b."),
        (["Done(m: INT) from a"], "has no data output 'm'"),
        (["Done(n: DINT) from a"], "'n' is DINT here, but a.n is INT."),
        (
            ["Done(n: INT) from a", "Also(n: INT) from b"],
            "from both a.n and inner.b.n, but n_I can have only one source",
        ),
        (["Done from a", "Again from a as Done"], "a.Done is both 'Done' and 'Again'."),
        (["Done(n: INT) from a", "Also(m: INT) from a as Also(n)"], "a.n is both 'n' and 'm'."),
        (["Left(m: INT) from a as Done(k)"], "has no data output 'k'"),
    ],
)
def test_an_action_that_does_not_fit_is_refused_at_its_line(actions, words, tmp_path):
    plant = system(tmp_path, sub("inner", wired(["b: Source"])) + wired(*PAIR))
    with pytest.raises(InputError) as refusal:
        plant.add(contract(*passing(*actions)))
    assert words in str(refusal.value)
    assert refusal.value.diagnostics[0].line == 1 + len(actions)
    assert plant.is_as_at_first()


def test_data_that_passes_the_enforcer_by_is_warned_of(tmp_path):
    plant = system(tmp_path, wired(*PAIR, "a.Also -> x.In"))

    def doubts(*lines):
        return " ".join(it.message for it in check_pins(plant.project, plant.document, contract(*lines)))

    assert "Also is sent WITH n too" in doubts(*passing("Done(n: INT)"))
    assert "WITH n, which the action leaves out" in doubts("action Done", "initial s", "s -> s buffer Done")
    assert not doubts(*passing("Done(n: INT)", "Also(n: INT)"))


def test_senders_in_two_subapplications_meet_through_channels_and_share_their_data(tmp_path):
    left = wired(["p: Pinger", "q: Pinger", "w: Sink"], "p.Ping -> w.Nudge")
    plant = system(tmp_path, sub("left", left) + sub("right", wired(*PAIR, "a.Also -> x.In")) + sub("far", left))
    actions = ["action Ping from left.p", "action Done(n: INT)", "action Also(n: INT)", "initial s"]
    rules = ["s -> s buffer Done", "s -> s forward Also", "s -> t forward Ping", "t -> s forward Done"]
    sequences_hold(plant, lambda: plant.add(contract(*actions, *rules)))
    assert plant.lasts("right.a.Go", "right.a.Other")["right.x"] == 101
    assert plant.lasts("right.a.Go", "right.a.Other", "left.p.Go")["right.x"] == 1
    plant.remove("C")
    assert plant.is_as_at_first()


@pytest.mark.parametrize(("other", "channel"), [("PC.R2", '"loc['), ("PLC.R1", '"239.0.0.1:61100"')])
@pytest.mark.parametrize("style", ["mappings", "copies", "both"])
def test_across_resources_it_adds_channels_and_maps_them(style, other, channel, tmp_path):
    ours, theirs = (PAIR, (["p: Pinger", "w: Sink"], "p.Ping -> w.Nudge"))
    resources = {name: wired(*it) if style != "mappings" else "" for name, it in (("PC.R1", ours), (other, theirs))}
    hosts = {"a": "PC.R1", "x": "PC.R1", "p": other, "w": other}
    mappings = [f"{it} {at}{f'.{it}' * (style == 'both')}" for it, at in hosts.items() if style != "copies"]
    plant = system(tmp_path, wired([*ours[0], *theirs[0]], *ours[1:], *theirs[1:]), resources, mappings)
    rules = ["s -> s buffer Done", "s -> t forward Ping", "t -> s forward Done"]
    added = []
    gate = contract("action Done(n: INT)", "action Ping", "initial s", *rules)
    sequences_hold(plant, lambda: added.extend(plant.add(gate).added))
    kinds = ["E_RESTART", "PUBLISH_0", "SUBSCRIBE_0"]
    expected = [("PC.R1", "C"), *((at, kind) for at in ("PC.R1", other) for kind in kinds)]
    assert sorted((it.resource, it.type_name) for it in added) == sorted(expected)
    assert channel in plant.document.to_bytes().decode().replace("&quot;", '"')
    assert (plant.lasts("a.Go")["x"], plant.lasts("a.Go", "p.Go")["x"]) == (0, 1)
    plant.remove("C")
    assert plant.is_as_at_first()


def test_a_receiver_on_another_resource_gets_a_channel(tmp_path):
    plant = system(tmp_path, wired(*PAIR), {"PC.R1": "", "PC.R2": ""}, ["a PC.R1", "x PC.R2"])
    plant.add(contract("action Done(n: INT)", *PLUS_TEN))
    assert plant.lasts("a.Go") == {"x": 11}
    assert "PUBLISH_1" in Boot(load(plant.path)).devices()["PC"]
    plant.remove("C")
    assert plant.is_as_at_first()


def test_a_wire_that_resources_carry_already_keeps_its_way(tmp_path):
    out = wired(
        ['out: PUBLISH_1 QI=TRUE ID="loc[n]"'], "START.COLD -> out.INIT", "App.a.Done -> out.REQ", "App.a.n -> out.SD_1"
    )
    wires = ("START.COLD -> in.INIT", "in.IND -> App.x.In", "in.RD_1 -> App.x.n")
    resources = {"PC.R1": out, "PC.R2": wired(['in: SUBSCRIBE_1 QI=TRUE ID="loc[n]"'], *wires)}
    plant = system(tmp_path, wired(*PAIR), resources, ["a PC.R1", "x PC.R2"])
    assert [it.path for it in plant.add(contract("action Done(n: INT)", *PLUS_TEN)).added] == ["C"]
    assert plant.lasts("a.Go") == {"x": 11}
    plant.remove("C")
    assert plant.is_as_at_first()


def test_a_composite_chains_the_contracts_of_one_action_and_can_be_replaced(tmp_path):
    plant = system(tmp_path, wired([*PAIR[0], "p: Pinger"], *PAIR[1:], "p.Ping -> x.Nudge"))
    double = contract("action Done(n: INT)", "initial s", "s -> s replace Done with Done(n := n * 2)", name="D")
    plant.add(contract("action Done(n: INT)", *PLUS_TEN), double, contract(*passing("Ping"), name="P"))
    (placed,) = enforcers_in(plant.project, plant.document)
    assert (placed.path, [it.name for it in placed.contracts]) == ("C_D_P", ["C", "D", "P"])
    assert plant.lasts("a.Go") == {"x": 22}
    with pytest.raises(InputError, match="part of the composite 'C_D_P', with C, P"):
        plant.remove("D")
    with pytest.raises(InputError, match="already"):
        plant.add(double)
    plant.add(double, replacing=["C_D_P"])
    assert plant.lasts("a.Go") == {"x": 2}
    plant.remove("D")
    assert plant.is_as_at_first()


def test_an_enforcer_is_replaced_by_one_of_its_own_name(tmp_path):
    plant = system(tmp_path, wired(*PAIR))
    plant.add(contract(*passing("Done(n: INT)")))
    sequences_hold(plant, lambda: plant.add(contract("action Done(n: INT)", *PLUS_TEN), replacing=["C"]))
    assert plant.lasts("a.Go") == {"x": 11}


@pytest.mark.parametrize("order", ["CD", "DC"])
def test_two_enforcers_in_a_row_come_out_in_any_order(order, tmp_path):
    plant = system(tmp_path, wired(*PAIR), {"PC.R1": "", "PC.R2": ""}, ["a PC.R1", "x PC.R2"])
    for name in "CD":
        plant.add(contract("action Done(n: INT)", *PLUS_TEN, name=name))
    assert plant.lasts("a.Go") == {"x": 21}
    plant.remove(order[0])
    assert plant.lasts("a.Go") == {"x": 11}
    plant.remove(order[1])
    assert plant.is_as_at_first()


def test_a_sender_in_a_typed_subapplication_is_enforced_in_that_instance_alone(tmp_path):
    inner = subapplication(tmp_path, "Cell", PAIR[0], ["Go -> a.Go", PAIR[1]], [PAIR[2]], takes=["Go"])
    original = inner.read_bytes()
    plant = system(tmp_path, wired(["one: Cell", "two: Cell"]), {"PC.R": ""}, ["one PC.R", "two PC.R"])
    with pytest.raises(InputError, match=r"Several blocks send 'Done': one\.a, two\.a"):
        plant.add(contract("action Done(n: INT)", *PLUS_TEN))
    assert plant.is_as_at_first()
    rewiring = plant.add(contract("action Done(n: INT) from two.a", *PLUS_TEN))
    assert ([it.path for it in rewiring.added], len(rewiring.warnings)) == (["two.C"], 1)
    assert (plant.lasts("one.Go", "two.Go"), inner.read_bytes()) == ({"one.x": 1, "two.x": 11}, original)
    plant.remove("C")
    assert plant.lasts("one.Go", "two.Go") == {"one.x": 1, "two.x": 1}


def test_an_input_of_a_composite_root_is_an_action(tmp_path):
    path = composite(tmp_path, "Top", ["x: Sink"], ["Done -> x.In"], ["n -> x.n"], takes=["Done n"], inputs=["n: INT"])
    Plant(path).add(contract("action Done(n: INT)", *PLUS_TEN))
    assert run(path, stimuli="Done,n\n1,5\n")[-1]["values"]["x.last"] == 15


def test_wires_give_their_actions_with_a_sender_only_where_one_is_needed(tmp_path):
    plant = system(tmp_path, wired([*PAIR[0], "b: Source", "p: Pinger"], *PAIR[1:], "p.Ping -> x.Nudge"))
    app = plant.document.content.applications[0].network
    actions = actions_at(plant.project, plant.document, app, app.connections)
    assert [it.declaration for it in actions] == ["action Done(n: INT) from a", "action Ping"]


@pytest.mark.parametrize("order", ["CD", "DC"])
@pytest.mark.parametrize("route", [' dx1="80" dx2="60" dy="300"/>', "><Points>10,20 30,40</Points></Connection>"])
def test_a_wire_gets_its_bends_back_with_its_first_source(route, order, tmp_path):
    plant = system(tmp_path, wired(*PAIR).replace('Destination="x.In"/>', f'Destination="x.In"{route}'))
    assert route.encode() in plant.original
    for name in "CD":
        plant.add(contract("action Done(n: INT)", *PLUS_TEN, name=name))
    plant.remove(order[0])
    assert not plant.document.root.xpath("//Connection[@dx1 or Points]")
    plant.remove(order[1])
    assert b"".join(plant.document.to_bytes().split()) == b"".join(plant.original.split())


def test_an_action_that_leaves_out_the_data_which_another_takes_is_warned_of(tmp_path):
    plant = system(tmp_path, wired(*PAIR, "a.Also -> x.In"))
    (doubt,) = check_pins(plant.project, plant.document, contract(*passing("Done(n: INT)", "Also")))
    assert doubt.message == "Also is sent WITH n too, but its action leaves that out."


def test_a_type_keeps_its_pins_while_another_application_is_wired_by_them(tmp_path):
    plant = system(tmp_path, wired(*PAIR))
    plant.add(contract(*passing("Done(n: INT)")))
    other = '<Application Name="Other"><SubAppNetwork><FB Name="k" Type="C"/></SubAppNetwork></Application></System>'
    plant.path.write_bytes(plant.path.read_bytes().replace(b"</System>", other.encode()))
    study = load(plant.path).study
    with pytest.raises(InputError, match=r"'Other\.k' is wired for other actions"):
        enforced.into([contract(*passing("Done"))], study, None, replacing=["C"])
    assert enforced.into([contract("action Done(n: INT)", *PLUS_TEN)], study, None, replacing=["C"]).after


def test_outputs_of_one_name_from_two_senders_meet_in_one_contract_under_other_names(tmp_path):
    plant = system(tmp_path, wired([*PAIR[0], "b: Source", "y: Sink"], *PAIR[1:], "b.Done -> y.In", "b.n -> y.n"))
    app = plant.document.content.applications[0].network
    actions = parse_contract(new_contract_text("C", actions_at(plant.project, plant.document, app, app.connections)))
    declared = [it.declaration for it in actions.actions]
    assert declared == ["action a_Done(a_n: INT) from a as Done(n)", "action b_Done(b_n: INT) from b as Done(n)"]
    rules = ["s -> s buffer a_Done", "s -> t replace b_Done with b_Done(b_n := b_n + 10)", "t -> s forward a_Done"]
    plant.add(contract(*declared, "initial s", *rules))
    assert (plant.lasts("a.Go"), plant.lasts("a.Go", "b.Go")) == ({"x": 0, "y": 0}, {"x": 1, "y": 11})
    plant.remove("C")
    assert plant.is_as_at_first()


def test_a_wire_from_an_input_of_a_subapplication_can_be_enforced(tmp_path):
    pins = (
        '<SubAppInterfaceList><SubAppEventInputs><SubAppEvent Name="Begin"/></SubAppEventInputs></SubAppInterfaceList>'
    )
    cell = sub("cell", wired(*PAIR, "Begin -> a.Go")).replace("<SubAppInterfaceList/>", pins)
    plant = system(tmp_path, cell + wired(["p: Pinger"], "p.Ping -> cell.Begin"))
    inner = dict(plant.document.networks())["App", "cell"]
    (action,) = actions_at(
        plant.project, plant.document, inner, [it for it in inner.connections if it.source == "Begin"]
    )
    plant.add(contract(action.declaration, "initial s", "s -> t discard Begin", "t -> s forward Begin"))
    assert plant.lasts("p.Go", "p.Go") == {"cell.x": 1}


@pytest.mark.parametrize("is_repeated", [False, True])
def test_the_enforcer_of_a_sender_on_no_resource_runs_where_its_receiver_does(is_repeated, tmp_path):
    app = wired(["p: Pinger"], "START.COLD -> p.Go")
    resource, mapping = (app, "p PC.R.p") if is_repeated else (wired([], "START.COLD -> App.p.Go"), "p PC.R")
    plant = system(tmp_path, app, {"PC.R": resource}, [mapping])
    rewiring = plant.add(contract(*passing("COLD")))
    assert [(it.path, it.resource) for it in rewiring.added] == [("C", "PC.R")]
    assert "they pass the enforcer by" in rewiring.warnings[0].message
    plant.remove("C")
    assert plant.is_as_at_first()


def test_an_initial_value_that_receivers_no_longer_see_is_warned_of(tmp_path):
    basic(tmp_path, "Source", {"IDLE": []}, sends=["Done n"], outputs=["n: INT := 7"])
    plant = system(tmp_path, wired(*PAIR))
    (doubt,) = check_pins(plant.project, plant.document, contract(*passing("Done(n: INT)")))
    assert doubt.message == "a.n starts as 7, but n_O does not."


def test_a_wire_between_resources_does_not_cost_the_sequences(tmp_path):
    plant = system(tmp_path, wired(*PAIR), {"PC.R1": "", "PC.R2": ""}, ["a PC.R1", "x PC.R2"])
    result = enforced.into([contract("action Done(n: INT)", *PLUS_TEN)], load(plant.path).study, tmp_path / "out")
    result.write()
    old = Boot(load(plant.path), without_crossing=True).devices()["PC"]
    new = Boot(load(tmp_path / "out/Plant.sys")).devices()["PC"]
    device = booted(old)
    assert device.run(result.files[tmp_path / "out/Plant.apply.fboot"]).network() == booted(new).network()
    assert device.run(result.files[tmp_path / "out/Plant.undo.fboot"]).network() == booted(old).network()
    assert "2 wires to be missing there, such as a.Done -> x.In" in result.remarks[-1]
