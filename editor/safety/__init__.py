"""Faults on the diagram, what they lead to, and the safety report."""
