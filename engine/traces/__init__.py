"""Runs as files and records."""
