"""Random networks, and the execution models written down a second time, straight from their rules.

Nothing here uses the engine. All blocks have the same pins, so that any can be wired to any.
"""

from collections import defaultdict, deque
from dataclasses import dataclass, field

from support.models import basic, composite, subapplication

TAKES, SENDS, INPUTS, OUTPUTS = "AB", "XY", "uv", "op"
TIMERS = ("E_DELAY", "E_RDELAY", "E_CYCLE")


@dataclass
class Type:
    name: str
    kind: str  # basic, composite, subapplication, or one of TIMERS
    with_: dict = field(default_factory=dict)  # by event
    initial: dict = field(default_factory=dict)
    actions: list = field(default_factory=list)  # for each state: (output, addend, addend, constant, event)
    transitions: list = field(default_factory=list)  # (source, destination, event, variable, a value it must not have)
    blocks: dict = field(default_factory=dict)  # by name: (type, parameters)
    events: list = field(default_factory=list)  # ((block, pin), (block, pin)), where the border is block ""
    data: list = field(default_factory=list)


def _some(rng, pins):
    return [pin for pin in pins if rng.random() < 0.7]


def _interface(rng, kind, name):
    made = Type(name, kind, {event: [] for event in TAKES + SENDS}, dict.fromkeys(INPUTS + OUTPUTS, 0))
    if kind != "subapplication":
        made.with_ = {event: _some(rng, INPUTS if event in TAKES else OUTPUTS) for event in TAKES + SENDS}
        made.initial = {pin: rng.randrange(3) for pin in INPUTS + OUTPUTS}
    return made


def _pins(made):
    return {
        "takes": [" ".join([event, *made.with_[event]]) for event in TAKES],
        "sends": [" ".join([event, *made.with_[event]]) for event in SENDS],
        "inputs": [f"{pin}: INT := {made.initial[pin]}" for pin in INPUTS],
        "outputs": [f"{pin}: INT := {made.initial[pin]}" for pin in OUTPUTS],
    }


def _random_basic(rng, folder, name):
    made, variables = _interface(rng, "basic", name), INPUTS + OUTPUTS
    for state in range(3):
        made.actions.append(
            [
                (rng.choice(OUTPUTS), *rng.choices(variables, k=2), rng.randrange(3), rng.choice([*SENDS, ""]))
                for _ in range(rng.randrange(3))
            ]
        )
        for _ in range(rng.randint(1, 3)):
            event, variable = rng.choice([*TAKES, *TAKES, ""]), rng.choice([*variables, "", ""])
            # Without an event a block only goes down, so it always comes to rest.
            if event or state:
                made.transitions.append(
                    (state, rng.randrange(3 if event else state), event, variable, rng.randrange(3))
                )
    states = {
        f"S{state}": [(f"{target} := ({a} + {b} + {k}) MOD 3;", event) for target, a, b, k, event in actions]
        for state, actions in enumerate(made.actions)
    }
    transitions = [
        f"S{source} -> S{destination}: " + (event + (f"[{variable} <> {value}]" if variable else "") or "1")
        for source, destination, event, variable, value in made.transitions
    ]
    basic(folder, name, states, transitions, **_pins(made))
    return made


def random_network(rng, folder, *, timers, name="Top", kind="composite", depth=2):
    made = _interface(rng, kind, name)
    for block in "abc"[: rng.randint(2, 3)]:
        inner, luck = f"{name}_{block}", rng.random()
        if timers and luck < 0.25:
            timer = rng.choice(TIMERS)
            made.blocks[block] = Type(timer, timer), {"DT": rng.randint(1, 4)}
        elif depth and luck > 0.7:
            nested = rng.choice(["composite", "subapplication"] if kind == "subapplication" else ["composite"])
            made.blocks[block] = (
                random_network(rng, folder, timers=timers, name=inner, kind=nested, depth=depth - 1),
                {},
            )
        else:
            made.blocks[block] = _random_basic(rng, folder, inner), {}
    plain = [block for block, (it, _) in made.blocks.items() if it.kind not in TIMERS]
    timed = [block for block in made.blocks if block not in plain]
    senders = [("", pin) for pin in TAKES] + [(it, pin) for it in plain for pin in SENDS] + [(it, "EO") for it in timed]
    takers = [(it, pin) for it in plain for pin in TAKES] + [(it, pin) for it in timed for pin in ("START", "STOP")]
    wires = [(source, it) for source in senders for it in rng.sample(takers, rng.randint(not source[0], 2))]
    made.events = wires + [(rng.choice(senders[2:]), ("", pin)) for pin in SENDS]
    rng.shuffle(made.events)
    leaves = [it for it in plain if made.blocks[it][0].kind == "basic"]  # so that no wire runs in a ring of borders
    sources = [(it, pin) for it in leaves for pin in OUTPUTS] + [("", pin) for pin in INPUTS]
    for block, pin in ((it, pin) for it in plain for pin in INPUTS):
        if made.blocks[block][0].kind == "subapplication" or rng.random() < 0.7:
            made.data.append((rng.choice(sources + [(it, "o") for it in plain if block in leaves]), (block, pin)))
        elif rng.random() < 0.5:
            made.blocks[block][1][pin] = rng.randrange(3)
    results = [(it, pin) for it in plain for pin in OUTPUTS] or [("", pin) for pin in INPUTS]
    made.data += [(rng.choice(results), ("", pin)) for pin in OUTPUTS]
    blocks = [
        f"{block}: {it.name} " + " ".join(f"DT=T#{n}ms" if pin == "DT" else f"{pin}={n}" for pin, n in given.items())
        for block, (it, given) in made.blocks.items()
    ]
    events, data = ([f"{_path(*a)} -> {_path(*b)}" for a, b in wires] for wires in (made.events, made.data))
    (composite if kind == "composite" else subapplication)(folder, name, blocks, events, data, **_pins(made))
    return made


def _path(*names):
    return ".".join(filter(None, names))


class Reference:
    """`steps` has, for each step in which something was taken, fired or sent, what a trace shows of it."""

    def __init__(self, root):
        self.types, self.values, self.targets, self.sources = {}, {}, defaultdict(list), {}
        self._add("", root, {})
        self.states = {block: 0 for block, it in self.types.items() if it.kind == "basic"}
        self.buffers = dict(self.values)
        self.offered = {pin: root.initial[pin] for pin in INPUTS}
        self.steps, self.sent, self.time = [], [], 0

    def _add(self, block, made, parameters):
        self.types[block] = made
        self.values |= {(block, pin): value for pin, value in (made.initial | parameters).items()}
        for name, inner in made.blocks.items():
            self._add(_path(block, name), *inner)
        for (a, output), (b, pin) in made.events:
            self.targets[_path(block, a), output].append((_path(block, b), pin))
        for (a, output), (b, pin) in made.data:
            self.sources[_path(block, b), pin] = _path(block, a), output

    def reached(self, end, through=("subapplication",)):
        for target in self.targets[end]:
            yield from self.reached(target, through) if self.types[target[0]].kind in through else [target]

    def enabled(self, block, events):
        for source, destination, event, variable, value in self.types[block].transitions:
            holds = not variable or self.values[block, variable] != value
            if source == self.states[block] and (not event or event in events) and holds:
                return destination
        return None

    def enter(self, block, state):
        self.states[block] = state
        for target, a, b, k, event in self.types[block].actions[state]:
            self.values[block, target] = (self.values[block, a] + self.values[block, b] + k) % 3
            if event:
                self.send(block, event)

    def record(self, taken=None):
        states = {block: f"S{state}" for block, state in self.states.items()}
        values = {_path(block, pin): self.values[block, pin] for block in self.states for pin in OUTPUTS}
        self.steps.append((taken and _path(*taken), self.sent, states, values))
        self.sent = []


class Buffered(Reference):
    def wire(self, end):
        source = self.sources.get(end)
        if not end[0] and end[1] in INPUTS:
            return self.offered[end[1]]
        if source is None:
            return self.values[end]
        if self.types[source[0]].kind == "subapplication":
            return self.wire(source)
        return self.values[source] if source[1] in INPUTS else self.buffers[source]

    def send(self, block, event):
        self.sent.append(_path(block, event))
        for pin in self.types[block].with_.get(event, ()):
            self.buffers[block, pin] = self.values[block, pin]
        self.deliver((block, event))

    def deliver(self, end):
        for target in self.reached(end):
            self.post(target)

    def fire(self, event):
        if self.types[""].kind == "subapplication":
            self.deliver(("", event))
        else:
            self.post(("", event))

    def take(self, block, event):
        """One step. Whether the block then has a transition that needs no event."""
        made, fired = self.types[block], None
        self.values |= {(block, pin): self.wire((block, pin)) for pin in made.with_[event]}
        if event in SENDS:
            self.send(block, event)
        elif made.kind == "composite":
            self.deliver((block, event))
        elif (fired := self.enabled(block, [event])) is not None:
            self.enter(block, fired)
        self.record(None if event in SENDS else (block, event))
        return fired is not None and self.enabled(block, []) is not None

    def go_on(self, block):
        self.enter(block, self.enabled(block, []))
        self.record()
        return self.enabled(block, []) is not None

    def finish(self, block, event):
        busy = self.take(block, event)
        while busy:
            busy = self.go_on(block)


class Queued(Buffered):
    def __init__(self, root):
        super().__init__(root)
        self.queue, self.deadlines = deque(), {}  # the latter in the order in which they were set

    def post(self, end):
        if len(self.queue) < 255:
            self.queue.append(end)

    def run(self, rows, limit):
        """A row is a time, values and events."""
        rows = deque(rows)
        while len(self.steps) < limit:
            deadline = min(self.deadlines.values(), default=None)
            if self.queue:
                block, event = self.queue.popleft()
                (self.time_it if self.types[block].kind in TIMERS else self.finish)(block, event)
            elif rows and (deadline is None or rows[0][0] < deadline):
                self.time, self.offered, events = rows.popleft()
                for event in events:
                    self.fire(event)
            elif deadline is None:
                break
            else:
                self.time = deadline
                self.queue += [(block, "EO") for block, due in self.deadlines.items() if due == deadline]

    def time_it(self, block, event):
        kind = self.types[block].kind
        if event != "START" or kind == "E_RDELAY":
            self.deadlines.pop(block, None)
        if event == "START" or (event, kind) == ("EO", "E_CYCLE"):
            self.deadlines.setdefault(block, self.time + self.values[block, "DT"])
        if event == "EO":
            self.send(block, event)
        self.record(None if event == "EO" else (block, event))


class Cyclic(Buffered):
    def __init__(self, root):
        super().__init__(root)
        self.flags = set()

    def post(self, end):
        self.flags.add(end)

    def run(self, rows, limit):
        rows = deque(rows)
        while len(self.steps) < limit and (self.flags or rows):
            if not self.flags:
                _, self.offered, events = rows.popleft()
                for event in events:
                    self.fire(event)
            self.turn("")

    def turn(self, block):
        made = self.types[block]
        if made.kind == "basic":
            flagged = [(block, event) for event in TAKES if (block, event) in self.flags]
            self.flags -= set(flagged)
            if flagged:
                self.finish(*flagged[0])
            return
        self.pass_on(block, TAKES)
        for name in made.blocks:
            self.turn(_path(block, name))
        self.pass_on(block, SENDS)

    def pass_on(self, block, events):
        for event in events:
            if (block, event) in self.flags:
                self.flags.remove((block, event))
                self.take(block, event)


class Interleaved(Buffered):
    def __init__(self, root):
        super().__init__(root)
        self.valves, self.flags, self.busy = set(), {}, set()

    def post(self, end):
        if end[0] in self.states:
            self.flags[end[0]] = end[1]
        else:
            self.valves.add(end)

    def choices(self):
        return {f"valve {_path(*end)}": end for end in self.valves} or {it: it for it in (*self.flags, *self.busy)}

    def step(self, choice):
        if choice in self.valves:
            self.valves.remove(choice)
            self.take(*choice)
            return
        event, was_busy = self.flags.pop(choice, None), choice in self.busy
        self.busy.discard(choice)
        if self.go_on(choice) if was_busy else self.take(choice, event):
            self.busy.add(choice)


class Synchronous(Reference):
    def send(self, block, event):
        self.sent.append((block, event))

    def wire(self, end, before):
        if not end[0] and end[1] in INPUTS:
            return self.offered[end[1]]
        return self.wire(self.sources[end], before) if end in self.sources else before[end]

    def run(self, rows, limit):
        self.tick([], starting=True)
        for _, self.offered, events in rows[:limit]:
            self.tick([*self.last, *(("", event) for event in events)])

    def tick(self, events, starting=False):
        before = dict(self.values)
        present = {it for end in events for it in self.reached(end, ("composite", "subapplication"))}
        for block in self.states:
            self.values |= {(block, pin): self.wire((block, pin), before) for pin in INPUTS}
            state = 0 if starting else self.enabled(block, [it for it in TAKES if (block, it) in present])
            if state is not None:
                self.enter(block, state)
        self.last, self.sent = self.sent, list(dict.fromkeys(_path(*end) for end in self.sent))
        self.record()
