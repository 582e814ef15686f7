"""Checks of tiny models, and the models that several of them share."""

from blockwright.analysis.budget import Limits
from blockwright.analysis.check import check
from blockwright.engine.subject import load
from blockwright.model.study import Semantics
from support import ROOT
from support.models import basic, composite, study

TWO_ALU = ROOT / "resources" / "examples" / "two_alu" / "TwoAlu.toml"


def report(path, *properties, engine="auto", semantics=None, **limits):
    subject = load(path, semantics=semantics and Semantics(semantics))
    return check(subject, properties, engine, Limits(**{"seconds": 60} | limits))


def verdict(path, text, **options):
    return report(path, text, **options).verdicts[0]


def results(path, *properties, **options):
    return [it.result for it in report(path, *properties, **options).verdicts]


def latch(folder, name="Latch"):
    """Goes from OFF to ON at S, and back at R."""
    states = {"OFF": [], "ON": [("", "EO")]}
    return basic(folder, name, states, ["OFF -> ON: S", "ON -> OFF: R"], takes=["S", "R"], sends=["EO"])


def counter(folder, datatype="USINT", code="n := n + 1;", settings=""):
    """Under sync, it runs the code in every tick."""
    model = basic(
        folder,
        "Counter",
        {"START": [], "RUN": [(code, "")]},
        ["START -> RUN: 1", "RUN -> RUN: 1"],
        outputs=[f"n: {datatype}"],
    )
    return study(model, f'semantics = "sync"\n{settings}')


def gate(folder, datatype, guard, code="", settings="", internals=()):
    """Goes from SHUT to OPEN at REQ if the guard on the inputs x and y holds, and then back."""
    states = {"SHUT": [], "OPEN": [(code, "CNF")]}
    pins = {
        "takes": ["REQ x y"],
        "sends": ["CNF"],
        "inputs": [f"x: {datatype}", f"y: {datatype}"],
        "internals": internals,
    }
    return study(basic(folder, "Gate", states, [f"SHUT -> OPEN: REQ[{guard}]", "OPEN -> SHUT: 1"], **pins), settings)


def race(folder, inputs, settings=""):
    """One event starts a timer of 100 ms and one of 300 ms, and the judge notes which expires first."""
    states = {"WAIT": [], "QUICK": [], "SLOW": [], "DONE": []}
    ways = ["WAIT -> QUICK: quick", "WAIT -> SLOW: slow", "QUICK -> DONE: slow"]
    basic(folder, "Judge", states, ways, takes=["quick", "slow"])
    blocks = ["quick: E_DELAY DT=T#100ms", "slow: E_DELAY DT=T#300ms", "judge: Judge"]
    wires = ["quick.EO -> judge.quick", "slow.EO -> judge.slow"]
    if not inputs:
        return study(composite(folder, "Race", blocks, wires), f'start = ["quick.START", "slow.START"]\n{settings}')
    return study(
        composite(folder, "Race", blocks, [*wires, "go -> quick.START", "go -> slow.START"], takes=["go"]), settings
    )
