"""Model files and text files: reading every dialect, and writing back only what changed."""
