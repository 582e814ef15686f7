"""The safety report: what is gathered for it, and the page that it becomes."""
