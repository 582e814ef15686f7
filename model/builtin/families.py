"""The blocks that come in any size, such as AND_3 and E_SPLIT_12."""

from __future__ import annotations

from functools import partial

from blockwright.model.builtin.drafts import Draft, Series, Spoke, numbered, numbered_pins, of_sizes
from blockwright.model.builtin.functions import operation
from blockwright.model.datatypes import ELEMENTARY

RENUMBERED = "ECLIPSE4DIAC::UTILS::SELECTION::"  # in this package, the pins of F_SEL_E_n count from 1


def _chain(symbol: str, datatype: str, count: int) -> Draft:
    # As a function, a long chain is not a deep one.
    function = {"+": "ADD", "*": "MUL"}.get(symbol, symbol)
    expression = f"{function}({', '.join(numbered('IN{}', count))})"
    return operation(
        f"IN1 {symbol} ... {symbol} IN{count}", numbered_pins("IN{}:" + datatype, count), datatype, expression
    )


def _multiplexer(count: int) -> Draft:
    expression = f"MUX(K, {', '.join(numbered('IN{}', count))})"
    return operation(
        "The input that K selects, counting from 0", "K:ANY_INT " + numbered_pins("IN{}:ANY", count), "ANY", expression
    )


def _selector(first: int, count: int) -> Draft:
    code = {f"REQ{number}": f"OUT := IN{number};" for number in range(first, first + count)}
    events, inputs = numbered_pins("REQ{0}(IN{0})", count, first), numbered_pins("IN{}:ANY", count, first)
    return Draft("Passes on the input whose event came", events, "CNF(*)", inputs, "OUT:ANY", algorithms=code)


def _group_multiplexer(groups: int, width: int) -> Draft:
    members = {f"EI{group}": numbered(f"IN_{group}_{{}}", width) for group in range(1, groups + 1)}
    code = {
        event: "".join(f"OUT_{number} := {pin};\n" for number, pin in enumerate(pins, 1))
        + 'QO := TRUE;\nSTATUS := "OK";'
        for event, pins in members.items()
    }
    events = " ".join(f"{event}({','.join(pins)})" for event, pins in members.items())
    inputs = " ".join(f"{pin}:ANY" for pins in members.values() for pin in pins)
    outputs = "QO:BOOL STATUS:WSTRING " + numbered_pins("OUT_{}:ANY", width)
    return Draft("Passes on the inputs whose event came", events, "EO(*)", inputs, outputs, algorithms=code)


def _split(count: int) -> Draft:
    spoke = Spoke("SPLIT", ["EI"], [("", output) for output in numbered("EO{}", count)])
    return Draft("Sends each output event in turn", "EI", numbered_pins("EO{}", count), spokes=[spoke])


def _merge(count: int) -> Draft:
    spoke = Spoke("MERGE", numbered("EI{}", count), [("", "EO")])
    return Draft("Sends EO for any input event", numbered_pins("EI{}", count), "EO", spokes=[spoke])


def _event_multiplexer(count: int) -> Draft:
    numbers = range(1, count + 1)
    return Draft(
        "Sends EO, with K saying which input event came, counting from 0",
        numbered_pins("EI{}", count),
        "EO(K)",
        outputs="K:UINT",
        algorithms={f"choose{number}": f"K := {number - 1};" for number in numbers},
        spokes=[Spoke(f"GOT{number}", [f"EI{number}"], [(f"choose{number}", "EO")]) for number in numbers],
    )


def _event_demultiplexer(count: int) -> Draft:
    spokes = [Spoke(f"SEND{k + 1}", [f"EI[K = {k}]"], [("", f"EO{k + 1}")]) for k in range(count)]
    comment = "Sends the output event that K selects, counting from 0"
    return Draft(comment, "EI(K)", numbered_pins("EO{}", count), "K:UINT", spokes=spokes)


def _rendezvous(count: int) -> Draft:
    events, flags = numbered("EI{}", count), numbered("seen{}", count)
    last = [" AND ".join(flag for flag in flags if flag != own) for own in flags]
    return Draft(
        "Sends EO once every input event has come",
        " ".join([*events, "R"]),
        "EO",
        internals=numbered_pins("seen{}:BOOL", count),
        algorithms={
            "forget": "\n".join(f"{flag} := FALSE;" for flag in flags),
            **{f"note{number}": f"{flag} := TRUE;" for number, flag in enumerate(flags, 1)},
        },
        spokes=[
            Spoke(
                "ALL", [f"{event}[{others}]" for event, others in zip(events, last, strict=True)], [("forget", "EO")]
            ),
            *(Spoke(f"GOT{number}", [event], [(f"note{number}", "")]) for number, event in enumerate(events, 1)),
            Spoke("RESET", ["R"], [("forget", "")]),
        ],
    )


def _append(count: int) -> Draft:
    expression = f"CONCAT({', '.join(numbered('TO_STRING(IN_{})', count))})"
    return operation("Its inputs as one text", numbered_pins("IN_{}:ANY", count), "STRING", expression)


def _array_parts(to_array: bool, datatype: str, count: int) -> Draft:
    if to_array:
        code = "\n".join(f"OUT[{index}] := IN_{index + 1};" for index in range(count))
        inputs, outputs = numbered_pins("IN_{}:" + datatype, count), f"OUT:{datatype}[{count}]"
    else:
        code = "\n".join(f"OUT_{index + 1} := IN[{index}];" for index in range(count))
        inputs, outputs = f"IN:{datatype}[{count}]", numbered_pins("OUT_{}:" + datatype, count)
    comment = "An array from its elements" if to_array else "The elements of an array"
    return Draft(comment, inputs=inputs, outputs=outputs, algorithms={"REQ": code})


def _array_copy(datatype: str, count: int) -> Draft:
    return operation("Copies an array", f"IN:{datatype}[{count}]", f"{datatype}[{count}]", "IN")


_FEW, _MANY = of_sizes(2, 3, 4), of_sizes(*range(2, 11))

SERIES = (
    Series("Events", "E_SPLIT_{}", _split, of_sizes(3, 4)),
    Series("Events", "E_MERGE_{}", _merge, of_sizes(3, 4)),
    Series("Events", "E_REND_{}", _rendezvous, of_sizes(3, 4)),
    Series("Events", "E_MUX_{}", _event_multiplexer, of_sizes(2, 4, 8)),
    Series("Events", "E_DEMUX_{}", _event_demultiplexer, of_sizes(2, 4, 8)),
    Series("Arithmetic", "ADD_{}", partial(_chain, "+", "ANY_MAGNITUDE"), _FEW),
    Series("Arithmetic", "MUL_{}", partial(_chain, "*", "ANY_NUM"), ()),
    *(Series("Bits", word + "_{}", partial(_chain, word, "ANY_BIT"), _MANY) for word in ("AND", "OR", "XOR")),
    *(Series("Bits", word + "_{}_BOOL", partial(_chain, word, "BOOL"), ()) for word in ("AND", "OR", "XOR")),
    Series("Selection", "F_MUX_{}", _multiplexer, _FEW),
    Series("Selection", "F_MUX_{}_{}", _group_multiplexer, [(2, 1), (2, 2)], 1),
    Series("Selection", "F_SEL_E_{}", partial(_selector, 0), _FEW),
    Series("Selection", RENUMBERED + "F_SEL_E_{}", partial(_selector, 1), ()),
    Series("Strings", "APPEND_STRING_{}", _append, of_sizes(2, 3)),
    *(
        Series(
            "Arrays", f"{name}_{{}}_{datatype}", partial(draft, datatype), of_sizes(2) if datatype == "LREAL" else (), 1
        )
        for datatype in ELEMENTARY
        for name, draft in (
            ("VALUES2ARRAY", partial(_array_parts, True)),
            ("ARRAY2VALUES", partial(_array_parts, False)),
            ("ARRAY2ARRAY", _array_copy),
        )
    ),
)
