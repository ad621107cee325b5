"""Plans for parts that lie inside others: multi-indenture VARI-METRIC. `search` gives the outline."""
