"""Checks a draft value by value and row by row, and builds the scenario. The network is checked later."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any

from rotable import limits
from rotable.errors import InputError
from rotable.scenario import keys
from rotable.scenario.fields import ValueType
from rotable.scenario.loading import history, names, parents, repeats
from rotable.scenario.loading.currency import Currencies
from rotable.scenario.loading.mentions import Mentions
from rotable.scenario.loading.uses import Uses
from rotable.scenario.model import Group, Override, Part, Recorded, Scenario
from rotable.scenario.parsing import lives, value_readers
from rotable.scenario.parsing.controller_specs import named_controller
from rotable.scenario.parsing.currencies import or_none
from rotable.scenario.parsing.numerals import PLAIN
from rotable.scenario.parsing.problems import BadValue, Problems, label, shown
from rotable.scenario.parsing.records import Draft, Record

_TOP_KEYS = keys.SETTINGS | keys.TABLES
_HISTORY_KEYS = keys.ROW_KEYS["history"]


def check_version(top: Record) -> int:
    """Refuse a newer format outright: its other keys would only look like mistakes."""
    try:
        given = top.values.get("version")
        version = 1 if given is None else value_readers.read("version", given)
        if version > keys.VERSION:
            raise BadValue(f"{shown(version)} is newer than this rotable's {keys.VERSION}; upgrade rotable")
        if version < 1:
            raise BadValue(f"{shown(given)} is not a version; the first is 1")
    except BadValue as cause:
        raise InputError.at(top.place_of("version"), "version", str(cause)) from None
    return int(version)


def check(draft: Draft, default_name: str, problems: Problems) -> Scenario:
    checker = _Checker(draft, problems)
    settings = checker.settings()
    parts, sites = checker.parts(), checker.sites()
    overrides, events = checker.overrides("overrides"), checker.overrides("events")
    repeats.check(events, settings.get("step", 1.0), problems)
    overrides = (*checker.mentions.for_one_site(checker.sited), *overrides)
    rows = (*parts, *sites, *overrides, *events)
    for row in rows:
        checker.mentions.check(row)
    parents.check(rows, checker.mentions)
    if len(draft.tables) == len(keys.TABLES):
        checker.uses.check(rows, problems)
    recorded, settings["begins"] = checker.history(settings)
    settings["currency"], parts = checker.currencies.settle(
        settings.get("currency", ""), parts, checker.signs
    )
    problems.notes.extend(checker.currencies.notes())
    problems.raise_any()
    return Scenario(
        **{"name": default_name, **settings},
        parts=parts,
        sites=sites,
        overrides=overrides,
        events=events,
        history=recorded,
        version=draft.version,
        notes=problems.all_notes(),
        files=tuple(dict.fromkeys(problems.files)),
        place=draft.settings.place,
    )


class _Checker:
    def __init__(self, draft: Draft, problems: Problems) -> None:
        self.draft = draft
        self.problems = problems
        self.mentions = Mentions(problems)
        self.currencies = Currencies(draft.version)
        self.signs: dict[str, str] = {}  # by part, the currency that its price shows
        self.uses = Uses()
        self.sited: list[Override] = []  # what the parts' rows give as `field@site`

    def read(self, record: Record, known: Collection[str], required: Sequence[str]) -> dict[str, Any]:
        """The record's good values. The others are reported and left out."""
        found: dict[str, Any] = {}
        hints = ""
        for key, value in record.values.items():
            field = keys.split_site(key)[0] if known is not _TOP_KEYS else key
            if field not in known or (field != key and known is _HISTORY_KEYS):
                hints += (hint := keys.hint(field.lower()[:40], known))
                self.problems.add(record.place_of(key), label(key), f"unknown key{hint}")
            elif value is not None and key not in keys.TABLES:
                style = record.styles.get(key, PLAIN)
                reader = "failures" if key == "count" and known is _HISTORY_KEYS else field
                try:
                    if field == "controller":
                        found[key] = named_controller(value, record.place_of(key))
                    else:
                        found[key] = value_readers.read(reader, value, style)
                except BadValue as cause:
                    self.problems.add(record.place_of(key), label(key), f"{cause}{record.cell_of(key)}")
        for key in required:
            if record.values.get(key) is None and repr(key) not in hints:
                self.problems.add(record.place_of(key), key, "is missing")
        return found

    def settings(self) -> dict[str, Any]:
        top = self.draft.settings
        found = self.read(top, _TOP_KEYS, ("horizon", "parts", "sites"))
        found.pop("version", None)
        self.currencies.see(found.get("currency", ""), top.place_of("currency"))
        if found.get("replay") and self.draft.tables.get("history") == []:
            self.problems.add(top.place_of("replay"), "replay", "there is no `history` to replay")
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
        """A row's good values, with `mtbf` or `failure_rate` spelt out as a life."""
        found = self.read(record, keys.ROW_KEYS[table], keys.REQUIRED[table])
        self.uses.all_read &= "operating" in found or record.values.get("operating") is None
        names_part = table == "parts" or "part" in found
        for key in list(found):
            field, site = keys.split_site(key)
            if cause := keys.misplaced(key, table, names_part):
                self.problems.add(record.place_of(key), label(key), cause)
                if site:
                    del found[key]
            elif value_readers.VALUE_TYPES.get(field) is ValueType.MONEY:
                self.currencies.of_amount(record, key)
            elif field in keys.LIVES:
                self.spell_out_life(record, found, key)
            elif field == "life_limit" and (unit := found[key].unit):
                self.uses.units.setdefault(unit, (record.place_of(key), label(key)))
        return found

    def spell_out_life(self, record: Record, found: dict[str, Any], key: str) -> None:
        field, site = keys.split_site(key)
        if lives.in_calendar_hours(field, record.values[key], record.styles.get(key, PLAIN)):
            self.uses.in_hours.append((record.place_of(key), label(key)))
        if unit := found[key].unit:
            self.uses.units.setdefault(unit, (record.place_of(key), label(key)))
        for other in keys.LIVES[: keys.LIVES.index(field)]:
            if record.values.get(twin := keys.at_site(other, site)) is not None:
                self.problems.add(*record.blame(key, twin), f"give {field} or {other}, not both")
        if field != "life":
            life = keys.at_site("life", site)
            found[life] = found.pop(key)
            if key in record.places:
                record.places = {**record.places, life: record.places[key]}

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
                parts.append(self.part(name, record, found))
        self.mentions.check_distinct(parts)
        if 0 < len(parts) == len(records):
            self.mentions.part_names = {part.name: part for part in parts}
        return parents.with_whole_names(parts)

    def part(self, name: str, record: Record, found: dict[str, Any]) -> Part:
        labels = {key: found.pop(key) for key in keys.LABELS if key in found}
        labels["currency"] = or_none(labels.get("currency", ""))
        self.currencies.see(labels["currency"], record.place_of("currency"))
        if "price" in found:
            self.signs[name] = self.currencies.of_amount(record, "price")
        for key in [key for key in found if "@" in key]:
            (field, site), place = keys.split_site(key), record.place_of(key)
            values = {field: found.pop(key)}
            self.sited.append(Override(site=site, part=name, values=values, place=place, on_part_row=True))
        return Part(name=name, **labels, values=found, place=record.place, places=record.places)

    def history(self, settings: dict[str, Any]) -> tuple[tuple[Recorded, ...], datetime | None]:
        records = self.draft.tables.get("history", [])
        rows = [(record, self.read(record, _HISTORY_KEYS, keys.REQUIRED["history"])) for record in records]
        begins = settings["begins"].start if "begins" in settings else None
        recorded, begins = history.recorded(rows, begins, self.problems)
        self.mentions.check_history(recorded)
        return recorded, begins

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
        self.mentions.check_distinct(groups)
        site_names = names.SiteNames(groups)
        for group in groups:
            if owner := site_names.owner(group.name):
                cause = f"{shown(group.name)} is also a member of the group at {owner.place}"
                self.mentions.report(group, "name", f"{cause}; an override can set one member's values")
        self.mentions.site_names = site_names if whole and groups else None
        return tuple(groups)

    def overrides(self, table: str) -> tuple[Override, ...]:
        rows = []
        for record in self.draft.tables.get(table, []):
            found = self.fields(record, table)
            scope = {key: found.pop(key) for key in ("site", "part", "at", "until", "every") if key in found}
            if table == "overrides" and all(record.values.get(key) is None for key in ("site", "part")):
                self.problems.add(record.place, table, "a row must name a site, a part or both")
            if "at" in scope and "until" in scope and scope["until"] <= scope["at"]:
                cause = f"until (day {scope['until']:g}) must come after at (day {scope['at']:g})"
                if "every" in scope:  # such as a night shift, from 22h until 6h
                    cause += f"; to end in the next period, write {scope['until'] + scope['every']:.10g}"
                self.problems.add(*record.blame("until", "at"), cause)
            if "every" in scope and record.values.get("until") is None:
                cause = "needs an `until`: `at` and `until` give the first occurrence, which then repeats"
                self.problems.add(record.place_of("every"), "every", cause)
            rows.append(Override(**scope, values=found, place=record.place, places=record.places))
        return tuple(rows)
