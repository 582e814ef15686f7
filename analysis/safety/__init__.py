"""From faults to the chance of a hazard: estimates, sweeps, minimal cut sets and the ranking of faults."""
