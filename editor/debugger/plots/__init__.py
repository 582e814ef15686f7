"""Signals over the steps of a run."""
