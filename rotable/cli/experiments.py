"""`rotable compare`, `sweep` and `report`."""

COMMANDS = ()
