"""The debugger, without its window."""
