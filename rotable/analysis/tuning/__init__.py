"""Finds the arguments with which a law reaches a capability for the least value of spares."""
