"""Outside checkers, each run as a child process on its export. Each module's `decide` is an `Engine`."""
