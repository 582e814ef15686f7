"""Blockwright for scripts. What this module names is a promise; every other module is private."""

from blockwright.api.building import build
from blockwright.api.functions import check, enforce, export, load, simulate, validate
from blockwright.api.results import Diagnostic, Enforcement, Error, Model, Report, Step, Validation, Verdict

__all__ = [
    "Diagnostic",
    "Enforcement",
    "Error",
    "Model",
    "Report",
    "Step",
    "Validation",
    "Verdict",
    "build",
    "check",
    "enforce",
    "export",
    "load",
    "simulate",
    "validate",
]
