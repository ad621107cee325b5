"""Where a plan's stock goes. In its rows, a member's level wins over its group's."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from rotable.analysis.display import Plain


class Placement:
    """`counts` has the number of sites in each group."""

    def __init__(self, levels: Sequence[Plain], counts: Mapping[str, int]) -> None:
        self._counts = counts
        self._levels: dict[str, dict[str, int]] = {}
        for row in levels:
            self._levels.setdefault(row["part"], {})[row["site"]] = row["stock"]
        #: Each group and each member that has a row, with the number of sites that it stands for.
        self.places = self._sized(list(dict.fromkeys(row["site"] for row in levels)))

    @property
    def has_members(self) -> bool:
        return any(site not in self._counts for site in self.places)

    def across(self, part: str) -> dict[str, int]:
        """A part's level at each of `places`."""
        levels = self._levels.get(part, {})
        return {site: levels.get(site, levels.get(self._group_of(site), 0)) for site in self.places}

    def listed(self, part: str) -> list[dict[str, Any]]:
        """The groups that hold a part. A member that differs is listed even if it holds none."""
        levels = self._levels.get(part, {})
        return [
            {"site": site, "sites": count, "stock": levels[site], "total": count * levels[site]}
            for site, count in self._sized(list(levels)).items()
            if levels[site] or site not in self._counts
        ]

    def _sized(self, sites: Sequence[str]) -> dict[str, int]:
        """A group stands for those of its members that are not among the `sites`, if any are left."""
        apart = Counter(self._group_of(site) for site in sites if site not in self._counts)
        return {site: count for site in sites if (count := self._counts.get(site, 1) - apart[site])}

    def _group_of(self, site: str) -> str:
        return site if site in self._counts else site.rpartition("-")[0]
