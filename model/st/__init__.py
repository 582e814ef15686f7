"""Structured Text: from characters to a tree, and from the tree to checked code."""
