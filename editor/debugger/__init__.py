"""The debugger's window side. The run itself is `engine.debug.session.Session`."""
