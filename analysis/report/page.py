"""The report as one page of HTML, which needs no other file and runs no script."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.resources import files

from blockwright.analysis.report.findings import Findings
from blockwright.analysis.report.markup import Content, Markup, joined, line, picture, table, tag
from blockwright.analysis.report.outcomes import Outcomes
from blockwright.analysis.report.sources import Drawing, Source
from blockwright.analysis.safety.sweep import Sweep
from blockwright.analysis.safety.wording import chance_text, duration_text, effect_text, likelihood_text, repair_text
from blockwright.engine.lowering.terms import per_tick
from blockwright.engine.questions import open_inputs
from blockwright.model.study import MEANINGS, Semantics

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_FAULT_RULES = (
    "Faults strike independently of each other, in any tick from the first on; the outputs of one fault fail together. "
    "From the end of that tick, the blocks that read the output get the stuck value, or no event. "
    "Properties see a block's own value. Nothing fails but what is listed under Faults and chances."
)


@dataclass(frozen=True, slots=True)
class Materials:
    """What is taken from the documents, at the moment at which the subject is."""

    sources: Sequence[Source]
    drawings: Sequence[Drawing]  # the root's first
    undrawn: Sequence[str] = ()


def report_page(findings: Findings, materials: Materials, plot: Callable[[Sweep], str], made: datetime) -> str:
    """`plot` draws a curve as SVG."""
    outcomes, drawings = Outcomes(findings, plot), materials.drawings
    parts: dict[str, Content] = {
        "Summary": outcomes.summary(),
        "Model": [_drawing(drawings[0], 0)] if drawings else None,
        "Assumptions": _assumptions(findings),
        "Faults and chances": _faults(findings),
        "Verdicts": joined(outcomes.verdicts()),
        "Hazards": joined(outcomes.hazards()) if findings.hazards else None,
        "Blocks": _blocks(materials) if drawings[1:] else None,
        "Tools and inputs": _provenance(findings, materials.sources),
        "Runs": outcomes.runs.appendix() or None,
    }
    sections = {title: content for title, content in parts.items() if content is not None}
    contents = tag("nav", (tag("a", title, href=f"#{_anchor(title)}") for title in sections))
    body = (tag("section", tag("h2", title), content, id=_anchor(title)) for title, content in sections.items())
    head = [
        Markup('<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'),
        Markup(f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'),
        tag("title", f"Safety report: {findings.subject.name}"),
        tag("style", Markup(files(__package__).joinpath("style.css").read_text(encoding="utf-8"))),
    ]
    header = _header(findings, materials, made)
    page = tag("html", tag("head", head), tag("body", tag("header", header, contents), tag("main", body)), lang="en")
    return f"<!DOCTYPE html>\n{page}\n"


def _anchor(title: str) -> str:
    return title.split()[0].lower()


def _header(findings: Findings, materials: Materials, made: datetime) -> Content:
    subject, study, tick = findings.subject, findings.subject.study, findings.system.tick
    comment = materials.drawings[0].comment if materials.drawings else ""
    facts = {
        "Model": study.model.name,
        "Study": next((each.name for each in materials.sources if each.path == study.file), "None"),
        "Execution model": f"{subject.semantics}" + (f", with a tick of {duration_text(tick)}" if tick else ""),
        "Made": f"{made.astimezone(UTC):%Y-%m-%d %H:%M} UTC",
    }
    listed = tag("dl", (tag("div", tag("dt", name), tag("dd", value)) for name, value in facts.items()))
    return [tag("p.kicker", "Safety report"), tag("h1", subject.name), comment and tag("p.lead", comment), listed]


def _drawing(drawing: Drawing, number: int) -> Markup:
    caption = tag(
        "figcaption", tag("b", drawing.title), " ", drawing.comment if number else "", tag("i", drawing.legend)
    )
    code = (line(tag("code", name), tag("pre", text.strip())) for name, text in drawing.algorithms)
    listing = table(["Algorithm", "Text"], code, "algorithms") if drawing.algorithms else None
    return tag("div.block", tag("figure.diagram", caption, picture(drawing.svg, f"d{number}")), listing)


def _blocks(materials: Materials) -> Iterator[Content]:
    yield (_drawing(drawing, number) for number, drawing in enumerate(materials.drawings) if number)
    if materials.undrawn:
        yield tag("p.note", f"Not drawn, to keep this file small: {', '.join(materials.undrawn)}.")


def _assumptions(findings: Findings) -> Iterator[Content]:
    subject, system, study = findings.subject, findings.system, findings.subject.study
    rested_on = (each for verdict in findings.report.verdicts for each in verdict.assumptions)
    open_ones = open_inputs(system)
    sentences = [
        f"The execution model is {subject.semantics}. {MEANINGS[subject.semantics]}",
        *subject.remarks,
        *([_FAULT_RULES] if system.faults else []),
        *([f"These inputs are open, and can take any value: {', '.join(open_ones)}."] if open_ones else []),
        *([f"These events come once, at the start: {', '.join(study.start)}."] if study.start else []),
        *([f"Coming to rest where {study.final} holds is no deadlock."] if study.final else []),
        *([] if study.fairness else ["There is no fairness: a block can be put off for ever."]),
        *(f"{new} runs in place of {old}." for old, new in study.replace.items()),
        *(
            f"{path or subject.name} is a stand-in, whose outputs are open. {why}"
            for path, why in system.stand_ins.items()
        ),
        *system.approximations,
        *system.assumptions,
        *rested_on,
    ]
    yield tag("ul", (tag("li", sentence) for sentence in dict.fromkeys(sentences)))
    if study.ranges:
        yield tag("p", "An input keeps to its range. Any other range is a claim, and nothing is clamped to it.")
        ranges = (line(tag("code", name), str(low), str(high)) for name, (low, high) in study.ranges.items())
        yield table(["Variable", "From", "To"], ranges, "narrow")
    if subject.warnings:
        yield tag("h3", "Warnings about the model")
        places = (f"{each.file.name}: {each.message}" if each.file else each.message for each in subject.warnings)
        yield tag("ul", (tag("li", text) for text in dict.fromkeys(places)))


def _faults(findings: Findings) -> Iterator[Content]:
    study = findings.subject.study
    if not (study.faults or study.chances):
        yield tag("p", "The study has no faults and no chances.")
    elif findings.subject.semantics is not Semantics.SYNC:
        yield tag("p.notice", "These apply only under sync, so no result here takes them into account.")
    if study.faults:
        rows = (
            line(
                tag("b", name),
                [[tag("div", tag("code", path)) for path in fault.at], fault.at[1:] and tag("small", "A common cause")],
                effect_text(fault),
                [
                    likelihood_text(fault),
                    (fault.rate and tag("small", f"{per_tick(fault, study.tick):.4g} in each tick")) or None,
                ],
                repair_text(fault),
            )
            for name, fault in study.faults.items()
        )
        yield table(["Fault", "Output", "Effect", "How often", "Repair"], rows)
    if study.chances:
        chances = (line(tag("code", name), chance_text(chance)) for name, chance in study.chances.items())
        yield table(["Input", "Comes, or is TRUE, with a probability of"], chances, "narrow")


def _provenance(findings: Findings, sources: Sequence[Source]) -> Iterator[Content]:
    yield table(["Tool", "Version"], (line(*pair) for pair in findings.tools.items()), "narrow")
    rows = (
        line(
            [each.name, tag("span.mark.open", "unsaved") if each.unsaved else None],
            f"{each.size:,}",
            tag("code.digest", each.sha256),
        )
        for each in sources
    )
    yield table(["File", "Bytes", "SHA-256"], rows, "files")
    if any(each.unsaved for each in sources):
        yield tag("p.notice", "A file marked unsaved was changed in the editor. Its checksum holds once it is saved.")
    yield tag("p.note", "Blocks of the standard library are part of Blockwright, and its version stands for them.")
    study = findings.subject.study
    if any(each.path == study.file for each in sources):
        yield tag("div.study", tag("h3", "The study, as it is written"), tag("pre", study.text.strip()))
