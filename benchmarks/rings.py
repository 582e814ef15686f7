"""Writes the rings that `speed.py` checks."""

from __future__ import annotations

import shutil
from pathlib import Path

from blockwright.resources import EXAMPLES

MODELS = Path(__file__).parent / "models"


def mixers(folder: Path, modulus: int) -> Path:
    """`Ring6` with another modulus than 13. A prime one gives about its sixth power of states."""
    folder = shutil.copytree(MODELS / "mixer", folder / f"mixers{modulus}")
    block = folder / "Mixer.fbt"
    block.write_text(block.read_text(encoding="utf-8").replace("MOD 13", f"MOD {modulus}"), encoding="utf-8")
    return folder / "Ring6.toml"


def alus(folder: Path, pairs: int) -> Path:
    """Pairs of ALUs in a ring, each handing its result to the next. The first of each pair is started."""
    count = 2 * pairs
    blocks, events, data = [], [], []
    for number in range(count):
        name, following, operation = f"alu{number}", f"alu{(number + 1) % count}", "add" if number % 2 else "sub"
        blocks.append(f'<FB Name="{name}" Type="ALU"><Parameter Name="d2" Value="2"/></FB>')
        events.append(_wire(f"{name}.inito", f"{following}.{'add' if number % 2 else 'init'}"))
        events.append(_wire(f"{name}.cnf", f"{following}.{operation}"))
        data.append(_wire(f"{name}.res", f"{following}.d1"))
    wires = f"<EventConnections>{''.join(events)}</EventConnections><DataConnections>{''.join(data)}</DataConnections>"
    text = f'<FBType Name="Alus"><InterfaceList/><FBNetwork>{"".join(blocks)}{wires}</FBNetwork></FBType>'
    (folder / "Alus.fbt").write_text(text, encoding="utf-8")
    shutil.copy(EXAMPLES / "two_alu" / "ALU.fbt", folder)
    start = ", ".join(f'"alu{number}.init"' for number in range(0, count, 2))
    study = f'model = "Alus.fbt"\nsemantics = "interleaved"\nstart = [{start}]\nproperties = ["AG alu0.n <= 13"]\n'
    (folder / "Alus.toml").write_text(study, encoding="utf-8")
    return folder / "Alus.toml"


def _wire(source: str, destination: str) -> str:
    return f'<Connection Source="{source}" Destination="{destination}"/>'
