"""The best central plan."""
