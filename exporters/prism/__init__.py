"""The export to the PRISM language: one text for both PRISM and Storm, and a file of properties."""

from __future__ import annotations

from blockwright.exporters.encoding import Encoding
from blockwright.exporters.output import Output, left_out, translated
from blockwright.exporters.prism.model import PRISM, Model
from blockwright.exporters.prism.properties import Properties, needs_fairness

__all__ = ["PRISM", "model_of", "write"]


def model_of(encoding: Encoding) -> Model:
    return Model(encoding, needs_fairness(encoding))


def write(encoding: Encoding) -> Output:
    model, asked = model_of(encoding), encoding.request.properties
    properties = Properties(model)
    lines, refused = translated(asked, properties.line)
    about = [f"Each step of the system takes {model.stride} turns here."] if model.stride > 1 else []
    about += (f"Property {number}: {asked[position].text}" for number, position in enumerate(lines, 1))
    about += (left_out(asked[position], error) for position, error in refused.items())
    remarks = ["Some properties use the path quantifier A, which PRISM has and Storm lacks."] * properties.only_prism
    remarks += ["Some properties ask for Smin or Smax, which Storm has and PRISM lacks."] * properties.only_storm
    files = {".prism": model.text(about), ".props": "".join(f"{line};\n" for line in lines.values())}
    return Output(files, refused, tuple(remarks))
