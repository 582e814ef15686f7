"""The blocks that are only an interface: communication, and the process's inputs and outputs."""

from __future__ import annotations

from functools import partial

from blockwright.model.builtin.drafts import Draft, Entries, Series, numbered, numbered_pins, of_sizes


def _link(comment: str, request: str, answer: str, sent: int, received: int) -> Draft:
    return Draft(
        comment,
        f"INIT(QI,ID) {request}({','.join(['QI', *numbered('SD_{}', sent)])})",
        f"INITO(QO,STATUS) {answer}(*)",
        "QI:BOOL ID:WSTRING " + numbered_pins("SD_{}:ANY", sent),
        "QO:BOOL STATUS:WSTRING " + numbered_pins("RD_{}:ANY", received),
    )


def _csv_writer(count: int) -> Draft:
    return Draft(
        "Writes a line to a file, outside the model",
        f"INIT(QI,FILE_NAME) REQ({','.join(['QI', *numbered('SD_{}', count)])})",
        "INITO(*) CNF(*)",
        "QI:BOOL FILE_NAME:STRING " + numbered_pins("SD_{}:ANY", count),
        "QO:BOOL STATUS:STRING",
    )


_client = partial(_link, "Asks a server outside the model", "REQ", "CNF")
_server = partial(_link, "Answers a client outside the model", "RSP", "IND")
_publisher = partial(_link, "Sends to every subscriber with the same ID", "REQ", "CNF", received=0)
_subscriber = partial(_link, "Receives from the publishers with the same ID", "RSP", "IND", 0)

SERIES = (
    Series("Communication", "PUBLISH_{}", _publisher, of_sizes(*range(11)), 0),
    Series("Communication", "SUBSCRIBE_{}", _subscriber, of_sizes(*range(11)), 0),
    Series("Communication", "CLIENT_{}", lambda count: _client(count, count), of_sizes(1), 0),
    Series("Communication", "SERVER_{}", lambda count: _server(count, count), of_sizes(1), 0),
    Series("Communication", "CLIENT_{}_{}", _client, [(2, 1)], 0),
    Series("Communication", "SERVER_{}_{}", _server, [(1, 2)], 0),
    Series("Inputs and outputs", "CSV_WRITER_{}", _csv_writer, (), 1),
)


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
