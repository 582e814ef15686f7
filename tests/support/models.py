"""Tiny models written as files, and runs of them."""

from xml.sax.saxutils import quoteattr

from blockwright.engine.run import Plan, Run
from blockwright.engine.subject import load
from blockwright.engine.traces.records import Recorder
from blockwright.model.study import Semantics


def _variables(tag, declarations):
    """Each is `name: TYPE` or `name: TYPE := value`."""
    rows = []
    for declaration in declarations:
        head, _, initial = declaration.partition(":=")
        name, datatype = map(str.strip, head.split(":"))
        start = f" InitialValue={quoteattr(initial.strip())}" if initial else ""
        rows.append(f'<VarDeclaration Name="{name}" Type="{datatype}"{start}/>')
    return f"<{tag}>{''.join(rows)}</{tag}>\n" if rows else ""


def _events(tag, events, element="Event"):
    """Each is the event's name, followed by its WITH list."""
    rows = []
    for name, *with_ in map(str.split, events):
        rows.append(f'<{element} Name="{name}">' + "".join(f'<With Var="{it}"/>' for it in with_) + f"</{element}>")
    return f"<{tag}>{''.join(rows)}</{tag}>\n" if rows else ""


def _interface(takes, sends, inputs, outputs):
    events = _events("EventInputs", takes) + _events("EventOutputs", sends)
    return (
        f"<InterfaceList>\n{events}{_variables('InputVars', inputs)}{_variables('OutputVars', outputs)}</InterfaceList>"
    )


def network(blocks=(), events=(), data=()):
    """A block is `name: TYPE` followed by `pin=value` parameters, and a wire is `source -> destination`."""
    text = ""
    for position, block in enumerate(blocks):
        name, datatype, *parameters = block.replace(":", " ", 1).split()
        pairs = (parameter.split("=", 1) for parameter in parameters)
        inside = "".join(f'<Parameter Name="{pin}" Value={quoteattr(value)}/>' for pin, value in pairs)
        text += f'<FB Name="{name}" Type="{datatype}" x="{position * 2000}" y="0">{inside}</FB>\n'
    for tag, wires in (("EventConnections", events), ("DataConnections", data)):
        ends = (wire.split(" -> ") for wire in wires)
        text += f"<{tag}>" + "".join(f'<Connection Source="{a}" Destination="{b}"/>\n' for a, b in ends) + f"</{tag}>"
    return text


def _write(path, text):
    path.write_text(f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n', encoding="utf-8")
    return path


def basic(folder, name, states, transitions=(), *, takes=(), sends=(), inputs=(), outputs=(), internals=()):
    """`states` maps a name to its actions, each (code, output event); a transition is `A -> B: condition`."""
    chart, algorithms = "", ""
    for column, (state, actions) in enumerate(states.items()):
        chart += f'<ECState Name="{state}" x="{column * 1500}" y="0">'
        for position, (code, output) in enumerate(actions):
            algorithm = f' Algorithm="do{state}{position}"' if code else ""
            chart += f"<ECAction{algorithm}" + (f' Output="{output}"/>' if output else "/>")
            algorithms += f'<Algorithm Name="do{state}{position}"><ST Text={quoteattr(code)}/></Algorithm>\n' * bool(
                code
            )
        chart += "</ECState>\n"
    for transition in transitions:
        ends, _, condition = transition.partition(": ")
        source, destination = ends.split(" -> ")
        chart += f'<ECTransition Source="{source}" Destination="{destination}" Condition={quoteattr(condition)}/>\n'
    body = f"<BasicFB>{_variables('InternalVars', internals)}<ECC>\n{chart}</ECC>\n{algorithms}</BasicFB>"
    return _write(
        folder / f"{name}.fbt", f'<FBType Name="{name}">{_interface(takes, sends, inputs, outputs)}{body}</FBType>'
    )


def composite(folder, name, blocks=(), events=(), data=(), *, takes=(), sends=(), inputs=(), outputs=()):
    body = f"<FBNetwork>{network(blocks, events, data)}</FBNetwork>"
    return _write(
        folder / f"{name}.fbt", f'<FBType Name="{name}">{_interface(takes, sends, inputs, outputs)}{body}</FBType>'
    )


def service(folder, name, *, takes=(), sends=(), inputs=(), outputs=()):
    """A type with no body."""
    return _write(folder / f"{name}.fbt", f'<FBType Name="{name}">{_interface(takes, sends, inputs, outputs)}</FBType>')


def subapplication(folder, name, blocks=(), events=(), data=(), *, takes=(), sends=(), inputs=(), outputs=()):
    pins = _events("SubAppEventInputs", takes, "SubAppEvent") + _events("SubAppEventOutputs", sends, "SubAppEvent")
    pins += _variables("InputVars", inputs) + _variables("OutputVars", outputs)
    body = f"<SubAppInterfaceList>{pins}</SubAppInterfaceList>"
    body += f"<SubAppNetwork>{network(blocks, events, data)}</SubAppNetwork>"
    return _write(folder / f"{name}.sub", f'<SubAppType Name="{name}">{body}</SubAppType>')


def application(folder, blocks=(), events=(), data=(), resources=None):
    """`resources` maps a resource's name to the blocks that are mapped to it, and to its own event wires."""
    text = f'<Application Name="App"><SubAppNetwork>{network(blocks, events, data)}</SubAppNetwork></Application>'
    if resources:
        text += '<Device Name="PC" Type="FORTE_PC">'
        for name, (_, wires) in resources.items():
            text += f'<Resource Name="{name}" Type="EMB_RES"><FBNetwork>{network(events=wires)}</FBNetwork></Resource>'
        text += "</Device>"
        for name, (mapped, _) in resources.items():
            text += "".join(f'<Mapping From="App.{block}" To="PC.{name}"/>' for block in mapped)
    return _write(folder / "Plant.sys", f'<System Name="Plant">{text}</System>')


def study(model, text=""):
    path = model.with_suffix(".toml")
    path.write_text(f'model = "{model.name}"\n{text}\n', encoding="utf-8")
    return path


def start_run(path, *fire, semantics=None, stimuli=None, root=None, steps=None, until=None, seed=0):
    """`stimuli` is a file, or the text of one."""
    if isinstance(stimuli, str):
        (path.parent / "stimuli.csv").write_text(stimuli, encoding="utf-8")
        stimuli = path.parent / "stimuli.csv"
    subject = load(path, root=root, semantics=semantics and Semantics(semantics))
    return Run(subject, Plan.parsed(fire, stimuli, steps, until, seed))


def run(path, *fire, **options):
    """The JSON records of a simulation, from step 0."""
    simulation = start_run(path, *fire, **options)
    return list(map(Recorder(simulation.system).record, simulation.steps()))


def received(records):
    return [record["received"] for record in records if record["received"]]


def emitted(records):
    return [event for record in records for event in record["emitted"]]
