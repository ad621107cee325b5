"""`rotable resume`."""

COMMANDS = ()
