"""Reads and checks a scenario, and turns it into arrays."""
