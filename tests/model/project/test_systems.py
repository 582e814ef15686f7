import pytest

from blockwright.model.project import Project
from blockwright.model.resolved import End, Nature, Wire
from support.models import network, received, run
from support.projects import children, codes, findings, inline, refusals, resolved, system, write

PAIR = network(["a: E_T_FF", "b: E_CTU PV=5"], ["a.EO -> b.CU"])


def test_a_resource_that_repeats_its_blocks_adds_only_its_own_wires(tmp_path):
    copies = network(["a: E_T_FF", "second: E_CTU"], ["a.EO -> second.CU", "START.COLD -> a.CLK"])
    plant = system(tmp_path, {"App": PAIR}, {"PC.Res": copies}, ["App.a -> PC.Res.a", "App.b -> PC.Res.second"])
    assert codes(plant) == []
    assert {name: child.resource for name, child in children(plant).items()} == dict.fromkeys(
        ["a", "b", "START"], "PC.Res"
    )
    assert received(run(plant)) == ["a.CLK", "b.CU"]


def test_copies_count_as_mapped_where_a_file_has_no_mappings(tmp_path):
    copies = network(["a: E_T_FF", "b: E_CTU"], ["a.EO -> b.CU", "START.COLD -> a.CLK"])
    assert received(run(system(tmp_path, {"App": PAIR}, {"PC.Res": copies}))) == ["a.CLK", "b.CU"]


def test_a_resource_may_name_mapped_blocks_in_full_and_have_namesakes_of_its_own(tmp_path):
    own = network(["a: E_SPLIT"], ["START.COLD -> a.EI", "a.EO1 -> App.a.CLK"])
    plant = system(tmp_path, {"App": PAIR}, {"PC.Res": own}, ["App.a -> PC.Res", "App.b -> PC.Res"])
    assert codes(plant) == []
    assert received(run(plant)) == ["PC.Res.a.EI", "a.CLK", "b.CU"]


def test_several_resources_each_have_a_start(tmp_path):
    resources = {
        "PC.One": network(events=["START.COLD -> App.a.CLK"]),
        "PLC.Two": network(events=["START.COLD -> App.b.R"]),
    }
    plant = system(tmp_path, {"App": PAIR}, resources, ["App.a -> PC.One", "App.b -> PLC.Two"])
    hosts = {name: child.resource for name, child in children(plant).items()}
    assert hosts == {"a": "PC.One", "b": "PLC.Two", "PC.One.START": "PC.One", "PLC.Two.START": "PLC.Two"}
    assert sorted(received(run(plant))) == ["a.CLK", "b.CU", "b.R"]
    assert set(children(plant, "plc")) == set(children(plant, "PLC.Two")) == {"b", "START"}


@pytest.mark.parametrize("other", ["PC.Res", "PC.Other"])
def test_a_start_wire_that_both_the_application_and_the_resource_have_fires_once(tmp_path, other):
    drawn = network(["a: E_T_FF", "b: E_SR"], ["START.COLD -> a.CLK"])
    resources = {other: "", "PC.Res": network(events=["START.COLD -> App.a.CLK"])}
    plant = system(tmp_path, {"App": drawn}, resources, ["App.a -> PC.Res", f"App.b -> {other}"])
    assert received(run(plant)) == ["a.CLK"]
    assert children(plant)["START"].resource == "PC.Res"


def test_a_wire_that_the_resources_carry_by_publishing_is_not_delivered_twice(tmp_path):
    sending = network(["put: PUBLISH_0 QI=1 ID=x"], ["START.COLD -> put.INIT", "App.a.EO -> put.REQ"])
    getting = network(["get: SUBSCRIBE_0 QI=1 ID=x"], ["START.COLD -> get.INIT", "get.IND -> App.b.CU"])
    plant = system(
        tmp_path, {"App": PAIR}, {"PC.One": sending, "PC.Two": getting}, ["App.a -> PC.One", "App.b -> PC.Two"]
    )
    assert "carry 1 of the wires" in resolved(plant).remarks[-1]
    assert run(plant, "a.CLK")[-1]["values"]["b.CV"] == 1


def test_a_resource_reaches_a_block_inside_a_subapplication(tmp_path):
    drawn = inline("cell", ["a: E_T_FF", "b: E_SR"])
    resources = {"PC.One": network(events=["START.COLD -> App.cell.a.CLK"]), "PC.Two": ""}
    plant = system(tmp_path, {"App": drawn}, resources, ["App.cell.a -> PC.One", "App.cell.b -> PC.Two"])
    root = resolved(plant).block
    assert codes(plant) == []
    assert root.event_wires == (Wire(End("PC.One.START", "COLD"), End("cell.a", "CLK")),)
    assert [child.resource for child in root.children[0].block.children] == ["PC.One", "PC.Two"]
    assert received(run(plant)) == ["cell.a.CLK"]


def test_the_blocks_of_another_application_do_not_run(tmp_path):
    shared = network(["a: E_T_FF", "x: E_SR"], ["START.COLD -> a.CLK", "START.COLD -> x.S"])
    applications = {"App": PAIR, "Other": network(["x: E_SR"], ["x.EO -> nobody.EI"])}
    plant = system(tmp_path, applications, {"PC.Res": shared}, ["App.a -> PC.Res.a", "Other.x -> PC.Res.x"])
    assert set(children(plant)) == {"a", "b", "START"}
    assert [found.code for found in refusals(plant, "other")] == ["unknown-pin"]


def test_a_device_runs_the_blocks_of_all_its_applications(tmp_path):
    applications = {"App": PAIR, "Other": network(["a: E_SR"])}
    deployed = network(events=["START.COLD -> App.a.CLK", "App.b.CUO -> Other.a.S"])
    plant = system(
        tmp_path, applications, {"PC.Res": deployed}, ["App.a -> PC.Res", "App.b -> PC.Res", "Other.a -> PC.Res"]
    )
    assert received(run(plant, root="PC")) == ["App.a.CLK", "App.b.CU", "Other.a.S"]


def test_a_system_with_blocks_only_in_its_resources_runs_them(tmp_path):
    plant = system(tmp_path, {}, {"PC.Res": network(["a: E_T_FF"], ["START.COLD -> a.CLK"])})
    assert resolved(plant).name == "Plant"
    assert received(run(plant)) == ["a.CLK"]


def test_a_device_type_runs_the_networks_of_its_resource_types(tmp_path):
    inside = network(["count: E_CTU"], ["START.COLD -> count.CU"], ["limit -> count.PV"])
    variable = '<VarDeclaration Name="limit" Type="UINT"/>'
    core = write(
        tmp_path / "Core.res", f'<ResourceType Name="Core">{variable}<FBNetwork>{inside}</FBNetwork></ResourceType>'
    )
    resources = "".join(
        f'<Resource Name="r{n}" Type="Core"><Parameter Name="limit" Value="{n}"/></Resource>' for n in (1, 2)
    )
    values = run(write(tmp_path / "Box.dev", f'<DeviceType Name="Box">{resources}</DeviceType>'))[-1]["values"]
    assert (values["r1.count.Q"], values["r2.count.Q"]) == (True, False)
    assert received(run(core)) == ["count.CU"]


def test_a_subapplication_at_any_depth_is_a_root_that_starts_at_its_parameters(tmp_path):
    limit = '<Parameter Name="limit" Value="4"/>'
    inner = inline(
        "inner", ["count: E_CTU"], ["GO -> count.CU"], ["limit -> count.PV"], inputs=["limit: UINT"], parameters=limit
    )
    plant = system(tmp_path, {"App": inline("outer", more=inner)})
    root = resolved(plant, "app.OUTER.Inner")
    assert (root.name, root.block.nature, root.block.signature.inputs[0].initial) == (
        "App.outer.inner",
        Nature.WIRING,
        4,
    )
    project = Project(plant)
    assert project.roots(project.open(plant)) == ["App", "App.outer", "App.outer.inner"]


def test_the_default_root_is_said_and_a_wrong_one_gets_a_suggestion(tmp_path):
    plant = system(tmp_path, {"First": PAIR, "Second": PAIR})
    assert "'First'" in resolved(plant).remarks[0]
    assert resolved(plant, "Second").remarks == ()
    assert [(found.code, found.hint) for found in refusals(plant, "Secnd")] == [
        ("unknown-root", "Did you mean 'Second'?")
    ]


def test_a_bad_mapping_is_a_warning(tmp_path):
    mappings = ["App.gone -> PC.Res", "App.a -> PC.Nowhere", "App.b -> PC.Res", "App.b -> PC.Other"]
    plant = system(tmp_path, {"App": PAIR}, {"PC.Res": "", "PC.Other": ""}, mappings)
    assert [found.code for found in findings(plant)] == ["bad-mapping"] * 3
    assert children(plant)["b"].resource == "PC.Res"
