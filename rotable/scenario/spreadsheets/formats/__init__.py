"""A module for each file format, which gives `Sheet`s of raw cells."""
