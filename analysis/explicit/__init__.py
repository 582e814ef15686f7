"""The explicit checker: it builds the graph of the reachable states, and judges CTL on it."""
