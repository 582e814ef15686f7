"""Texts for other tools, written from the transition system or the model."""
