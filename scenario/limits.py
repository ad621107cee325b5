"""The sizes past which rotable refuses a job. docs/limits.md lists them."""

SITES = 20_000_000
PARTS = 200_000
STEPS = 10_000_000
QUANTITY = 10_000  # of one part on one end node
STOCK = 10_000_000  # of one part at one site; a set-point above it counts as a runaway
PROFILES = 4_000_000  # kinds of site × parts
EPOCHS = 2_000  # different times at which events start or end
REPLICATIONS = 100_000
SIGNALS = 16  # named signals in one run
