"""Answers about a model: verdicts, counterexamples and probabilities."""
