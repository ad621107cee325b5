"""Which gains buy 98% capability with the fewest spares? Writes the folder `gains`, with its report."""

import polars as pl

import rotable

swept = rotable.sweep(
    "paper-small",
    {"cp": [2, 3, 5, 8], "alpha": [0.03, 0.1]},
    ["full", "partial"],
    replications=30,
    out="gains",
    force=True,
)
enough = swept.table.filter(pl.col("mission_capability_low") >= 0.98).sort("spares_owned")
print(enough.select("law", "cp", "alpha", "mission_capability", "spares_owned"))
