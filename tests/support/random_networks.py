"""Seeded random networks with few states, and random properties of them."""

import random
from dataclasses import dataclass, field
from pathlib import Path

from support.models import basic, composite, study

SEMANTICS = ("sync", "event", "cyclic", "interleaved")

# The names are keywords of the property language, or of one of the outside checkers.
_INSTANCES = ("A", "F", "G", "S", "P", "E", "X", "U", "init", "next", "self", "rate")
_STATES = ("Q0", "F", "X", "U", "in")
_TYPES = ("SINT", "USINT", "INT", "DINT")


@dataclass
class Network:
    study: Path
    semantics: str
    open_inputs: bool
    atoms: list[str] = field(default_factory=list)  # of the state alone
    step_atoms: list[str] = field(default_factory=list)  # of the last step
    ctl_atoms: list[str] = field(default_factory=list)  # of the steps to come


def _number(draw, datatype, depth=2):
    if depth == 0 or draw.random() < 0.25:
        return draw.choice(("x", "d", "x", "d", str(draw.choice((1, 2, 3, 100)))))
    left, right = _number(draw, datatype, depth - 1), _number(draw, datatype, depth - 1)
    if left.isdigit() and right.isdigit():
        left = "x"
    return f"({left} {draw.choice(('+', '+', '-', '-', '*', '/', 'MOD'))} {right})"


def _guard(draw, datatype):
    test = f"(x + {_number(draw, datatype, 1)}) {draw.choice(('<', '>', '=', '<>', '>='))} {draw.randrange(3)}"
    return draw.choice((test, test, "b", "NOT b", f"b XOR ({test})"))


def _code(draw, datatype):
    count = f"x := (x + {_number(draw, datatype)}) MOD {draw.choice((2, 3))};"
    return draw.choice(
        (count, count, "b := NOT b;", f"IF {_guard(draw, datatype)} THEN {count} ELSE b := x = 0; END_IF;", "")
    )


def _block(draw, folder, name, datatype):
    """Writes a type, and gives its states and the ends of its transitions."""
    names = _STATES[: draw.randint(2, 4)]
    states = {it: [(_code(draw, datatype), draw.choice(("EO", "EO", "ALT", "")))] for it in names}
    states = {it: [action for action in actions if any(action)] for it, actions in states.items()}
    ends = [(names[0], names[1]), *((it, draw.choice(names)) for it in names[1:] if draw.random() < 0.9)]
    ends += [(draw.choice(names), draw.choice(names)) for _ in range(draw.randint(0, 3))]
    transitions = [f"{names[0]} -> {names[1]}: S"]
    for source, destination in ends[1:]:
        event, guard = draw.choice("SR"), _guard(draw, datatype)
        # A transition with no event only leads back, so no block keeps the others waiting for ever, as a rule.
        eventless = ("1", f"[{guard}]") if names.index(destination) < names.index(source) or draw.random() < 0.1 else ()
        transitions.append(f"{source} -> {destination}: {draw.choice((event, event, f'{event}[{guard}]', *eventless))}")
    pins = {
        "takes": ["S d", "R d"],
        "sends": ["EO x", "ALT"],
        "inputs": [f"d: {datatype}"],
        "outputs": [f"x: {datatype}"],
    }
    basic(folder, name, states, transitions, internals=["b: BOOL"], **pins)
    return names, ends


def random_network(folder, seed, semantics=None):
    """Writes the files of a network and its study. Every seed has its own execution model, unless one is given."""
    draw, semantics = random.Random(seed), semantics or SEMANTICS[seed % 4]
    datatype, names = draw.choice(_TYPES), draw.sample(_INSTANCES, draw.choice((1, 2, 2, 2, 3)))
    network = Network(folder / "Top.toml", semantics, draw.random() < 0.6)
    blocks, events, data = [], [], []
    for number, name in enumerate(names):
        states, ends = _block(draw, folder, f"Kind{number}", datatype)
        blocks.append(f"{name}: Kind{number}")
        source, destination = draw.choice(ends)
        network.atoms += [f"{name}@{state}" for state in states]
        network.atoms += [f"{name}.b", f"{name}.x = {draw.randrange(3)}", f"{name}.x < 1"]
        network.step_atoms += [f"{name}.EO", f"active({name})", f"event_ignored({name}.R)", f"event_lost({name}.S)"]
        network.step_atoms.append(f"fired({name}: {source} -> {destination})")
        network.ctl_atoms += [f"stuck({name})", f"enabled({name}: {source} -> {destination})", "deadlock"]
        following = names[(number + 1) % len(names)]
        # One destination for each event, so a queue cannot fill.
        if following != names[0] or draw.random() < 0.6:
            events.append(f"{name}.EO -> {following}.{draw.choice('SSR')}")
        if draw.random() < 0.6:
            events.append(f"{name}.ALT -> {draw.choice(names)}.{draw.choice('SR')}")
        if number or not network.open_inputs:
            data.append(f"{draw.choice(names)}.x -> {name}.d")
    settings = [f'semantics = "{semantics}"', f"fairness = {str(draw.random() < 0.8).lower()}"]
    pins = {}
    if draw.random() < 0.25:
        blocks.append(f"wait: {draw.choice(('E_DELAY', 'E_CYCLE', 'E_RDELAY'))} DT=T#{draw.randint(1, 3)}ms")
        taken = next((wire for wire in events if ".ALT" in wire or semantics != "event"), None)
        events = [wire for wire in events if wire is not taken or semantics != "event"]
        events += [f"{(taken or names[0] + '.ALT').split()[0]} -> wait.START", f"wait.EO -> {names[-1]}.R"]
    if draw.random() < 0.2:
        settings.append(f'final = "{draw.choice(network.atoms)}"')
    if network.open_inputs:
        pins = {"takes": ["go level", "stop"], "inputs": [f"level: {datatype}"]}
        events += [f"go -> {names[0]}.S", f"stop -> {draw.choice(names)}.R"]
        data.append(f"level -> {names[0]}.d")
        network.step_atoms += ["go", "level = 1"]
        settings += draw.choice(([], [], ['assume = ["NOT (go AND stop)"]'], ['assume = ["level <> 1 OR NOT go"]']))
        settings += ["[ranges]", f"level = [{0 if datatype == 'USINT' else draw.choice((-1, 0))}, 1]"]
    else:
        settings.append(f'start = ["{names[0]}.S"]')
    study(composite(folder, "Top", blocks, list(dict.fromkeys(events)), data, **pins), "\n".join(settings))
    return network


def random_properties(network, seed, count=6):
    """Texts of CTL properties, and of LTL ones that have a CTL equal."""
    draw = random.Random(seed)

    def atom():
        text = draw.choice(draw.choice((network.atoms, network.atoms, network.step_atoms)))
        return draw.choice((text, text, f"NOT {text}"))

    def formula(depth):
        if depth == 0 or draw.random() < 0.15:
            return atom() if draw.random() < 0.85 else draw.choice(network.ctl_atoms)
        p, q, bound = formula(depth - 1), formula(depth - 1), draw.choice(("", "", "", f"<={draw.randrange(5)}"))
        unary = [f"{op}{bound} ({p})" for op in ("AG", "AF", "EG", "EF")] + [f"AX ({p})", f"EX ({p})", f"NOT ({p})"]
        binary = [f"{path}[({p}) U{bound} ({q})]" for path in "AE"] + [
            f"({p}) {op} ({q})" for op in ("AND", "OR", "->")
        ]
        return draw.choice(unary + binary)

    def usual():
        p, q = atom(), atom()
        return draw.choice(
            (
                *(f"AG NOT ({p} AND {q})", f"EF ({p} AND {q})", f"AG EF {p}", f"AG ({p} -> AF {q})", f"AF {p}"),
                *(f"AG ({p} -> AX {q})", f"AG ({p} -> AF<=3 {q})", f"AG NOT {draw.choice(network.ctl_atoms)}"),
                *(f"G ({p} -> F {q})", f"G F {p}", f"({p}) U ({q})"),
            )
        )

    def timed():
        p, q, bound = atom(), atom(), f"<=T#{draw.randrange(4)}ms"
        unary = [f"{op}{bound} {q}" for op in ("AG", "AF", "EG", "EF")]
        inner = draw.choice((*unary, *(f"{path}[({atom()}) U{bound} ({q})]" for path in "AE")))
        return draw.choice((inner, f"AG ({p} -> {inner})", f"EF ({p} AND {inner})"))

    texts = [usual() if draw.random() < 0.6 else formula(draw.randint(1, 3)) for _ in range(count)]
    return list(dict.fromkeys([*texts, *([timed()] if network.semantics in ("event", "cyclic") else [])]))
