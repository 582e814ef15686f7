"""Small files of the other kinds in a project, and what the rules and the resolver make of them."""

from xml.sax.saxutils import quoteattr

import pytest

from blockwright.model import assembly
from blockwright.model.diagnostics import InputError
from blockwright.model.project import Project
from blockwright.model.rules import diagnose
from support.models import basic, network


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def amend(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    return write(path, text.replace(old, new, 1))


def packaged(path, package="", *imports):
    """Gives a file a package and imports."""
    head, _, rest = path.read_text(encoding="utf-8").partition('">')
    inside = "".join(f'<Import declaration="{name}"/>' for name in imports)
    return write(path, f'{head}"><CompilerInfo packageName="{package}">{inside}</CompilerInfo>{rest}')


def declarations(*rows):
    """Each is `name: TYPE` or `name: TYPE := value`."""
    text = ""
    for row in rows:
        head, _, initial = row.partition(":=")
        name, datatype = map(str.strip, head.split(":", 1))
        text += f'<VarDeclaration Name="{name}" Type="{datatype}" InitialValue={quoteattr(initial.strip())}/>\n'
    return text


def structure(folder, name, *members):
    body = f"<StructuredType>{declarations(*members)}</StructuredType>"
    return write(folder / f"{name}.dtp", f'<DataType Name="{name}">{body}</DataType>')


def constants(folder, name, *rows):
    body = f"<GlobalConstants>{declarations(*rows)}</GlobalConstants>"
    return write(folder / f"{name}.gcf", f'<GlobalConstants Name="{name}">{body}</GlobalConstants>')


def adapter(folder, name="Link"):
    """The plug sends ASK with `question`, and gets TELL with `answer`."""
    pins = (
        '<EventInputs><Event Name="TELL"><With Var="answer"/></Event></EventInputs>'
        '<EventOutputs><Event Name="ASK"><With Var="question"/></Event></EventOutputs>'
        f"<InputVars>{declarations('answer: INT')}</InputVars><OutputVars>{declarations('question: INT')}</OutputVars>"
    )
    return write(
        folder / f"{name}.adp", f'<AdapterType Name="{name}"><InterfaceList>{pins}</InterfaceList></AdapterType>'
    )


def with_adapter(path, side, name="link", type_name="Link", inside=""):
    """`side` is Plugs or Sockets."""
    pin = f'<{side}><AdapterDeclaration Name="{name}" Type="{type_name}">{inside}</AdapterDeclaration></{side}>'
    return amend(path, "</InterfaceList>", f"{pin}</InterfaceList>")


def adapter_wires(path, *wires):
    ends = (wire.split(" -> ") for wire in wires)
    inside = "".join(f'<Connection Source="{a}" Destination="{b}"/>\n' for a, b in ends)
    return amend(path, "<EventConnections>", f"<AdapterConnections>{inside}</AdapterConnections><EventConnections>")


def configure(path, block, attribute, value):
    text = path.read_text(encoding="utf-8")
    start = text.index(">", text.index(f'<FB Name="{block}"')) + 1
    return write(path, f'{text[:start]}<Attribute Name="{attribute}" Value="{value}"/>{text[start:]}')


def step(folder, name, code, *, inputs=(), outputs=(), internals=()):
    """A basic block that answers REQ by running the code and sending CNF, with everything in WITH."""
    folder.mkdir(parents=True, exist_ok=True)
    takes, sends = (" ".join(row.partition(":")[0] for row in rows) for rows in (inputs, outputs))
    states = {"IDLE": [], "WORK": [(code, "CNF")]}
    pins = {"takes": [f"REQ {takes}"], "sends": [f"CNF {sends}"], "inputs": inputs, "outputs": outputs}
    return basic(folder, name, states, ["IDLE -> WORK: REQ", "WORK -> IDLE: 1"], internals=internals, **pins)


def system(folder, applications, resources=None, mappings=()):
    """Networks are XML. `resources` has them by "Device.Resource", and a mapping is `From -> To`."""
    text = "".join(
        f'<Application Name="{name}"><SubAppNetwork>{inside}</SubAppNetwork></Application>\n'
        for name, inside in applications.items()
    )
    devices = {}
    for name, inside in (resources or {}).items():
        device, resource = name.split(".")
        devices.setdefault(device, "")
        devices[device] += f'<Resource Name="{resource}" Type="EMB_RES"><FBNetwork>{inside}</FBNetwork></Resource>\n'
    text += "".join(f'<Device Name="{name}" Type="FORTE_PC">{inside}</Device>' for name, inside in devices.items())
    text += "".join('<Mapping From="{}" To="{}"/>\n'.format(*mapping.split(" -> ")) for mapping in mappings)
    return write(folder / "Plant.sys", f'<System Name="Plant">{text}</System>')


def inline(name, blocks=(), events=(), data=(), *, inputs=(), parameters="", more=""):
    """A subapplication with the input event GO."""
    pins = (
        f'<SubAppEventInputs><SubAppEvent Name="GO"/></SubAppEventInputs><InputVars>{declarations(*inputs)}</InputVars>'
    )
    inside = more + network(blocks, events, data)
    body = f"<SubAppInterfaceList>{pins}</SubAppInterfaceList><SubAppNetwork>{inside}</SubAppNetwork>"
    return f'<SubApp Name="{name}">{body}{parameters}</SubApp>'


def findings(path, *libraries):
    project = Project(path, libraries)
    return diagnose(project, project.open(path))


def codes(path, *libraries):
    return [found.code for found in findings(path, *libraries)]


def resolved(path, root=None, replacements=None, libraries=()):
    project = Project(path, libraries)
    return assembly.resolve(project.namespace(project.open(path)), root, replacements)


def children(path, *options):
    return {child.name: child for child in resolved(path, *options).block.children}


def refusals(path, *options):
    with pytest.raises(InputError) as raised:
        resolved(path, *options)
    return raised.value.diagnostics
