"""Which keys may stand where in a scenario, and what they mean."""

import re
from collections.abc import Iterable

from rotable.errors import did_you_mean
from rotable.scenario.fields import FIELDS

#: The version of the format that `init` writes, and the newest that this rotable reads.
VERSION = 2

#: All that version 1 had. This list never grows: see `is_new`.
_FIRST_KEYS = frozenset(
    re.findall(
        r"\w+",
        """version name seed horizon warmup step start controller parts sites overrides events
        count role pooled site part at until mtbf life quantity needed alternates usage idle_usage price
        volume stock shelf_life supplier repair_success repair_time reject_time make_time transport_time
        return_time order_time signal_loss repair_cost transport_cost holding_rate downtime_cost
        repair_capacity make_capacity storage_capacity transport_capacity closed""",
    )
)

SETTINGS = {
    "version": "The version of the scenario format.",
    "name": "What results call this scenario; the file's name by default.",
    "seed": "Fixes every random draw.",
    "horizon": "The length of the run.",
    "warmup": "The run's first stretch, which no figure counts.",
    "step": "The clock's resolution.",
    "start": "Whether installed parts are new at time 0, or aged as in a steady state.",
    "controller": "The control law, such as full(cp=5, cd=1).",
    "begins": "The date of time 0, against which the history's dates are counted.",
    "replay": "Whether the history's failures happen in place of drawn ones.",
    "currency": "The currency of all prices and costs.",
}

TABLES = {
    "parts": "The kinds of part.",
    "sites": "The sites, and groups of like sites.",
    "overrides": "Values for a site, a part or both. The last that matches wins.",
    "events": "Overrides that hold for a stretch of the run.",
    "history": "A record of failures: a row for each, or a row for each part with a column for each month.",
}

#: The keys of a table that is given as a file.
FILE_OPTIONS = {
    "file": "A CSV or TSV file or a workbook, relative to the scenario.",
    "sheet": "The sheet of a workbook.",
    "columns": "The field that each of your own headers stands for, or skip.",
    "decimal": "The decimal mark, where the numbers do not show it.",
    "encoding": "The text encoding, where the file does not show it.",
    "rows": "A list of rows, in place of a file.",
    "set": "Values for every row. Text such as machine-{ID} is filled in from the row's columns.",
    "where": "Keeps only the rows that have this value, or one of these, in each column named.",
    "repeats": "With add, rows of one name add their quantities.",
    "dates": "The order in dates such as 01/02/2024: day first, month first or year first.",
}

VALUES = {key: field.meaning for key, field in FIELDS.items()} | {
    "mtbf": "The mean time between failures: short for an exponential life.",
    "failure_rate": "Failures of one installed part, as in 0.2/y or 2 per 1000 FH.",
}
_SCOPE = {"site": "The site or group that this holds for.", "part": "The part that this holds for."}

#: What a part's row says about it, with no effect on a run.
LABELS = {
    "description": "What the part is, shown beside its name.",
    "vendor": "Who sells it, shown beside its name.",
    "currency": "The currency of its price.",
}

#: The keys of each table's rows. The rules in `misplaced` narrow them.
ROW_KEYS: dict[str, dict[str, str]] = {
    "parts": {"name": "The part's name."} | LABELS | VALUES,
    "sites": {
        "name": "The name of the site or group.",
        "count": "Makes the row a group of this many sites, NAME-1 to NAME-count.",
        "role": "end_node marks a user of parts, such as a plane.",
        "pooled": "The site shares its supplier's stock and shop.",
    }
    | VALUES,
    "overrides": _SCOPE | VALUES,
    "events": {
        "at": "When the event starts.",
        "until": "When it ends; never, by default.",
        "every": "The period with which it comes again, to the horizon.",
    }
    | _SCOPE
    | VALUES,
    "history": {
        "date": "When the part failed: a date, or a month for a month's total.",
        "part": "The part that failed.",
        "site": "The site or group at which it failed, if that is known.",
        "count": "How many failed; 1 by default.",
        "at": "In place of a date, the time from the start of the run.",
        "over": "The stretch, from that date or time, over which the failures are spread.",
    },
}

REQUIRED = {"parts": ("name",), "sites": ("name",), "overrides": (), "events": ("at",), "history": ("part",)}

#: The ways to give a life. A row has only one.
LIVES = ("life", "mtbf", "failure_rate")


#: What a note says of a header that was skipped only because the scenario is of version 1.
HOW_TO_READ_NEWER = "give the scenario `version: 2` or use `columns`"


def is_new(key: str) -> bool:
    """Whether a setting, table or field came after version 1.

    So that an old file reads as it did, a table knows such a header by itself only from version 2, and
    `to_dict` writes such a key only where it is given.
    """
    return key not in _FIRST_KEYS


def hint(word: str, known: Iterable[str]) -> str:
    """The key that a word may be a slip for. A lead time is far more often meant than `lend_time`."""
    return did_you_mean(word, (key for key in known if key != "lend_time" or not word.startswith("lead")))


def split_site(key: str) -> tuple[str, str]:
    """`stock@store` as its field and its site. A plain key has no site."""
    field, _, site = key.partition("@")
    return (field.strip(), site.strip()) if site.strip() else (key, "")


def at_site(field: str, site: str) -> str:
    return f"{field}@{site}" if site else field


def twins(key: str) -> list[str]:
    """The other keys that give the same value."""
    field, site = split_site(key)
    return [at_site(other, site) for other in LIVES if other != field] if field in LIVES else []


def misplaced(key: str, table: str, names_part: bool) -> str:
    """Why a field may not stand on a row of this table, or nothing if it may."""
    key, site = split_site(key)
    if site and table != "parts":
        return "only a part's row can give a field for one site; elsewhere, an override names its `site`"
    if site and (key not in VALUES or key == "parent"):
        return "is the same at every site"
    if site:
        table = "overrides"
    if key == "supplier" and table == "parts":
        return "cannot stand on a part's row; give it on a site's row or in an override, or name a `vendor`"
    if key == "quantity" and table == "events":
        return "cannot change during a run; an event can change `needed` or `usage`"
    if key == "parent" and table != "parts":
        return "is the same at every site and time, so it can stand only on a part's row"
    if key == "partners" and table == "events":
        return "cannot change during a run; an event can stop a site's lending with a high `lend_above`"
    if names_part and key in FIELDS and FIELDS[key].whole_site:
        return "is shared by all parts at a site, so it cannot stand on a row that names a part"
    return ""
