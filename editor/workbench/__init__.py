"""The features that make the window an application: files, commands, export and help."""
