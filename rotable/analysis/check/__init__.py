"""What `rotable check` finds: what a scenario assumes of each part, and whether a law keeps the rules."""
