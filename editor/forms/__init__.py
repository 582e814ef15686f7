"""The views that are tables and forms: systems, studies and data types."""
