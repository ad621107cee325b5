"""The kernel's fixed sizes, and the numbers by which it tells things apart."""

from enum import IntEnum

from rotable.transport.messages import MessageType

NONE = -1
CACHE_LINE = 64  # bytes
WHEEL = 4096  # steps that the calendar tells apart; later dates go round again
CHUNK = 64  # calendar entries that lie side by side
TRAY = 256  # calendar entries that wait to be filed; so few stay in the fastest cache
LOOK_AHEAD = 16  # records that are on their way from memory while one is handled
GUIDE_BITS = 10  # of a draw, to find its place in a table of durations
PICTURE_NODES = 1024  # more than a picture can have
SET_POINT_UNIT = 2.0**-12  # set-points are summed as whole numbers of these


class Timer(IntEnum):
    """What a site notes in the calendar for itself. Messages have the numbers before these."""

    FAILURE = len(MessageType)
    REPAIRED = FAILURE + 1
    REJECTED = FAILURE + 2
    MADE = FAILURE + 3
    DEFICIT = FAILURE + 4  # an end node's deficit may have changed
    REPEAT = FAILURE + 5  # a signal may have been lost
    FITTED = FAILURE + 6
    DISCARDED = FAILURE + 7
    YARD = FAILURE + 8  # a crew may be able to cannibalise
    ROSTER = FAILURE + 9  # its duties may have to change


#: The calendar keeps each type of message and each timer in a lane of its own.
LANE_NAMES = tuple(lane.name.lower() for lane in sorted((*MessageType, *Timer)))
LANES = len(LANE_NAMES)


class Call(IntEnum):
    """What Python asks of the compiled code."""

    LAY_OUT = 0
    APPLY_EPOCH = 1
    START = 2
    FLOW = 3
    ACT = 4
    ADMIT = 5
    SETTLE = 6
    RUN = 7  # whole steps, through `run.until`, under the laws' routines


class Fault(IntEnum):
    NONE = 0
    SET_POINT = 1
    SIGNAL = 2
    SURPLUS = 3
    MEMORY = 4
    ADDRESS = 5  # a message names a port that this shard does not know
    BOUNDS = 6  # only with ROTABLE_CHECK_BOUNDS set


class Occupancy(IntEnum):
    UNUSED = 0  # a cell, or the way back for an alternate
    FILLED = 1
    EMPTY = 2
    FITTING = 3  # the part is there, but does not work or wear yet


class Duty(IntEnum):
    WORKING = 0
    STANDING_BY = 1
    DOWN = 2


class Sampler(IntEnum):
    FIXED = 0  # a whole number of steps
    TABLE = 1
    NORMAL = 2
    WEIBULL = 3  # the exponential too
    LOGNORMAL = 4
    GAMMA = 5
    UNIFORM = 6  # a constant too
    TRIANGULAR = 7
    CHOICE = 8
    FIRST = 9  # the shortest of `guide` durations from the row `first` on, and of the limit `a`
