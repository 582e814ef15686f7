"""The blocks that wrap one operation of IEC 61131-3, such as a sum, a comparison or a conversion."""

from __future__ import annotations

from blockwright.model.builtin.drafts import Draft, Entries, variables
from blockwright.model.datatypes import BIT_STRINGS, BOOL, ELEMENTARY, LREAL, REAL, SIGNED, UNSIGNED

_NUMBERS = [datatype.name for datatype in (BOOL, *SIGNED, *UNSIGNED, *BIT_STRINGS, REAL, LREAL)]


def operation(comment: str, inputs: str, output: str, expression: str) -> Draft:
    return Draft(comment, inputs=inputs, outputs=f"OUT:{output}", algorithms={"REQ": f"OUT := {expression};"})


def _wrapper(function: str, comment: str, inputs: str, output: str) -> tuple[str, Draft]:
    return f"F_{function}", operation(comment, inputs, output, f"{function}({', '.join(variables(inputs))})")


def _infix(name: str, symbol: str, comment: str, operand: str, output: str = "") -> tuple[str, Draft]:
    return f"F_{name}", operation(comment, f"IN1:{operand} IN2:{operand}", output or operand, f"IN1 {symbol} IN2")


def arithmetic() -> Entries:
    yield _infix("ADD", "+", "Sum", "ANY_MAGNITUDE")
    yield _infix("SUB", "-", "Difference", "ANY_MAGNITUDE")
    yield _infix("MUL", "*", "Product", "ANY_NUM")
    yield _infix("DIV", "/", "Quotient; 0 if IN2 is 0", "ANY_NUM")
    yield _infix("MOD", "MOD", "Remainder, with the sign of IN1", "ANY_INT", "ANY_NUM")
    yield _infix("EXPT", "**", "IN1 to the power of IN2", "ANY_REAL")
    yield "F_MOVE", operation("Copies its input", "IN:ANY", "ANY", "IN")
    yield _wrapper("TRUNC", "Drops the fraction", "IN:ANY_REAL", "ANY_INT")
    yield _wrapper("MULTIME", "A duration times a number", "IN1:TIME IN2:ANY_NUM", "TIME")
    yield _wrapper("DIVTIME", "A duration divided by a number", "IN1:TIME IN2:ANY_NUM", "TIME")
    for short, moment in (("TOD", "TIME_OF_DAY"), ("DT", "DATE_AND_TIME")):
        yield _wrapper(f"ADD_{short}_TIME", "A later moment", f"IN1:{moment} IN2:TIME", moment)
        yield _wrapper(f"SUB_{short}_TIME", "An earlier moment", f"IN1:{moment} IN2:TIME", moment)
        yield _wrapper(f"SUB_{short}_{short}", "The time from IN2 to IN1", f"IN1:{moment} IN2:{moment}", "TIME")
    yield _wrapper("SUB_DATE_DATE", "The time from IN2 to IN1", "IN1:DATE IN2:DATE", "TIME")
    yield from _scaling()


def _scaling() -> Entries:
    line = "(IN - MIN_IN) * (MAX_OUT - MIN_OUT) / (MAX_IN - MIN_IN) + MIN_OUT"
    scalers = {
        "SCALE": ("Maps one range onto another", "IN MAX_IN MIN_IN MAX_OUT MIN_OUT", line),
        "SCALE_LIM": (
            "Maps one range onto another, with fixed values beyond the limits",
            "IN MAX_IN MIN_IN MAX_IN_LIM MIN_IN_LIM MAX_OUT MIN_OUT MAX_OUT_FIX MIN_OUT_FIX",
            f"SEL(IN < MIN_IN_LIM, SEL(IN > MAX_IN_LIM, {line}, MAX_OUT_FIX), MIN_OUT_FIX)",
        ),
    }
    for name, (comment, pins, value) in scalers.items():
        inputs, code = " ".join(f"{pin}:REAL" for pin in pins.split()), {"REQ": f"{name} := {value};"}
        yield name, Draft(comment, inputs=inputs, outputs=":REAL", algorithms=code, is_function=True)


def numerical() -> Entries:
    yield _wrapper("ABS", "Absolute value", "IN:ANY_NUM", "ANY_NUM")
    comments = {
        "SQRT": "Square root",
        "LN": "Natural logarithm",
        "LOG": "Logarithm to base 10",
        "EXP": "e to the power IN",
        "SIN": "Sine, of radians",
        "COS": "Cosine, of radians",
        "TAN": "Tangent, of radians",
        "ASIN": "Arc sine",
        "ACOS": "Arc cosine",
        "ATAN": "Arc tangent",
    }
    for function, comment in comments.items():
        yield _wrapper(function, comment, "IN:ANY_REAL", "ANY_REAL")


def comparison() -> Entries:
    for name, symbol in {"EQ": "=", "NE": "<>", "LT": "<", "LE": "<=", "GT": ">", "GE": ">="}.items():
        yield _infix(name, symbol, f"Whether IN1 {symbol} IN2", "ANY_ELEMENTARY", "BOOL")


def selection() -> Entries:
    kind = "ANY_ELEMENTARY"
    yield _wrapper("MIN", "The lesser input", f"IN1:{kind} IN2:{kind}", kind)
    yield _wrapper("MAX", "The greater input", f"IN1:{kind} IN2:{kind}", kind)
    inputs = f"MN:{kind} IN:{kind} MX:{kind}"
    yield "F_LIMIT", operation("IN, kept between MN and MX", inputs, kind, "SEL(IN <= MX, MX, MAX(IN, MN))")
    yield _wrapper("SEL", "IN1 if G is TRUE, else IN0", "G:BOOL IN0:ANY IN1:ANY", "ANY")


def bits() -> Entries:
    for word in ("AND", "OR", "XOR"):
        yield _infix(word, word, f"{word}, bit by bit", "ANY_BIT")
    yield "F_NOT", operation("Inverts every bit", "IN:ANY_BIT", "ANY_BIT", "NOT IN")
    moves = {"SHL": "Shifts left", "SHR": "Shifts right", "ROL": "Rotates left", "ROR": "Rotates right"}
    for function, comment in moves.items():
        yield _wrapper(function, f"{comment} by N bits", "IN:ANY_BIT N:ANY_INT", "ANY_BIT")
    for position, whole in enumerate(BIT_STRINGS):
        for part, width in [("BOOL", 1), ("QUARTER", 2), *((each.name, each.bits) for each in BIT_STRINGS[:position])]:
            yield from _parts(whole.name, part, width, whole.bits // width)


def _parts(whole: str, part: str, width: int, count: int) -> Entries:
    """A quarter is two bits, held in a BYTE."""
    pin, datatype = {"BOOL": ("BIT", part), "QUARTER": ("QUARTER_BYTE", "BYTE")}.get(part, (part, part))
    pins = [f"{pin}_{index:02}" for index in range(count)]
    declared, assemble = " ".join(f"{each}:{datatype}" for each in pins), f"ASSEMBLE_{whole}_FROM_{part}S"
    if part == "QUARTER":
        reads = [f"TO_BYTE(SHR(IN, {width * index}) AND 3)" for index in range(count)]
        writes = [f" := {assemble} OR SHL(TO_{whole}({each}), {width * index})" for index, each in enumerate(pins)]
    else:
        size = "X" if part == "BOOL" else part[0]
        reads = [f"IN.%{size}{index}" for index in range(count)]
        writes = [f".%{size}{index} := {each}" for index, each in enumerate(pins)]
    code = {"REQ": "\n".join(f"{each} := {read};" for each, read in zip(pins, reads, strict=True))}
    comment = f"The parts of a {whole}, lowest first"
    yield (
        f"SPLIT_{whole}_INTO_{part}S",
        Draft(comment, inputs=f"IN:{whole}", outputs=declared, algorithms=code, is_function=True),
    )
    code = {"REQ": "\n".join(f"{assemble}{write};" for write in writes)}
    comment = f"A {whole} from its parts, lowest first"
    yield assemble, Draft(comment, inputs=declared, outputs=f":{whole}", algorithms=code, is_function=True)


def strings() -> Entries:
    one, two, part = "IN:ANY_STRING", "IN1:ANY_STRING IN2:ANY_STRING", "L:ANY_INT P:ANY_INT"
    yield _wrapper("LEN", "The number of characters", one, "ANY_INT")
    yield _wrapper("LEFT", "The first L characters", f"{one} L:ANY_INT", "ANY_STRING")
    yield _wrapper("RIGHT", "The last L characters", f"{one} L:ANY_INT", "ANY_STRING")
    yield _wrapper("MID", "L characters from position P", f"{one} {part}", "ANY_STRING")
    yield _wrapper("CONCAT", "IN1 followed by IN2", two, "ANY_STRING")
    yield _wrapper("INSERT", "IN1 with IN2 after position P", f"{two} P:ANY_INT", "ANY_STRING")
    yield _wrapper("DELETE", "IN without L characters from position P", f"{one} {part}", "ANY_STRING")
    yield _wrapper("REPLACE", "IN1 with IN2 in place of L characters from position P", f"{two} {part}", "ANY_STRING")
    yield _wrapper("FIND", "The position of IN2 in IN1, or 0", two, "ANY_INT")
    yield _wrapper("CONCAT_DATE_TOD", "A date with a time of day", "IN1:DATE IN2:TIME_OF_DAY", "DATE_AND_TIME")


def _conversion(source: str, word: str, target: str) -> tuple[str, Draft]:
    return _wrapper(f"{source}_{word}_{target}", f"Converts {source} to {target}", f"IN:{source}", target)


def conversion() -> Entries:
    for name in (*_NUMBERS, "TIME", "STRING", "WSTRING"):
        yield f"{name}2{name}", operation(f"Copies a {name}, and so fixes a wire's type", f"IN:{name}", name, "IN")
    for source in _NUMBERS:
        yield from (_conversion(source, "TO", target) for target in _NUMBERS if target != source)
    for text in ("STRING", "WSTRING"):
        for name in (*_NUMBERS, "TIME"):
            yield from (_conversion(name, "AS", text), _conversion(text, "AS", name))
    for source, target in (("STRING", "WSTRING"), ("WSTRING", "STRING"), ("DT", "DATE"), ("DT", "TOD")):
        yield _conversion(source, "TO", target)
    for unit in ("S", "MS", "US", "NS"):
        for target in ("DINT", "LINT", "UDINT", "ULINT", "LREAL"):
            yield _wrapper(
                f"TIME_IN_{unit}_TO_{target}", f"A duration as a number of {unit.lower()}", "IN:TIME", target
            )
    for number, pattern in zip(UNSIGNED, BIT_STRINGS, strict=True):
        yield _conversion(number.name, "TO_BCD", pattern.name)
        yield _conversion(pattern.name, "BCD_TO", number.name)


def older_conversion() -> Entries:
    """4diac 1.x spells the conversions of strings with TO, and counts a TIME in milliseconds."""
    for name in _NUMBERS:
        for other in ("STRING", "WSTRING", "TIME") if ELEMENTARY[name] != BOOL else ("STRING", "WSTRING"):
            yield from (_conversion(name, "TO", other), _conversion(other, "TO", name))
    for text in ("STRING", "WSTRING"):
        yield from (_conversion("TIME", "TO", text), _conversion(text, "TO", "TIME"))


def arrays() -> Entries:
    inside = "QO := INDEX >= LOWER_BOUND(IN_ARRAY, 1) AND INDEX <= UPPER_BOUND(IN_ARRAY, 1);\nIF QO THEN\n{}\nEND_IF;"
    inputs, code = "IN_ARRAY:ANY INDEX:UINT", {"REQ": inside.format("    OUT := IN_ARRAY[INDEX];")}
    yield "GET_AT_INDEX", Draft("One element of an array", inputs=inputs, outputs="QO:BOOL OUT:ANY", algorithms=code)
    inputs, outputs = inputs + " VALUE:ANY", "QO:BOOL OUT_ARRAY:ANY"
    code = {"REQ": inside.format("    OUT_ARRAY := IN_ARRAY;\n    OUT_ARRAY[INDEX] := VALUE;")}
    yield "SET_AT_INDEX", Draft("An array with one element changed", inputs=inputs, outputs=outputs, algorithms=code)
    inputs, lower, upper = "ARR:ANY_DERIVED DIM:UDINT=1", "LOWER_BOUND(ARR, DIM)", "UPPER_BOUND(ARR, DIM)"
    yield "F_LOWER_BOUND", operation("The first index of an array", inputs, "ANY_INT", lower)
    yield "F_UPPER_BOUND", operation("The last index of an array", inputs, "ANY_INT", upper)
    yield "F_LEN_ARRAY", operation("The length of an array", inputs, "ANY_INT", f"{upper} - {lower} + 1")


def structures() -> Entries:
    """An instance's StructuredType attribute gives these their other pins."""
    yield "STRUCT_MUX", Draft("A structure from its members", outputs="OUT:ANY_STRUCT")
    yield "STRUCT_DEMUX", Draft("The members of a structure", inputs="IN:ANY_STRUCT")
