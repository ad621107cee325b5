"""Checks a draft value by value and row by row, and builds the scenario. The network is checked later."""

from collections.abc import Collection, Sequence
from typing import Any

from rotable import limits
from rotable.errors import InputError, did_you_mean
from rotable.scenario import keys
from rotable.scenario.distributions import Distribution
from rotable.scenario.loading import names
from rotable.scenario.model import Group, Override, Part, Row, Scenario
from rotable.scenario.parsing import value_readers
from rotable.scenario.parsing.controller_specs import named_controller
from rotable.scenario.parsing.numerals import PLAIN
from rotable.scenario.parsing.problems import BadValue, Problems, label, shown
from rotable.scenario.parsing.records import Draft, Record

_TOP_KEYS = keys.SETTINGS | keys.TABLES


def check_version(top: Record) -> None:
    """Refuse a newer format outright: its other keys would only look like mistakes."""
    try:
        given = top.values.get("version")
        version = keys.VERSION if given is None else value_readers.read("version", given)
        if version > keys.VERSION:
            raise BadValue(f"{shown(version)} is newer than this rotable's {keys.VERSION}; upgrade rotable")
        if version < 1:
            raise BadValue(f"{shown(given)} is not a version; the first is 1")
    except BadValue as cause:
        raise InputError.at(top.place_of("version"), "version", str(cause)) from None


def check(draft: Draft, default_name: str, problems: Problems) -> Scenario:
    checker = _Checker(draft, problems)
    settings = checker.settings()
    parts, sites = checker.parts(), checker.sites()
    overrides, events = checker.overrides("overrides"), checker.overrides("events")
    for row in (*parts, *sites, *overrides, *events):
        checker.check_mentions(row)
    problems.raise_any()
    return Scenario(
        **{"name": default_name, **settings},
        parts=parts,
        sites=sites,
        overrides=overrides,
        events=events,
        notes=tuple(problems.notes),
        files=tuple(problems.files),
        place=draft.settings.place,
    )


class _Checker:
    def __init__(self, draft: Draft, problems: Problems) -> None:
        self.draft = draft
        self.problems = problems
        # None while a table has names that could not be read: a mention of one is then no further fault.
        self.part_names: dict[str, Part] | None = None
        self.site_names: names.SiteNames | None = None

    def read(self, record: Record, known: Collection[str], required: Sequence[str]) -> dict[str, Any]:
        """The record's good values. The others are reported and left out."""
        found: dict[str, Any] = {}
        hints = ""
        for key, value in record.values.items():
            if key not in known:
                hints += (hint := did_you_mean(key.lower()[:40], known))
                self.problems.add(record.place_of(key), label(key), f"unknown key{hint}")
            elif value is not None and key not in keys.TABLES:
                style = record.styles.get(key, PLAIN)
                try:
                    if key == "controller":
                        found[key] = named_controller(value, record.place_of(key))
                    else:
                        found[key] = value_readers.read(key, value, style)
                except BadValue as cause:
                    cell = f" (cell {style.column}{record.row})" if style.column and record.row else ""
                    self.problems.add(record.place_of(key), key, f"{cause}{cell}")
        for key in required:
            if record.values.get(key) is None and repr(key) not in hints:
                self.problems.add(record.place_of(key), key, "is missing")
        return found

    def settings(self) -> dict[str, Any]:
        top = self.draft.settings
        found = self.read(top, _TOP_KEYS, ("horizon", "parts", "sites"))
        found.pop("version", None)
        for table in ("parts", "sites"):
            if top.values.get(table) is not None and self.draft.tables.get(table) == []:
                self.problems.add(top.place_of(table), table, "has no rows")
        if horizon := found.get("horizon"):
            warmup, step = found.get("warmup", 0), found.get("step", 1)
            if warmup >= horizon:
                cause = f"a warmup of {warmup:g} days leaves nothing of a horizon of {horizon:g}"
                self.problems.add(*top.blame("warmup", "horizon"), cause)
            if not 1 <= horizon / step <= limits.STEPS:
                cause = (
                    f"{horizon:g} days in steps of {step:g} make {horizon / step:,.10g} steps; "
                    f"a run has 1 to {limits.STEPS:,}"
                )
                self.problems.add(*top.blame("horizon", "step"), cause)
        return found

    def fields(self, record: Record, table: str) -> dict[str, Any]:
        """A row's good values, with `mtbf` spelt out as a life."""
        found = self.read(record, keys.ROW_KEYS[table], keys.REQUIRED[table])
        names_part = table == "parts" or "part" in found
        for key in found:
            if cause := keys.misplaced(key, table, names_part):
                self.problems.add(record.place_of(key), key, cause)
        if "mtbf" in found:
            if "life" in found:
                self.problems.add(*record.blame("mtbf", "life"), "give mtbf or life, not both")
            found["life"] = Distribution("exponential", (found.pop("mtbf"),))
            if "mtbf" in record.places:
                record.places = {**record.places, "life": record.places["mtbf"]}
        return found

    def parts(self) -> tuple[Part, ...]:
        records = self.draft.tables.get("parts", [])
        if len(records) > limits.PARTS:
            cause = f"{len(records):,} parts pass the limit of {limits.PARTS:,}"
            self.problems.add(records[limits.PARTS].place, "parts", cause)
            return ()
        parts = []
        for record in records:
            found = self.fields(record, "parts")
            if name := found.pop("name", None):
                parts.append(Part(name=name, values=found, place=record.place, places=record.places))
        self.check_distinct(parts)
        if 0 < len(parts) == len(records):
            self.part_names = {part.name: part for part in parts}
        return tuple(parts)

    def sites(self) -> tuple[Group, ...]:
        records = self.draft.tables.get("sites", [])
        groups, whole, total = [], True, 0
        for record in records:
            found = self.fields(record, "sites")
            name, count = found.pop("name", ""), found.pop("count", None)
            end_node, pooled = bool(found.pop("role", None)), found.pop("pooled", False)
            whole &= bool(name) and (count is None) == (record.values.get("count") is None)
            if end_node and pooled:
                self.problems.add(*record.blame("pooled", "role"), "an end node cannot be pooled")
            if total <= limits.SITES < (total := total + (count or 1)):
                cause = f"this brings the sites to {total:,}, over the limit of {limits.SITES:,}"
                self.problems.add(record.place_of("count"), "count", cause)
            if name:
                row: dict[str, Any] = {"values": found, "place": record.place, "places": record.places}
                groups.append(Group(name=name, count=count, end_node=end_node, pooled=pooled, **row))
        self.check_distinct(groups)
        site_names = names.SiteNames(groups)
        for group in groups:
            if owner := site_names.owner(group.name):
                cause = f"{shown(group.name)} is also a member of the group at {owner.place}"
                self.report(group, "name", f"{cause}; an override can set one member's values")
        self.site_names = site_names if whole and groups else None
        return tuple(groups)

    def overrides(self, table: str) -> tuple[Override, ...]:
        rows = []
        for record in self.draft.tables.get(table, []):
            found = self.fields(record, table)
            scope = {key: found.pop(key) for key in ("site", "part", "at", "until") if key in found}
            if table == "overrides" and all(record.values.get(key) is None for key in ("site", "part")):
                self.problems.add(record.place, table, "a row must name a site, a part or both")
            if "at" in scope and "until" in scope and scope["until"] <= scope["at"]:
                cause = f"until (day {scope['until']:g}) must come after at (day {scope['at']:g})"
                self.problems.add(*record.blame("until", "at"), cause)
            rows.append(Override(**scope, values=found, place=record.place, places=record.places))
        return tuple(rows)

    def report(self, row: Row, key: str, cause: str) -> None:
        self.problems.add(row.places.get(key, row.place), key, cause)

    def check_distinct(self, rows: Sequence[Part | Group]) -> None:
        first: dict[str, Row] = {}
        for row in rows:
            if (earlier := first.setdefault(row.name, row)) is not row:
                self.report(row, "name", f"{shown(row.name)} is already used at {earlier.place}")

    def check_mentions(self, row: Row) -> None:
        """Check the names of other rows that this one uses."""
        site = row if isinstance(row, Group) else None
        part = row.name if isinstance(row, Part) else None
        if isinstance(row, Override):
            site = self.find_site(row, "site", row.site)
            part = self.find_part(row, "part", row.part)
        if not isinstance(row, Part):
            self.find_site(row, "supplier", row.values.get("supplier"))
        for alternate in row.values.get("alternates", ()):
            if self.find_part(row, "alternates", alternate) == part:
                self.report(row, "alternates", f"{shown(part)} cannot stand in for itself")
        if site and row.values.get("closed") and (site.end_node or site.pooled):
            what = "an end node" if site.end_node else "pooled"
            cause = f"{shown(site.name)} is {what}, so it has nothing to close; `usage: 0` rests end nodes"
            self.report(row, "closed", cause)

    def find_site(self, row: Row, key: str, name: str | None) -> Group | None:
        if name is None or self.site_names is None:
            return None
        group = self.site_names.find(name)
        if group is None:
            self.report(row, key, self.site_names.unknown(name))
        return group

    def find_part(self, row: Row, key: str, name: str | None) -> str | None:
        if name is not None and self.part_names is not None and name not in self.part_names:
            self.report(row, key, names.unknown("part", name, self.part_names))
        return name
