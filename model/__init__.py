"""What a user draws and writes, its files, its rules and its edits."""
