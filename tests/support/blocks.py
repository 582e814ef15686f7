"""Small block types for tests of the execution models."""

from support.models import basic


def write_blocks(folder):
    # Relay: passes its value on, in one step and with no way back.
    basic(
        folder,
        "Relay",
        {"RUN": [("y := x; n := n + 1;", "EO")]},
        ["RUN -> RUN: EI"],
        takes=["EI x"],
        sends=["EO y"],
        inputs=["x: INT"],
        outputs=["y: INT"],
        internals=["n: INT"],
    )
    # Twice: sends 1 and then 2, from two states in a row.
    basic(
        folder,
        "Twice",
        {"IDLE": [], "ONE": [("y := 1;", "EO")], "TWO": [("y := 2;", "EO")]},
        ["IDLE -> ONE: EI", "ONE -> TWO: 1", "TWO -> IDLE: 1"],
        takes=["EI"],
        sends=["EO y"],
        outputs=["y: INT"],
    )
    # Fork: sends A and then B, from one state.
    basic(
        folder,
        "Fork",
        {"IDLE": [], "GO": [("", "A"), ("", "B")]},
        ["IDLE -> GO: EI", "GO -> GO: EI"],
        takes=["EI"],
        sends=["A", "B"],
    )
    # Last: remembers the event that it took last.
    basic(
        folder,
        "Last",
        {"NONE": [], "GOT_P": [], "GOT_Q": []},
        [f"{state} -> GOT_{event}: {event}" for state in ("NONE", "GOT_P", "GOT_Q") for event in "PQ"],
        takes=["P", "Q"],
    )
    return folder
