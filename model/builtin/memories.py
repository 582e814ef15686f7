"""The blocks of IEC 61131-3 that remember: counters, edges, bistables and timers. Each works once for each REQ."""

from __future__ import annotations

from textwrap import dedent

from blockwright.model.builtin.drafts import Draft, Entries
from blockwright.model.datatypes import DINT, INT, LINT, UDINT, ULINT, limits


def _simple(comment: str, inputs: str, outputs: str, code: str, internals: str = "", event: str = "REQ(*)") -> Draft:
    return Draft(comment, event, "CNF(*)", inputs, outputs, internals, {"REQ": dedent(code).strip()})


def counters() -> Entries:
    """They count each REQ at which CU or CD is TRUE, not its edges."""
    for datatype in (INT, DINT, LINT, UDINT, ULINT):
        suffix, (low, high) = "" if datatype == INT else f"_{datatype}", limits(datatype) or (0, 0)
        up = f"""
            IF R THEN
                CV := 0;
            ELSIF CU AND CV < {high} THEN
                CV := CV + 1;
            END_IF;
            Q := CV >= PV;
        """
        down = f"""
            IF LD THEN
                CV := PV;
            ELSIF CD AND CV > {low} THEN
                CV := CV - 1;
            END_IF;
            Q := CV <= 0;
        """
        both = f"""
            IF R THEN
                CV := 0;
            ELSIF LD THEN
                CV := PV;
            ELSIF CU AND NOT CD AND CV < {high} THEN
                CV := CV + 1;
            ELSIF CD AND NOT CU AND CV > {low} THEN
                CV := CV - 1;
            END_IF;
            QU := CV >= PV;
            QD := CV <= 0;
        """
        preset, count = f"PV:{datatype}", f"CV:{datatype}"
        # 4diac's up counter has no WITH for PV.
        yield (
            f"FB_CTU{suffix}",
            _simple("Up counter", f"CU:BOOL R:BOOL {preset}", f"Q:BOOL {count}", up, event="REQ(CU,R)"),
        )
        yield f"FB_CTD{suffix}", _simple("Down counter", f"CD:BOOL LD:BOOL {preset}", f"Q:BOOL {count}", down)
        inputs = f"CU:BOOL CD:BOOL R:BOOL LD:BOOL {preset}"
        yield f"FB_CTUD{suffix}", _simple("Up and down counter", inputs, f"QU:BOOL QD:BOOL {count}", both)


def edges_and_bistables() -> Entries:
    rising, falling = "Q := CLK AND NOT MEM;\nMEM := CLK;", "Q := NOT (CLK OR MEM);\nMEM := NOT CLK;"
    yield "FB_R_TRIG", _simple("Q is TRUE for one REQ when CLK has risen", "CLK:BOOL", "Q:BOOL", rising, "MEM:BOOL")
    yield (
        "FB_F_TRIG",
        _simple("Q is TRUE for one REQ when CLK has fallen", "CLK:BOOL", "Q:BOOL", falling, "MEM:BOOL=TRUE"),
    )
    yield "FB_SR", _simple("Bistable in which setting wins", "S1:BOOL R:BOOL", "Q1:BOOL", "Q1 := S1 OR Q1 AND NOT R;")
    yield (
        "FB_RS",
        _simple("Bistable in which resetting wins", "S:BOOL R1:BOOL", "Q1:BOOL", "Q1 := (S OR Q1) AND NOT R1;"),
    )


_ON_DELAY = """
    IF NOT IN THEN
        Q := FALSE;
        ET := T#0s;
    ELSIF NOT timing THEN
        since := NOW_MONOTONIC();
    ELSE
        ET := MIN(NOW_MONOTONIC() - since, PT);
        Q := Q OR ET >= PT;
    END_IF;
    timing := IN;
"""
_OFF_DELAY = """
    IF IN THEN
        Q := TRUE;
        ET := T#0s;
        timing := FALSE;
    ELSIF timing THEN
        ET := MIN(NOW_MONOTONIC() - since, PT);
        Q := Q AND ET < PT;
    ELSIF Q THEN
        since := NOW_MONOTONIC();
        timing := TRUE;
    END_IF;
"""
# As in FORTE, not the standard: Q falls one REQ after ET reaches PT, and a REQ with IN TRUE rearms the block.
_PULSE = """
    IF Q AND ET >= PT THEN
        Q := FALSE;
    ELSIF Q THEN
        ET := NOW_MONOTONIC() - since;
    ELSIF IN AND ET > T#0s THEN
        ET := T#0s;
    ELSIF IN THEN
        since := NOW_MONOTONIC();
        Q := TRUE;
    END_IF;
"""


def timers() -> Entries:
    kinds = {
        "FB_TON": ("Q rises once IN has been TRUE for PT", _ON_DELAY),
        "FB_TOF": ("Q falls once IN has been FALSE for PT", _OFF_DELAY),
        "FB_TP": ("Q is TRUE for PT after IN rises", _PULSE),
    }
    for name, (comment, code) in kinds.items():
        for suffix, time in (("", "TIME"), ("_LTIME", "LTIME")):
            pins = f"IN:BOOL PT:{time}", f"Q:BOOL ET:{time}"
            yield name + suffix, _simple(comment, *pins, code, "since:TIME" + " timing:BOOL" * ("timing" in code))
    clocks = {
        "F_NOW_MONOTONIC": ("The virtual time since the start", "", "TIME", "NOW_MONOTONIC()"),
        "F_NOW": ("The virtual date and time, which starts in 1970", "", "DATE_AND_TIME", "NOW()"),
        "TIMESTAMP_NS": (
            "Nanoseconds since startDate",
            "startDate:DT",
            "ULINT",
            "TIME_IN_NS_TO_ULINT(NOW() - startDate)",
        ),
    }
    for name, (comment, inputs, result, value) in clocks.items():
        body = {"REQ": f"{name} := {value};"}
        yield name, Draft(comment, inputs=inputs, outputs=f":{result}", algorithms=body, is_function=True)
