"""Orthogonal wires that go around blocks and keep apart. Nothing here uses Qt."""
