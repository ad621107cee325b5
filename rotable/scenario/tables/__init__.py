"""From what a scenario says under `parts`, `sites` and so on to that table's records.

`sources` reads each source under its options. `merging` then joins rows and sources by name, and `dated_rows`
gives each record of a history one date.
"""
