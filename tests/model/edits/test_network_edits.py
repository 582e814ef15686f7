from blockwright.model.edits import clipboard, general, interfaces, networks, systems
from blockwright.model.edits.renaming import duplicate_type
from blockwright.model.elements import BlockKind, Point, WireKind
from blockwright.model.files.document import Document
from blockwright.model.files.templates import OtherKind
from blockwright.model.project import Project
from support import dialects, models
from support.dialects import opened
from support.edits import changed_lines, done, made, named, names, refused, wires


def line():
    document = opened(dialects.FORDIAC_2)
    return document, document.content.network


def test_a_block_goes_with_its_wires_and_their_empty_list():
    document, network = line()
    done(general.delete(document, [network.instances[0], network.connections[0]]))
    assert wires(document.content.network) == []
    assert b"EventConnections" not in document.to_bytes()


def test_a_subapplication_type_gets_its_own_tag_and_no_type_goes_inside_itself(tmp_path):
    models.subapplication(tmp_path, "Cell")
    project = Project(tmp_path)
    top = project.open(models.subapplication(tmp_path, "Top"))
    assert (
        made(networks.add_instance(top, top.content.network, "Cell", Point(0, 0), project=project)).node.tag == "SubApp"
    )
    assert "Top" in refused(networks.add_instance(top, top.content.network, "Top", Point(0, 0), project=project))


def test_names_of_blocks_are_checked():
    document, network = line()
    assert "in use" in refused(networks.add_instance(document, network, "E_SR", Point(0, 0), "COUNT"))
    assert "not a valid name" in refused(networks.add_instance(document, network, "E_SR", Point(0, 0), "a.b"))


def test_a_reconnected_wire_keeps_its_place_and_attributes():
    document, network = line()
    done(networks.reconnect(document, network.connections[1], "split.EO2", "count.CU"))
    wire = document.content.network.connections[1]
    assert (wire.source, wire.comment, wire.visible, wire.bends) == ("split.EO2", "counts", False, ())
    assert "already connected" in refused(networks.connect(document, network, WireKind.EVENT, "SPLIT.eo2", "count.CU"))


def test_bends_and_labels_are_saved_as_4diac_saves_them():
    document, network = line()
    done(networks.set_bends(document, network.connections[1], (10, -20, 30)))
    assert b'Comment="counts" dx1="10" dx2="30" dy="-20"' in document.to_bytes()
    assert '+\t\t\t\t<Attribute Name="Visible" Type="STRING" Value="false"/>\n' in changed_lines(
        networks.set_visible(document, network.connections[0], False)
    )
    done(networks.set_visible(document, network.connections[1], True))
    assert [wire.visible for wire in document.content.network.connections] == [False, True]


def test_members_move_with_their_group_and_stay_when_it_changes():
    document, network = line()
    (split, count, _), (group,) = network.instances, network.frames
    done(general.move(document, {group: Point(2000, 500)}))
    done(networks.set_group(document, [count], "front"))
    done(networks.resize_frame(document, group, Point(0, -500), Point(9000, 9000)))
    assert [document.current(block).position for block in (split, count)] == [(2100, 800), (4000, 0)]
    done(general.delete(document, [group]))
    assert [(block.group, block.position) for block in document.content.network.instances[:2]] == [
        ("", (2100, 800)),
        ("", (4000, 0)),
    ]


def plant(tmp_path):
    path = models.composite(
        tmp_path,
        "Plant",
        ["a: E_CTU PV=3", "b: E_SWITCH"],
        ["GO -> a.CU", "GO -> a.R", "a.CUO -> b.EI"],
        ["a.Q -> b.G"],
        takes=["GO"],
    )
    project = Project(tmp_path)
    return project, project.open(path)


def test_a_new_type_keeps_what_still_fits(tmp_path):
    project, document = plant(tmp_path)
    a = document.content.network.instances[0]
    done(networks.change_type(project, document, a, "E_CTUD"))
    assert wires(document.content.network) == ["GO -> a.CU", "GO -> a.R"]
    assert names(document.current(a).parameters) == ["PV"]
    done(networks.change_type(project, document, a, "E_SR"))
    assert wires(document.content.network) == ["GO -> a.R"]
    assert document.current(a).parameters == ()


def test_a_pin_of_the_same_name_but_another_type_loses_its_wire(tmp_path):
    models.service(tmp_path, "Texts", takes=["CU"], outputs=["Q: STRING"])
    project, document = plant(tmp_path)
    done(networks.change_type(project, document, document.content.network.instances[0], "Texts"))
    assert wires(document.content.network) == ["GO -> a.CU"]


def test_a_wire_dropped_on_the_border_makes_a_pin(tmp_path):
    project, document = plant(tmp_path)
    network = document.content.network
    for end in ("a.CV", "a.RO", "a.PV"):
        done(interfaces.pin_from_wire(project, document, network, end))
    pins = document.content.interface
    assert [(pin.name, pin.type_name) for pin in (*pins.inputs, *pins.outputs)] == [("PV", "UINT"), ("CV", "UINT")]
    assert [event.with_ for event in (*pins.event_inputs, *pins.event_outputs)] == [("PV",), ("CV",)]
    assert {"a.CV -> CV", "a.RO -> RO", "PV -> a.PV"} < set(wires(document.content.network))
    assert "already has a source" in refused(interfaces.pin_from_wire(project, document, network, "b.G"))


def test_pasted_blocks_have_fresh_names_and_their_inner_wires():
    document, network = line()
    text = clipboard.copy(document, [*network.instances[:2], *network.frames])
    assert clipboard.holds(text) == "blocks"
    done(clipboard.paste(document, network, text, Point(0, 5000)))
    pasted = document.content.network
    assert wires(pasted)[2:] == ["split_1.EO1 -> count_1.CU"]
    assert not pasted.connections[2].visible
    split = named(pasted.instances, "split_1")
    assert (split.group, split.position, named(pasted.instances, "count_1").position) == (
        "front_1",
        (100, 5800),
        (3000, 5000),
    )


def test_blocks_pasted_from_another_dialect_take_on_this_one():
    source, target = opened(dialects.NXT), Document.new(BlockKind.COMPOSITE, "T")
    text = clipboard.copy(source, source.content.network.instances)
    done(clipboard.paste(target, target.content.network, text, Point(1, 2)))
    assert b'\t\t<FB Name="split" Type="E_SPLIT" x="1" y="2"/>\n' in target.to_bytes()


def test_other_text_on_the_clipboard_is_refused():
    document, network = line()
    for text in ("hello", "<CopiedBlocks><FB", ""):
        assert clipboard.holds(text) is None
        assert "neither" in refused(clipboard.paste(document, network, text))


def test_a_duplicated_type_has_its_new_name_inside(tmp_path):
    original = opened(dialects.FORDIAC_1)
    twin = duplicate_type(original, "Door", tmp_path / "Door.fbt")
    assert twin.modified and not original.modified
    assert twin.to_bytes() == dialects.FORDIAC_1.replace('"Gate"', '"Door"').encode()
    function = duplicate_type(Document.new(BlockKind.FUNCTION, "Old"), "New")
    assert (function.content.algorithms[0].name, function.content.algorithms[0].text.split()[1]) == ("New", "New")


def test_a_system_is_built_and_taken_apart():
    system = Document.new(OtherKind.SYSTEM, "Plant")
    application = made(systems.add_application(system))
    block = made(networks.add_instance(system, application.network, "E_SR", Point(0, 0), "latch"))
    device = made(systems.add_device(system, Point(0, 0), "PC"))
    first, second = (made(systems.add_resource(system, device)) for _ in range(2))
    done(networks.set_parameter(system, device, "MGR_ID", '"localhost:61499"'))
    for resource in (first, second):
        done(systems.set_mapping(system, "app_1.LATCH", f"PC.{resource.name}"))
    assert [(item.source, item.target) for item in system.content.mappings] == [("App_1.latch", "PC.EMB_RES_1")]
    done(networks.connect(system, second.network, WireKind.EVENT, "START.COLD", "App_1.latch.S"))
    assert "no resource" in refused(systems.set_mapping(system, "App_1.latch", "PC.absent"))
    for doomed in (block, application, second, device):
        edit = done(general.delete(system, [doomed]))
        assert system.content.mappings == () and b"START.COLD" not in system.to_bytes()
        edit.undo()


def test_the_copy_of_a_mapped_block_follows_it():
    system = opened(dialects.FBDK_SYSTEM)
    (_, application), (_, resource) = system.networks()
    done(systems.set_mapping(system, "App.c", "Panel.View"))
    done(networks.set_parameter(system, application.instances[1], "PV", "2"))
    done(networks.connect(system, application, WireKind.EVENT, "a.EO2", "c.R"))
    done(networks.reconnect(system, application.connections[0], "a.EO1", "b.R"))
    assert system.content.mappings[2].target == "Panel.View.c"
    assert system.current(resource).instances[1].parameters[0].value == "2"
    assert wires(system.current(resource)) == ["START.COLD -> a.EI", "b.CUO -> c.S", "a.EO2 -> c.R", "a.EO1 -> b.R"]
    done(general.delete(system, [application.instances[0]]))
    assert (names(system.current(resource).instances), wires(system.current(resource))) == (
        ["b", "own", "c"],
        ["b.CUO -> c.S"],
    )
