"""Properties and their verdicts, beside the diagram."""
