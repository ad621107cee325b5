"""Checks the names that rows give themselves, and the names of other rows that they use."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from rotable.scenario import keys
from rotable.scenario.fields import SIBLINGS
from rotable.scenario.loading import names
from rotable.scenario.model import Group, Override, Part, Recorded, Row
from rotable.scenario.parsing.problems import Problems, label, shown


@dataclass
class Mentions:
    """A table whose names could not all be read has None for them: a mention is then no further fault."""

    problems: Problems
    part_names: dict[str, Part] | None = None
    site_names: names.SiteNames | None = None

    def report(self, row: Row, key: str, cause: str) -> None:
        self.problems.add(row.place_of(key), key, cause)

    def check_distinct(self, rows: Sequence[Part | Group]) -> None:
        first: dict[str, Row] = {}
        for row in rows:
            if (earlier := first.setdefault(row.name, row)) is not row:
                self.report(row, "name", f"{shown(row.name)} is already used at {earlier.place}")

    def check(self, row: Row) -> None:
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
        if row.values.get("partners"):
            self.check_partners(row, site)
        if site and row.values.get("closed") and (site.end_node or site.pooled):
            what = "an end node" if site.end_node else "pooled"
            cause = f"{shown(site.name)} is {what}, so it has nothing to close; `usage: 0` rests end nodes"
            self.report(row, "closed", cause)

    def check_partners(self, row: Row, own: Group | None) -> None:
        """Only stock holders lend and borrow."""
        named = (name for name in row.values["partners"] if name.lower() != SIBLINGS)
        for site in filter(None, (own, *(self.find_site(row, "partners", name) for name in named))):
            if site.end_node or site.pooled:
                what = "an end node" if site.end_node else "pooled"
                cause = (
                    f"{shown(site.name)} is {what}, so it has no shelf; partners are sites that hold stock"
                )
                self.report(row, "partners", cause)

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

    def check_history(self, history: Sequence[Recorded]) -> None:
        """A log repeats its names, so each is checked only where it first stands."""
        for row in {row.part: row for row in reversed(history)}.values():
            self.find_part(row, "part", row.part)
        for row in {row.site: row for row in reversed(history)}.values():
            self.find_site(row, "site", row.site)

    def for_one_site(self, rows: Sequence[Override]) -> Iterator[Override]:
        """The overrides of `field@site`, with their sites' true names. A member's come last, and so win."""
        if self.site_names is None:
            return
        spelt = {site: self.site_names.spelt(site or "") for site in {row.site for row in rows}}
        groups, reported = self.site_names.groups, set()
        for row in sorted(rows, key=lambda row: spelt[row.site] not in groups):
            if site := spelt[row.site]:
                yield replace(row, site=site)
            elif row.site not in reported:
                reported.add(row.site)
                key = label(keys.at_site(next(iter(row.values)), row.site or ""))
                self.problems.add(row.place, key, self.site_names.unknown(row.site or ""))
