"""Work on a copy of the project, away from the window's thread."""
