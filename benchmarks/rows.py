"""What `run.py` compares, and what each comparison must show."""

from typing import NamedTuple


class Timing(NamedTuple):
    case: str
    cores: int = 1
    is_release: bool = False

    def __str__(self) -> str:
        return f"{'R: ' * self.is_release}{self.case} on {self.cores} core{'s' * (self.cores > 1)}"


class Row(NamedTuple):
    """`must` and `aim` are the most that our time may be, as a share of the time that it is set against."""

    group: str  # its name for `--only`
    label: str
    ours: Timing
    against: Timing
    must: float | None = None
    aim: float | None = None
    same_digest: bool = False
    per_failure: bool = False


def _against_release(
    group: str,
    label: str,
    case: str,
    must: float,
    aim: float | None,
    cores: int = 1,
    same_digest: bool = True,
) -> Row:
    return Row(group, label, Timing(case, cores), Timing(case, cores, True), must, aim, same_digest)


def _with_two_cores(
    group: str, label: str, case: str, against: Timing, must: float, aim: float | None
) -> Row:
    return Row(group, label, Timing(case, 2), against, 1 / must, aim and 1 / aim, same_digest=True)


LARGE, RAF, HUGE = Timing("large"), Timing("raf-fixed"), Timing("huge")
_DAILY = "the same, against a step of a day"

ROWS = [
    _against_release("raf", "`raf` under `fixed`", "raf-fixed", 1 / 5, 1 / 15),
    _against_release("hourly", "a year of `raf` under `fixed`, hour by hour", "raf-hourly", 1 / 10, None),
    Row("hourly", _DAILY, Timing("raf-hourly"), Timing("raf-daily"), aim=1.2),
    _against_release("hourly", "`wind` under `fixed`, hour by hour", "wind-hourly", 1 / 10, None),
    Row("hourly", _DAILY, Timing("wind-hourly"), Timing("wind-daily"), aim=1.2),
    _against_release("learned", "`raf` under `learned`", "raf-learned", 2, 1 / 2, same_digest=False),
    _against_release(
        "learned", "`paper-large` under `learned`", "large-learned", 2, 1 / 2, same_digest=False
    ),
    _against_release("air-wing", "`air-wing`", "air-wing", 1 / 2, 1 / 5),
    _against_release("large", "`paper-large`", "large", 1 / 1.15, 1 / 3),
    _with_two_cores(
        "replications",
        "8 replications of `paper-large`, two cores against one",
        "replications",
        Timing("replications"),
        1.7,
        1.95,
    ),
    _with_two_cores(
        "shards",
        "`paper-large` × 10, two shards against one",
        "tenfold-shards",
        Timing("tenfold", 2),
        1.6,
        1.9,
    ),
    _against_release(
        "optimize", "`optimize` on `raf`, two cores", "raf-optimize", 1 / 2, 1 / 5, 2, same_digest=False
    ),
    _against_release(
        "optimize",
        "`optimize` on `air-wing`, two cores",
        "air-wing-optimize",
        1 / 2,
        1 / 5,
        2,
        same_digest=False,
    ),
    _with_two_cores("huge", "2.2 million sites, two actors against one core", "huge-actors", HUGE, 1.6, None),
    Row(
        "huge",
        "2.2 million sites, against `paper-large`, for each failure",
        HUGE,
        LARGE,
        aim=1.1,
        per_failure=True,
    ),
    Row("python", "`paper-large`, against plain Python", LARGE, Timing("plain")),
    Row("simpy", "`paper-large`, against SimPy", LARGE, Timing("simpy")),
    Row("python", "`raf` under `fixed`, against plain Python", RAF, Timing("calendar")),
    Row(
        "startup",
        "`rotable run paper-small`, against `import numba`",
        Timing("command"),
        Timing("import-numba"),
        4,
        2,
    ),
    Row(
        "startup", "`rotable --help`, against `import numpy`", Timing("help"), Timing("import-numpy"), 3, 1.5
    ),
]

#: A yardstick, our run of the same model, a figure, and how far two runs with other draws may differ in it.
AGREEMENTS = [
    (Timing("plain"), LARGE, "capability", 0.001),
    (Timing("simpy"), LARGE, "capability", 0.001),
    (Timing("calendar"), RAF, "capability", 0.005),
    (Timing("calendar"), RAF, "mean_wait", 0.4),  # days; so few aircraft are up that capability says little
]
MOST_MEGABYTES = {LARGE: 500, HUGE: 1000}
