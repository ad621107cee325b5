"""Cuts a chain into shards, keeps their clock, and gathers what they measure."""
