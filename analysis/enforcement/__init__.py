"""Proofs about enforcers: soundness, transparency, progress, and whether a buffer can overflow."""

from blockwright.analysis.enforcement.claims import Claim, Proof, Proofs
from blockwright.analysis.enforcement.proving import prove

__all__ = ["Claim", "Proof", "Proofs", "prove"]
