"""Choosing between the interpreter and the two kinds of machine code."""

from blockwright.engine.native import code, machine


def compile_always(monkeypatch, optimised=False, large=False):
    """With `large`, any system is split into functions as a large one is."""
    monkeypatch.setattr(code, "_SMALL", 0 if large else code._SMALL)
    monkeypatch.setenv("BLOCKWRIGHT_NATIVE", "always")
    monkeypatch.setattr(machine, "_SECONDS_A_CHARACTER", 0 if optimised else 1)
