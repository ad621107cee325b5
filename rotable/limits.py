"""The sizes past which rotable refuses a job. docs/limits.md lists them."""

SITES = 20_000_000
PARTS = 200_000
STEPS = 10_000_000
QUANTITY = 10_000  # of one part on one end node
STOCK = 10_000_000  # of one part at one site
SET_POINT = 2 * STOCK  # a higher one counts as a runaway
SIGNAL = 1_000_000_000  # the size of a signal's value
PAIRS = 40_000_000  # kinds of site × parts
PROFILES = 4_000_000  # classes of site × parts, for the optimiser
EPOCHS = 2_000  # different times at which events start or end
REPEATS = 5_000_000  # occurrences of events, at different times
STATES = 20_000  # different sets of events that hold together
PARTNERS = 5_000_000  # over all sites, so each pair counts twice
REPLICATIONS = 100_000
SIGNALS = 16  # named signals in one run
VECTOR = 256  # numbers in one signal, or in one array of a law's memory
RECORDED = 64  # columns that laws add to the series

# What the reader takes in.
SCENARIO_BYTES = 16_000_000
SCENARIO_VALUES = 1_000_000  # in one YAML file, counting each alias as all that it stands for
NESTING = 16
TABLE_BYTES = 32_000_000
WORKBOOK_BYTES = 100_000_000  # an xlsx file, unpacked
WORKBOOK_RATIO = 100  # unpacked over packed
WORKBOOK_TAGS = 4_000_000  # about four to a cell
ROW_TAGS = 500_000  # in one row, or in a part of a workbook that has no rows
SHEETS = 100
SOURCES = 100  # of one table
LINES = 1_048_576  # empty ones too; the most that a spreadsheet holds
ROWS = 500_000
COLUMNS = 1_000
CELLS = 10_000_000
PROBLEMS = 20  # in one message

# Single values. Within these, no closed form of a distribution overflows.
NAME_LENGTH = 200
TEXT_LENGTH = 1_000  # of a description, or of a value that is made from columns
FAILURES = 10_000_000  # in one record of a history
SEED = 2**63 - 1
AMOUNT = 1e15
CAPACITY = 1_000_000_000  # jobs at once
USAGE = 1_000
SHORTEST = 1e-6  # days, for a duration that is not 0
LONGEST = 1e9  # days
SPREAD = 100  # sd over mean, for a lognormal or a gamma
SHAPES = (0.1, 20.0)  # of a Weibull
CHOICES = 1_000
WAYS = 20  # durations in one `first`
CONTROLLER_LENGTH = 1_000
PORTS = 500_000_000  # shelves and installed parts, over all replications
