"""Whether an application still makes progress with enforcers in it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from blockwright.analysis.budget import Budget
from blockwright.analysis.check import check
from blockwright.analysis.enforcement.claims import Claim
from blockwright.analysis.verdicts import EngineName, Verdict
from blockwright.engine.flatten import Flat
from blockwright.engine.subject import Subject
from blockwright.model.contracts.pins import IN, OUT, are_paired
from blockwright.model.resolved import Block, End, Nature, Slot, Trigger, Wire

_WITHOUT = {True: " Without the enforcer that cannot happen.", False: " That can happen without the enforcer too."}
_MOST_NAMED = 6


def verdicts_on(subject: Subject, properties: Sequence[str], budget: Budget) -> tuple[Verdict, ...]:
    limits = replace(budget.limits, seconds=round(budget.remaining, 1))
    return check(subject, properties, EngineName.AUTO, limits, budget.progress, budget.cancelled).verdicts


def _is_enforcer(block: Block) -> bool:
    pins = block.signature
    inputs = [it.name for side in (pins.event_inputs, pins.inputs) for it in side]
    outputs = [it.name for side in (pins.event_outputs, pins.outputs) for it in side]
    return block.nature is Nature.BASIC and are_paired(inputs, outputs)


def _bridged(block: Block) -> Block:
    """With plain wires in place of each enforcer, however deep it is."""

    def bridges(inputs: Sequence[Trigger | Slot]) -> tuple[Wire, ...]:
        return tuple(Wire(End("", it.name), End("", it.name.removesuffix(IN) + OUT)) for it in inputs)

    pins = block.signature
    if _is_enforcer(block):
        events, data = bridges(pins.event_inputs), bridges(pins.inputs)
        return Block(block.name, Nature.WIRING, pins, block.file, event_wires=events, data_wires=data)
    children = tuple(replace(it, block=_bridged(it.block)) for it in block.children)
    return replace(block, children=children) if children else block


def progress_of(after: Subject, before: Subject, budget: Budget) -> Verdict:
    """An enforcer that goes on discarding is no progress, and nor is a button that still works in a frozen plant.

    Enforcers that `before` still has are bridged, so that none excuses what it has stopped.
    """
    before = replace(before, root=_bridged(before.root))

    def blocks(subject: Subject) -> list[str]:
        return [it.path for it in Flat(subject.root).nodes.values() if it.has_chart and not _is_enforcer(it.block)]

    def goes_on(names: Sequence[str]) -> str:
        stuck = " AND ".join(f"stuck({name})" for name in names)
        return f"AG NOT ({stuck})" if len(names) > 1 else f"AG NOT {stuck or 'deadlock'}"

    earlier = blocks(before)
    names = [name for name in blocks(after) if name in earlier]
    verdict, *own = verdicts_on(after, [goes_on(blocks(after)), *(goes_on([it]) for it in names)], budget.share(0.7))
    doubtful = {name: it for name, it in zip(names, own, strict=True) if it.result is not True}
    if verdict.result is False:
        was = verdicts_on(before, [goes_on(earlier)], budget)[0].result
        reason = "After this run no block of the application can take a transition again."
        verdict = replace(verdict, reason=reason + ("" if was is None else _WITHOUT[bool(was)]))
    elif doubtful:
        were = dict(zip(doubtful, verdicts_on(before, [goes_on([it]) for it in doubtful], budget), strict=True))
        if stopping := [name for name, it in doubtful.items() if it.result is False and were[name].result]:
            others = ", ".join(stopping[1:_MOST_NAMED]) + (" and more" if len(stopping) > _MOST_NAMED else "")
            reason = f"After this run {stopping[0]} can never take a transition again.{_WITHOUT[True]}"
            verdict = replace(doubtful[stopping[0]], reason=reason + (others and f" It can also stop {others}."))
        elif verdict.result and (name := next((it for it in doubtful if were[it].result is not False), None)):
            cause = doubtful[name] if doubtful[name].result is None else were[name]
            reason = f"There is no deadlock, but it is not known whether the enforcer can stop {name}. {cause.reason}"
            verdict = Verdict(cause.property, None, cause.engine, reason=reason)
    return replace(verdict, title=Claim.PROGRESS.title_for(""))
