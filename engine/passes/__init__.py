"""The passes that the formal back ends share, one a module. None changes the position of a command."""
