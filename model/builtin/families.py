"""The blocks that come in any size, such as AND_3 and PUBLISH_12, and those that are only an interface."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

from blockwright.model.builtin.drafts import Draft, Spoke
from blockwright.model.builtin.functions import Entries, operation
from blockwright.model.datatypes import ELEMENTARY

RENUMBERED = "ECLIPSE4DIAC::UTILS::SELECTION::"  # in this package, the pins of F_SEL_E_n count from 1


@dataclass(frozen=True, slots=True)
class Series:
    category: str
    pattern: str  # the name, with {} for each size
    draft: Callable[..., Draft]  # from the sizes
    listed: Iterable[tuple[int, ...]]  # the sizes that the type library shows
    least: int = 2


def _each(template: str, count: int, first: int = 1) -> list[str]:
    return [template.format(number) for number in range(first, first + count)]


def _pins(template: str, count: int, first: int = 1) -> str:
    return " ".join(_each(template, count, first))


def _sizes(*sizes: int) -> list[tuple[int, ...]]:
    return [(size,) for size in sizes]


def _chain(symbol: str, datatype: str, count: int) -> Draft:
    # As a function, a long chain is not a deep one.
    function = {"+": "ADD", "*": "MUL"}.get(symbol, symbol)
    expression = f"{function}({', '.join(_each('IN{}', count))})"
    return operation(f"IN1 {symbol} ... {symbol} IN{count}", _pins("IN{}:" + datatype, count), datatype, expression)


def _multiplexer(count: int) -> Draft:
    expression = f"MUX(K, {', '.join(_each('IN{}', count))})"
    return operation(
        "The input that K selects, counting from 0", "K:ANY_INT " + _pins("IN{}:ANY", count), "ANY", expression
    )


def _selector(first: int, count: int) -> Draft:
    code = {f"REQ{number}": f"OUT := IN{number};" for number in range(first, first + count)}
    events, inputs = _pins("REQ{0}(IN{0})", count, first), _pins("IN{}:ANY", count, first)
    return Draft("Passes on the input whose event came", events, "CNF(*)", inputs, "OUT:ANY", algorithms=code)


def _group_multiplexer(groups: int, width: int) -> Draft:
    members = {f"EI{group}": _each(f"IN_{group}_{{}}", width) for group in range(1, groups + 1)}
    code = {
        event: "".join(f"OUT_{number} := {pin};\n" for number, pin in enumerate(pins, 1))
        + 'QO := TRUE;\nSTATUS := "OK";'
        for event, pins in members.items()
    }
    events = " ".join(f"{event}({','.join(pins)})" for event, pins in members.items())
    inputs = " ".join(f"{pin}:ANY" for pins in members.values() for pin in pins)
    outputs = "QO:BOOL STATUS:WSTRING " + _pins("OUT_{}:ANY", width)
    return Draft("Passes on the inputs whose event came", events, "EO(*)", inputs, outputs, algorithms=code)


def _split(count: int) -> Draft:
    spoke = Spoke("SPLIT", ["EI"], [("", output) for output in _each("EO{}", count)])
    return Draft("Sends each output event in turn", "EI", _pins("EO{}", count), spokes=[spoke])


def _merge(count: int) -> Draft:
    spoke = Spoke("MERGE", _each("EI{}", count), [("", "EO")])
    return Draft("Sends EO for any input event", _pins("EI{}", count), "EO", spokes=[spoke])


def _event_multiplexer(count: int) -> Draft:
    numbers = range(1, count + 1)
    return Draft(
        "Sends EO, with K saying which input event came, counting from 0",
        _pins("EI{}", count),
        "EO(K)",
        outputs="K:UINT",
        algorithms={f"choose{number}": f"K := {number - 1};" for number in numbers},
        spokes=[Spoke(f"GOT{number}", [f"EI{number}"], [(f"choose{number}", "EO")]) for number in numbers],
    )


def _event_demultiplexer(count: int) -> Draft:
    spokes = [Spoke(f"SEND{k + 1}", [f"EI[K = {k}]"], [("", f"EO{k + 1}")]) for k in range(count)]
    comment = "Sends the output event that K selects, counting from 0"
    return Draft(comment, "EI(K)", _pins("EO{}", count), "K:UINT", spokes=spokes)


def _rendezvous(count: int) -> Draft:
    events, flags = _each("EI{}", count), _each("seen{}", count)
    last = [" AND ".join(flag for flag in flags if flag != own) for own in flags]
    return Draft(
        "Sends EO once every input event has come",
        " ".join([*events, "R"]),
        "EO",
        internals=_pins("seen{}:BOOL", count),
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
    expression = f"CONCAT({', '.join(_each('TO_STRING(IN_{})', count))})"
    return operation("Its inputs as one text", _pins("IN_{}:ANY", count), "STRING", expression)


def _link(comment: str, request: str, answer: str, sent: int, received: int) -> Draft:
    return Draft(
        comment,
        f"INIT(QI,ID) {request}({','.join(['QI', *_each('SD_{}', sent)])})",
        f"INITO(QO,STATUS) {answer}(*)",
        "QI:BOOL ID:WSTRING " + _pins("SD_{}:ANY", sent),
        "QO:BOOL STATUS:WSTRING " + _pins("RD_{}:ANY", received),
    )


def _array_parts(to_array: bool, datatype: str, count: int) -> Draft:
    if to_array:
        code = "\n".join(f"OUT[{index}] := IN_{index + 1};" for index in range(count))
        inputs, outputs = _pins("IN_{}:" + datatype, count), f"OUT:{datatype}[{count}]"
    else:
        code = "\n".join(f"OUT_{index + 1} := IN[{index}];" for index in range(count))
        inputs, outputs = f"IN:{datatype}[{count}]", _pins("OUT_{}:" + datatype, count)
    comment = "An array from its elements" if to_array else "The elements of an array"
    return Draft(comment, inputs=inputs, outputs=outputs, algorithms={"REQ": code})


def _array_copy(datatype: str, count: int) -> Draft:
    return operation("Copies an array", f"IN:{datatype}[{count}]", f"{datatype}[{count}]", "IN")


def _csv_writer(count: int) -> Draft:
    return Draft(
        "Writes a line to a file, outside the model",
        f"INIT(QI,FILE_NAME) REQ({','.join(['QI', *_each('SD_{}', count)])})",
        "INITO(*) CNF(*)",
        "QI:BOOL FILE_NAME:STRING " + _pins("SD_{}:ANY", count),
        "QO:BOOL STATUS:STRING",
    )


_client = partial(_link, "Asks a server outside the model", "REQ", "CNF")
_server = partial(_link, "Answers a client outside the model", "RSP", "IND")
_publisher = partial(_link, "Sends to every subscriber with the same ID", "REQ", "CNF", received=0)
_subscriber = partial(_link, "Receives from the publishers with the same ID", "RSP", "IND", 0)
_FEW, _MANY = _sizes(2, 3, 4), _sizes(*range(2, 11))

SERIES = (
    Series("Events", "E_SPLIT_{}", _split, _sizes(3, 4)),
    Series("Events", "E_MERGE_{}", _merge, _sizes(3, 4)),
    Series("Events", "E_REND_{}", _rendezvous, _sizes(3, 4)),
    Series("Events", "E_MUX_{}", _event_multiplexer, _sizes(2, 4, 8)),
    Series("Events", "E_DEMUX_{}", _event_demultiplexer, _sizes(2, 4, 8)),
    Series("Arithmetic", "ADD_{}", partial(_chain, "+", "ANY_MAGNITUDE"), _FEW),
    Series("Arithmetic", "MUL_{}", partial(_chain, "*", "ANY_NUM"), ()),
    *(Series("Bits", word + "_{}", partial(_chain, word, "ANY_BIT"), _MANY) for word in ("AND", "OR", "XOR")),
    *(Series("Bits", word + "_{}_BOOL", partial(_chain, word, "BOOL"), ()) for word in ("AND", "OR", "XOR")),
    Series("Selection", "F_MUX_{}", _multiplexer, _FEW),
    Series("Selection", "F_MUX_{}_{}", _group_multiplexer, [(2, 1), (2, 2)], 1),
    Series("Selection", "F_SEL_E_{}", partial(_selector, 0), _FEW),
    Series("Selection", RENUMBERED + "F_SEL_E_{}", partial(_selector, 1), ()),
    Series("Strings", "APPEND_STRING_{}", _append, _sizes(2, 3)),
    Series("Communication", "PUBLISH_{}", _publisher, _sizes(*range(11)), 0),
    Series("Communication", "SUBSCRIBE_{}", _subscriber, _sizes(*range(11)), 0),
    Series("Communication", "CLIENT_{}", lambda count: _client(count, count), _sizes(1), 0),
    Series("Communication", "SERVER_{}", lambda count: _server(count, count), _sizes(1), 0),
    Series("Communication", "CLIENT_{}_{}", _client, [(2, 1)], 0),
    Series("Communication", "SERVER_{}_{}", _server, [(1, 2)], 0),
    Series("Inputs and outputs", "CSV_WRITER_{}", _csv_writer, (), 1),
    *(
        Series(
            "Arrays", f"{name}_{{}}_{datatype}", partial(draft, datatype), _sizes(2) if datatype == "LREAL" else (), 1
        )
        for datatype in ELEMENTARY
        for name, draft in (
            ("VALUES2ARRAY", partial(_array_parts, True)),
            ("ARRAY2VALUES", partial(_array_parts, False)),
            ("ARRAY2ARRAY", _array_copy),
        )
    ),
)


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


def inputs_and_outputs() -> Entries:
    status = "QO:BOOL STATUS:STRING"
    for letter, datatype in {"X": "BOOL", "B": "BYTE", "W": "WORD", "D": "DWORD", "L": "LWORD"}.items():
        events, inputs = ("INIT(QI,PARAMS) REQ(QI)", "INITO(QO,STATUS) CNF(*) IND(*)"), "QI:BOOL PARAMS:STRING"
        yield f"I{letter}", Draft(f"A {datatype} from the process", *events, inputs, f"{status} IN:{datatype}")
        events = "INIT(QI,PARAMS) REQ(QI,OUT)", "INITO(*) CNF(*)"
        yield f"Q{letter}", Draft(f"A {datatype} to the process", *events, f"{inputs} OUT:{datatype}", status)
    yield (
        "OUT_ANY_CONSOLE",
        Draft("Prints a value, outside the model", inputs="QI:BOOL LABEL:STRING IN:ANY", outputs="QO:BOOL"),
    )
    comment = "A random number from 0 to 1, which the environment picks"
    yield "FB_RANDOM", Draft(comment, "INIT(SEED) REQ", "INITO CNF(VAL)", "SEED:UINT=0", "VAL:REAL")
