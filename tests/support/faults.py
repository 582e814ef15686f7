"""Small plants with faults, whose numbers have closed forms."""

from blockwright.analysis.check import check
from blockwright.engine.subject import load
from support.models import basic, composite, study


def fault(name, probability=None, at=None, stuck="FALSE", **more):
    """A table of a study. By default it is on the sensor of the same name."""
    fields = {"at": at or f"{name}.ok", "stuck": stuck, "probability": probability, **more}
    return f"[faults.{name}]\n" + "".join(f"{key} = {it!r}\n" for key, it in fields.items() if it is not None)


def sensors(folder, names, down, *tables, top="", inputs=()):
    """A sensor for each name, and a judge that is DOWN one tick after `down` holds of their readings.

    `down` is Structured Text over the names, each TRUE while its sensor works, and over the root's BOOL `inputs`.
    """
    basic(folder, "Sensor", {"ON": [("", "beat")]}, ["ON -> ON: 1"], sends=["beat"], outputs=["ok: BOOL := TRUE"])
    ways = [f"UP -> DOWN: [{down}]", f"DOWN -> UP: [NOT ({down})]", "UP -> UP: 1"]
    basic(folder, "Judge", {"UP": [], "DOWN": []}, ways, inputs=[f"{name}: BOOL" for name in (*names, *inputs)])
    blocks = [*(f"{name}: Sensor" for name in names), "judge: Judge"]
    wires = [*(f"{name}.ok -> judge.{name}" for name in names), *(f"{name} -> judge.{name}" for name in inputs)]
    plant = composite(folder, "Plant", blocks, data=wires, inputs=[f"{name}: BOOL" for name in inputs])
    return study(plant, f'semantics = "sync"\n{top}\n' + "".join(tables))


def verdicts(path, *properties, **options):
    return check(load(path), properties, **options).verdicts


def numbers(path, *properties, **options):
    return [it.reason if it.result is None else it.result for it in verdicts(path, *properties, **options)]
