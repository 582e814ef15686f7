"""Text editing: Structured Text, studies and contracts."""
