"""What a model does: the transition system, the lowerings to it, and the simulator."""
