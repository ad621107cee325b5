"""Runs a grid of gains and scenario values, and goes on where an interrupted one stopped."""
