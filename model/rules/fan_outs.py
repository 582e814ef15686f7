"""An event with several connections reaches them in file order, which the diagram does not show."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from blockwright.model.diagnostics import Diagnostic
from blockwright.model.elements import Connection, WireKind
from blockwright.model.graphs import closure
from blockwright.model.project.behaviour import CODED_KINDS, Behaviour, behaviour_of
from blockwright.model.project.wiring import Endpoint, Wiring
from blockwright.model.rules.charts import edges_of, written_in

_HINT = "Chain the two through an output event, or fix the order with E_SPLIT."


class _Answer(NamedTuple):
    """What a block may do about an input event before it rests again."""

    written: frozenset[str] = frozenset()
    sent: frozenset[str] = frozenset()
    heard_in: frozenset[int] = frozenset()  # the states that have a transition on it
    entered: frozenset[int] = frozenset()

    def interferes(self, other: _Answer) -> bool:
        """Whether both can fire, one after the other or one instead of the other, to different effect."""
        meet = self.heard_in & (other.heard_in | other.entered) or other.heard_in & self.entered
        return bool(meet) and self.entered != other.entered


def check_fan_outs(wiring: Wiring) -> Iterator[Diagnostic]:
    for (_, _, kind), links in () if wiring.namespace.in_lock_step else wiring.leaving.items():
        if kind is WireKind.EVENT and len(links) > 1:
            targets: dict[str, dict[str, tuple[Connection, Endpoint]]] = {}
            for connection, _, destination in links:
                if destination and destination.instance and destination.pin.kind is kind:
                    targets.setdefault(destination.instance, {})[destination.pin.name] = connection, destination
            for connection, why in (*_meetings(wiring, targets), *_races(wiring, targets)):
                message = f"The order of the connections from '{connection.source}' decides the result: {why}."
                yield wiring.namespace.report("fan-out-order", connection, message, _HINT)
                break


def _meetings(
    wiring: Wiring, targets: dict[str, dict[str, tuple[Connection, Endpoint]]]
) -> Iterator[tuple[Connection, str]]:
    """Two events of one block that write the same variable, as S and R do."""
    for name, events in targets.items():
        for first, second in combinations(events, 2):
            one, other = _answer(wiring, name, first), _answer(wiring, name, second)
            if (shared := one.written & other.written) and one.interferes(other):
                yield events[second][0], f"'{name}.{first}' and '{name}.{second}' both write {min(shared)}"


def _races(
    wiring: Wiring, targets: dict[str, dict[str, tuple[Connection, Endpoint]]]
) -> Iterator[tuple[Connection, str]]:
    """One block computes a value that another samples, and does not tell it so."""
    for name, events in targets.items():
        for connection, reader in events.values():
            for data in reader.pin.with_:
                pin = wiring.faces[name].pin(data, True, WireKind.DATA)
                for _, source, _ in wiring.arriving.get((name, pin.name, pin.kind), ()) if pin else ():
                    if source and source.instance != name and source.instance in targets:
                        answers = (_answer(wiring, source.instance, event) for event in targets[source.instance])
                        if any(_goes_unannounced(wiring, source, answer, name) for answer in answers):
                            yield connection, f"'{reader}' samples '{source}' either before or after it changes"


def _goes_unannounced(wiring: Wiring, output: Endpoint, answer: _Answer, reader: str) -> bool:
    events = [pin for pin in wiring.faces[output.instance].expanded if pin.name in answer.sent and not pin.is_input]
    if output.pin.name not in answer.written or not any(output.pin.name in event.with_ for event in events):
        return False
    links = (link for event in events for link in wiring.leaving.get((output.instance, event.name, event.kind), ()))
    return not any(link.destination and link.destination.instance == reader for link in links)


def _answer(wiring: Wiring, name: str, event: str) -> _Answer:
    """Of a block with code. A composite's answer comes too late for the order to matter."""
    home = wiring.faces[name].home
    if home is None or home.block_type is None or home.block_type.kind not in CODED_KINDS:
        return _Answer()
    return home.remember((_Answer, event), lambda: _work_out(behaviour_of(home), event))


def _work_out(behaviour: Behaviour, event: str) -> _Answer:
    if behaviour.has_chart:
        edges = edges_of(behaviour)
        heard_in = {state for state, out in enumerate(edges) if any(event in edge.events for edge in out)}
        entered = (edge.destination for out in edges for edge in out if event in edge.events)
        states = closure(entered, lambda state: (edge.destination for edge in edges[state] if edge.is_eventless))
    else:
        heard_in = set(range(len(behaviour.plans)))
        states = {position for position, plan in enumerate(behaviour.plans) if plan.name == event}
    written = frozenset(name for state in states for name in written_in(behaviour, state) or ())
    actions = (action for state in states for action in behaviour.plans[state].actions)
    sent = frozenset(filter(None, (behaviour.output_named(action.output) for action in actions)))
    return _Answer(written, sent, frozenset(heard_in), frozenset(states))
