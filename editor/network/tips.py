"""What a tooltip says of a pin, a block or a wire."""

from __future__ import annotations

from blockwright.editor.kinds import caption_of
from blockwright.editor.network.blocks import BlockItem
from blockwright.editor.network.figures import BORDER, Role
from blockwright.editor.network.live import Live
from blockwright.editor.network.parts import Port
from blockwright.editor.network.scene import Host, Piece
from blockwright.model.elements import WireKind

_LONGEST_LINE = 600


def tip_for(piece: Piece, port: Port | None, live: Live) -> str:
    if port is not None:
        lines = _pin_lines(port)
    elif isinstance(piece, BlockItem):
        lines = _block_lines(piece)
    else:
        lines = [caption_of(piece.element), piece.element.comment] if piece.element else []
    if isinstance(piece, Host):
        lines += live.facts_at(piece, port)
    if port is None or port.key.block == BORDER:
        lines += [f"{each.severity.capitalize()}: {each.wording}" for each in piece.problems[:8]]
    return "\n".join(line.strip()[:_LONGEST_LINE] for line in lines if line.strip())


def _pin_lines(port: Port) -> list[str]:
    pin = port.figure
    if pin.stray:
        return [port.key.end, "There is no such pin."]
    role = ("socket" if pin.is_input else "plug") if pin.kind is WireKind.ADAPTER else ""
    kind = "event" if pin.kind is WireKind.EVENT else f"{pin.type_name} {role}".strip()
    return [
        f"{port.key.end}: {kind}" if kind else port.key.end,
        pin.comment,
        f"WITH {', '.join(pin.with_)}" if pin.with_ else "",
        f"Parameter: {pin.parameter}" if pin.parameter else "",
        f"Initial value: {pin.initial}" if pin.initial and not pin.parameter else "",
    ]


def _block_lines(block: BlockItem) -> list[str]:
    figure = block.figure
    return [
        f"{figure.name}: {figure.type_name}" if figure.type_name else figure.name,
        block.element.comment if block.element else "",
        "An adapter of this block's own interface." if figure.role is Role.ADAPTER else "",
        "This network does not declare it." if figure.role is Role.IMPLIED else "",
        "Its type was not found, so its pins are inferred from its wires." if figure.missing else "",
        f"Mapped to {figure.resource}" if figure.resource else "",
    ]
