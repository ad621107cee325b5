"""The names that a scenario gives its sites and parts, against which every mention is checked."""

import re
from collections.abc import Iterable
from itertools import islice

from rotable import limits
from rotable.errors import did_you_mean
from rotable.scenario.model import Group
from rotable.scenario.parsing.problems import shown

_MEMBER = re.compile(r"(.+)-([1-9][0-9]{0,17})")


def split_member(name: str) -> tuple[str, int] | None:
    """The group and the number in a name such as `base-3`."""
    found = _MEMBER.fullmatch(name)
    return (found[1], int(found[2])) if found else None


def unknown(thing: str, name: str, known: Iterable[str]) -> str:
    # Comparing names is slow, so a long list is searched only at its start.
    some = list(islice(known, 10_000))
    recased = next((other for other in some if other.casefold() == name.casefold()), name)
    hint = did_you_mean(recased[: limits.NAME_LENGTH], some)
    return f"there is no {thing} {shown(name)}{hint}"


class SiteNames:
    """Finds the row behind the name of a site, a group or a member, without expanding any group."""

    def __init__(self, groups: Iterable[Group]) -> None:
        self.groups = {group.name: group for group in groups}

    def find(self, name: str) -> Group | None:
        return self.groups.get(name) or self.owner(name)

    def spelt(self, name: str) -> str | None:
        """The site that a header means, where case does not count."""
        if self.find(name):
            return name
        stem, number = split_member(name) or ("", 0)
        found = [group for group in self.groups if group.casefold() == name.casefold()]
        members = (f"{group}-{number}" for group in self.groups if group.casefold() == stem.casefold())
        found += filter(self.owner, members)
        return found[0] if len(found) == 1 else None

    def owner(self, name: str) -> Group | None:
        """The group that has a member of this name."""
        stem, number = split_member(name) or ("", 0)
        group = self.groups.get(stem)
        return group if group and number <= (group.count or 0) else None

    def unknown(self, name: str) -> str:
        stem, _ = split_member(name) or ("", 0)
        if (group := self.groups.get(stem)) and group.count:
            return f"there is no site {shown(name)}; the group ends at {shown(f'{stem}-{group.count}')}"
        return unknown("site", name, self.groups)
