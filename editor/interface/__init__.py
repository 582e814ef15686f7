"""A block's interface as a table, beside its picture."""
