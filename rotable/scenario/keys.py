"""Which keys may stand where in a scenario, and what they mean."""

from rotable.scenario.fields import FIELDS

#: The version of the format that this rotable writes, and the newest that it reads.
VERSION = 1

SETTINGS = {
    "version": "The version of the scenario format.",
    "name": "What results call this scenario; the file's name by default.",
    "seed": "Fixes every random draw.",
    "horizon": "The length of the run.",
    "warmup": "The run's first stretch, which no figure counts.",
    "step": "The clock's resolution.",
    "start": "Whether installed parts are new at time 0, or aged as in a steady state.",
    "controller": "The control law, such as full(cp=5, cd=1).",
}

TABLES = {
    "parts": "The kinds of part.",
    "sites": "The sites, and groups of like sites.",
    "overrides": "Values for a site, a part or both. The last that matches wins.",
    "events": "Overrides that hold for a stretch of the run.",
}

#: The keys of a table that is given as a file.
FILE_OPTIONS = {
    "file": "A CSV, TSV or xlsx file, relative to the scenario.",
    "sheet": "The sheet of an xlsx file.",
    "columns": "The field that each of your own headers stands for, or skip.",
    "decimal": "The decimal mark, where the numbers do not show it.",
    "encoding": "The text encoding, where the file does not show it.",
}

VALUES = {key: field.meaning for key, field in FIELDS.items()} | {
    "mtbf": "The mean time between failures: short for an exponential life."
}
_SCOPE = {"site": "The site or group that this holds for.", "part": "The part that this holds for."}

#: The keys of each table's rows. The rules in `misplaced` narrow them.
ROW_KEYS: dict[str, dict[str, str]] = {
    "parts": {"name": "The part's name."} | VALUES,
    "sites": {
        "name": "The name of the site or group.",
        "count": "Makes the row a group of this many sites, NAME-1 to NAME-count.",
        "role": "end_node marks a user of parts, such as a plane.",
        "pooled": "The site shares its supplier's stock and shop.",
    }
    | VALUES,
    "overrides": _SCOPE | VALUES,
    "events": {"at": "When the event starts.", "until": "When it ends; never, by default."} | _SCOPE | VALUES,
}

REQUIRED = {"parts": ("name",), "sites": ("name",), "overrides": (), "events": ("at",)}

#: Two ways to give one value.
TWINS = {"life": "mtbf", "mtbf": "life"}


def misplaced(key: str, table: str, names_part: bool) -> str:
    """Why a field may not stand on a row of this table, or nothing if it may."""
    if key == "supplier" and table == "parts":
        return "cannot stand on a part's row; give it on a site's row or in an override"
    if key == "quantity" and table == "events":
        return "cannot change during a run; an event can change `needed` or `usage`"
    if names_part and key in FIELDS and FIELDS[key].whole_site:
        return "is shared by all parts at a site, so it cannot stand on a row that names a part"
    return ""
