"""Contracts in the editor: their canvas and text, their enforcers in a network, and the proofs."""
