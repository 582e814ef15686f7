"""Whether the study's assumptions leave the environment anything to do."""

from __future__ import annotations

from blockwright.analysis.budget import Budget, Limits
from blockwright.analysis.builtin import Inquiry
from blockwright.analysis.verdicts import EngineName
from blockwright.engine.formulas import Atom, Exists, Next
from blockwright.engine.questions import condition
from blockwright.engine.subject import Subject
from blockwright.engine.system import Actor, Command, EventPin, Part, Pick, Role, Signal, System, Variable
from blockwright.model.code import TRUE, all_of, assign
from blockwright.model.datatypes import BOOL, default

_SECONDS = 20


def require_possible(subject: Subject, system: System) -> None:
    """Raises `InputError` if no values of the inputs satisfy all of `assume`, for then everything would be true."""
    if not subject.study.assume:
        return
    chances = {pick.variable.name: pick.chance for command in system.commands for pick in command.picks}
    acted = Variable("#acted", BOOL, False, Role.CONTROL)
    variables, picks, signals, events = [acted], [], {}, {}
    for path, control in system.controls.items():
        if control.external:
            datatype = BOOL if control.is_event else system.signals[path].value.type
            variables.append(Variable(path, datatype, default(datatype), Role.INPUT, transient=True))
            value = variables[-1].var
            picks.append(Pick(value, control.bounds, chances.get(path)))
            if control.is_event:
                events[path] = EventPin("", path, True, value)
            else:
                signals[path] = Signal("", path, value)
    names = System(system.name, system.semantics, (), (), (), signals=signals, events=events)
    assume = all_of(*(condition(text, names) for text in subject.study.assume))
    act = Command("act", Actor.ENVIRONMENT, TRUE, (Part("", (assign(acted.var, True),)),), tuple(picks), assume)
    alone = System(system.name, system.semantics, tuple(variables), (), (act,))
    inquiry = Inquiry(alone, [Exists(Next(Atom(acted.var)))], fairness=False, needed=1)
    if inquiry.run(EngineName.AUTO, Budget(Limits(seconds=_SECONDS))).answers[0].result is False:
        message = f"No values of the inputs satisfy the assumptions: {'; '.join(subject.study.assume)}."
        raise subject.study.refusal("assume", message, "They must all hold at once, within the inputs' ranges.")
