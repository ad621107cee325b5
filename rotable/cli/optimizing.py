"""`rotable optimize`."""

COMMANDS = ()
