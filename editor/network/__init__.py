"""The canvas on which block networks are drawn."""
