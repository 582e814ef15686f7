"""What the engine itself does for blocks that have no ECC: PUBLISH, SUBSCRIBE and the answers of stand-ins."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping

from blockwright.engine.flatten import Node, Pin
from blockwright.engine.lowering.builder import Builder
from blockwright.engine.system import Role
from blockwright.model.code import FALSE, TRUE, Body, Expr, Var, all_of, assign, compare, converted, negation, when
from blockwright.model.conversions import Fit, conversion
from blockwright.model.resolved import Service

Values = Mapping[str, Mapping[str, Expr]]  # each block's pins and variables, by instance and name
Send = Callable[[Node, str], Body]

_REPLIES = {"REQ": "CNF"}


def reply_to(node: Node, event: str) -> str | None:
    """The output event with which a stand-in answers in a run: CNF for REQ, INITO for INIT, or its only one."""
    outputs = {name.upper(): name for name in node.events(False)}
    for name in (_REPLIES.get(event.upper(), ""), f"{event.upper()}O"):
        if name in outputs:
            return outputs[name]
    only_pair = len(outputs) == 1 == len(node.events(True)) and "IND" not in outputs
    return next(iter(outputs.values())) if only_pair else None


def default_answer(builder: Builder, node: Node, event: str, values: Values, send: Send) -> Body:
    reply = reply_to(node, event)
    if reply is None:
        return ()
    qi, qo = values[node.path].get("QI"), values[node.path].get("QO")
    echo = (assign(qo, qi),) if qi and isinstance(qo, Var) and qi.type == qo.type else ()
    return when(negation(builder.silenced[node]), (*echo, *send(node, reply)))


class Channels:
    """PUBLISH and SUBSCRIBE, with the answers and the STATUS texts that FORTE gives."""

    def __init__(self, builder: Builder, values: Values, send: Send) -> None:
        self._values = values
        self._send = send
        self.publishers = [node for node in builder.nodes if node.block.service is Service.PUBLISH]
        self.subscribers = [node for node in builder.nodes if node.block.service is Service.SUBSCRIBE]
        ends = (*self.publishers, *self.subscribers)
        self._open = {node: builder.flag(f"{node.path}#open", Role.CONTROL, node.path) for node in ends}
        self._ids = {node: builder.flat.constants(Pin(node.path, "ID", True)) for node in ends}
        self._channel = {
            node: builder.hold(Pin(node.path, "ID", True), Role.CONTROL, "#channel")
            for node, ids in self._ids.items()
            if ids is None or len(ids) > 1 or ids != {builder.flat.initial(Pin(node.path, "ID", True)).value}
        }
        unheard = [
            it.path for it in self.subscribers if all(self.connected(one, it) == FALSE for one in self.publishers)
        ]
        if unheard:
            builder.assumptions.append(
                f"No message comes from outside the model, so none reaches {', '.join(unheard)}."
            )

    def connected(self, publisher: Node, subscriber: Node) -> Expr:
        """Whether what an open publisher sends reaches the subscriber."""
        ours, theirs = self._ids[publisher], self._ids[subscriber]
        if ours is not None and theirs is not None and not ours & theirs:
            return FALSE
        same: Expr = TRUE
        if ours is None or theirs is None or len(ours | theirs) > 1:
            left, right = (self._channel.get(node) or self._values[node.path]["ID"] for node in (publisher, subscriber))
            same = compare("eq", left, converted(right, left.type))
        return all_of(self._open[subscriber], same)

    def react(self, node: Node, event: str, publish: Body) -> Body:
        pins = self._values[node.path]
        if event == "INIT":
            tune = (assign(self._channel[node], pins["ID"]),) if node in self._channel else ()
            first = when(negation(self._open[node]), tune)  # an open one keeps its channel, whatever ID has become
            opened = (*first, assign(self._open[node], True), *self._answer(node, "INITO", "OK"))
            return when(
                pins["QI"], opened, (assign(self._open[node], False), *self._answer(node, "INITO", "TERMINATED"))
            )
        if node.block.service is Service.SUBSCRIBE:
            return when(pins["QI"], (), self._answer(node, "IND", "INHIBITED"))
        sent = when(
            self._open[node], (*publish, *self._answer(node, "CNF", "OK")), self._answer(node, "CNF", "NO_SOCKET")
        )
        return when(pins["QI"], sent, self._answer(node, "CNF", "INHIBITED"))

    def indicate(self, subscriber: Node) -> Body:
        return self._answer(subscriber, "IND", "OK")

    def _answer(self, node: Node, event: str, status: str) -> Body:
        pins = self._values[node.path]
        return assign(pins["QO"], status == "OK"), assign(pins["STATUS"], status), *self._send(node, event)

    def payload(self, publisher: Node) -> dict[str, Expr]:
        return {name: value for name, value in self._values[publisher.path].items() if name.startswith("SD_")}

    def receive(self, subscriber: Node, payload: Mapping[str, Expr]) -> Body:
        return tuple(assign(target, value) for target, value in self._pairs(subscriber, payload))

    def _pairs(self, subscriber: Node, payload: Mapping[str, Expr]) -> Iterator[tuple[Expr, Expr]]:
        for name, value in payload.items():
            target = self._values[subscriber.path].get(name.replace("SD_", "RD_"))
            if target and conversion(value.type, target.type) is not Fit.INCOMPATIBLE:
                yield target, converted(value, target.type)
