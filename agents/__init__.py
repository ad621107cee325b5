"""A shard of sites: its state, its compiled step, its controllers and its Ray actor."""
