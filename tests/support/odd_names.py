"""A plant whose names have quotes, markup, a leading `=` and other scripts."""

from xml.sax.saxutils import escape

from support.models import basic, composite, study

NAMES = {
    "BLOCK1": "=SUM(A1)",
    "BLOCK2": "<b>Насос</b>",
    "STATE1": 'it\'s "x" & <script>',
    "STATE2": "@运行;--*/ %",
    "EVENT1": "+Störung",
    "COUNT1": "-größe",
    "FAULT1": '=1+1 <img src=x> "阀"',
}


def odd_plant(folder):
    """`plain` switches on in tick 3 unless the fault strikes in tick 1, and only if each odd block works."""
    states = {"STATE1": [], "STATE2": [("text := '=HYPERLINK(\"<i>é</i>\")';", "EVENT1")]}
    pins = {"takes": ["GO"], "sends": ["EVENT1"], "outputs": ["COUNT1: INT", "text: STRING"]}
    basic(folder, "Odd", states, ["STATE1 -> STATE2: GO"], **pins)
    basic(folder, "Lamp", {"OFF": [], "ON": []}, ["OFF -> ON: GO"], takes=["GO"])
    wires = ["GO -> BLOCK1.GO", "BLOCK1.EVENT1 -> BLOCK2.GO", "BLOCK2.EVENT1 -> plain.GO"]
    model = composite(folder, "Plant", ["BLOCK1: Odd", "BLOCK2: Odd", "plain: Lamp"], wires, takes=["GO"])
    study(model, "semantics = 'sync'\n[chances]\nGO = 1\n[faults.'FAULT1']\nat = 'BLOCK1.EVENT1'\nprobability = 0.25")
    for file in folder.iterdir():
        text = file.read_text(encoding="utf-8")
        for key, name in NAMES.items():
            text = text.replace(key, escape(name, {'"': "&quot;"}) if file.suffix == ".fbt" else name)
        file.write_text(text, encoding="utf-8")
    return model
