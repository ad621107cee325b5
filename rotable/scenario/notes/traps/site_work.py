"""What each kind of site may do with each part, at any time of the run."""

import math
from collections import defaultdict
from functools import cached_property

import numpy as np

from rotable.array_types import Ints
from rotable.scenario.distributions import NEVER
from rotable.scenario.network.grids import compact
from rotable.scenario.network.replay_records import drawn
from rotable.scenario.notes.given_values import GivenValues, Mask


class Work:
    """Each mask errs towards "it may", so that a note on what never happens is sure."""

    def __init__(self, given: GivenValues) -> None:
        self.given, sites = given, given.network.sites
        #: A group has no sites of its own kind if rows single out all its members.
        self.anywhere: Mask = (sites.kind_size > 0)[:, None]
        self.uses: Mask = self.anywhere & sites.end_node[:, None]
        self.holds: Mask = self.anywhere & sites.holder[:, None]

    @cached_property
    def outermost(self) -> Mask:
        """The parts that lie inside no other."""
        assemblies = self.given.network.assemblies
        return self.anywhere & ~assemblies.is_child if assemblies else self.anywhere

    @cached_property
    def lends(self) -> Mask:
        return self._kinds_of(self.given.network.partners.sites)

    @cached_property
    def robs(self) -> Mask:
        return self._has_crew(self.given.network.crews.yards, "cannibalize", 0)

    @cached_property
    def employs(self) -> Mask:
        return self._has_crew(self.given.network.crews.rosters, "required", math.inf)

    def _has_crew(self, pairs: Ints, field: str, off: float) -> Mask:
        """Where the field is never on, there is no crew to go by, but the site may still have end nodes."""
        never_on = ~compact(self.given.network.values.ever(field, off)).any(axis=1, keepdims=True)
        return self._kinds_of(pairs[:, 1]) | (never_on & self._supplies_end_nodes)

    @cached_property
    def _supplies_end_nodes(self) -> Mask:
        return np.any(self._reached(np.zeros((1, 1), bool)), axis=1, keepdims=True)

    def _kinds_of(self, numbers: Ints) -> Mask:
        sites = self.given.network.sites
        return (np.bincount(sites.kind_of(numbers), minlength=sites.kinds) > 0)[:, None]

    @cached_property
    def draws_lives(self) -> Mask:
        """A replayed part does too, where it is an alternate."""
        network = self.given.network
        return self.uses & (drawn(network) | network.stand_ins) if network.scenario.replay else self.uses

    @cached_property
    def plans_removals(self) -> Mask:
        limited = self.draws_lives & self.given.ever("life_limit", lambda age: age not in (None, NEVER))
        # An alternate's limit plans a removal from the position of another part.
        return limited | (np.any(limited, axis=1, keepdims=True) & self.given.network.stand_ins.any())

    @cached_property
    def makes(self) -> Mask:
        return self.holds & self.given.ever("supplier", lambda name: name is None)

    @cached_property
    def has_link(self) -> Mask:
        return (self.holds | self.uses) & self.given.ever("supplier", bool)

    @cached_property
    def repairs(self) -> Mask:
        return self.holds & self.given.ever("repair_success", bool)

    @cached_property
    def rejects(self) -> Mask:
        return self.holds & self.given.ever("repair_success", lambda chance: chance < 1)

    @cached_property
    def rejects_after_repair_time(self) -> Mask:
        return self.rejects & self.given.ever("reject_time", lambda time: time is None)

    @cached_property
    def takes_repair_time(self) -> Mask:
        return self.repairs | self.rejects_after_repair_time

    @cached_property
    def needs_benches(self) -> Mask:
        slow_to_repair, slow_to_reject = (
            self.given.ever(field, lambda time: time and time.mean)
            for field in ("repair_time", "reject_time")
        )
        slow = (self.takes_repair_time & slow_to_repair) | (self.rejects & slow_to_reject)
        return slow | (self.holds & self.given.ever("repair_capacity", lambda count: count == 0))

    @cached_property
    def counts_volume(self) -> Mask:
        """Everywhere or nowhere, since one site's limit may count another's `volume`."""
        fields = ("storage_capacity", "transport_capacity")
        return self.holds & any(self.given.ever(field, math.isfinite).any() for field in fields)

    @cached_property
    def gets_broken_parts(self) -> Mask:
        """The stock holders that failed parts can reach."""
        sends_up = self.given.ever("discard", lambda share: share < 1)
        return self.gets_demand if sends_up.all() else self.holds & self._reached(self.rejects & sends_up)

    @cached_property
    def gets_demand(self) -> Mask:
        """Those, and the ones that get the orders for what is discarded."""
        return self.holds & self._reached(self.rejects)

    def _reached(self, passing: Mask) -> Mask:
        """From the end nodes up, through the sites that are `passing`. A group's members count as one."""
        given, network = self.given, self.given.network
        sites, shape = network.sites, network.ports.shape
        links, rows = given.winners("supplier"), given.rows["supplier"]
        later = self._suppliers_by_events()
        reached = np.zeros((len(sites.groups), network.parts), bool)
        passes_on = np.broadcast_to(passing | sites.pooled[:, None], shape)
        nested, repairs = network.assemblies, np.broadcast_to(self.repairs, shape)
        waiting = dict.fromkeys(np.flatnonzero(self.uses).tolist())
        while waiting:
            del waiting[kind := next(iter(waiting))]
            arriving = reached[sites.kind_group[kind]]
            for level in nested.levels:  # a site that repairs a parent takes out its broken children
                opened = (arriving & repairs[kind])[nested.parent[level]]
                arriving[nested.child[level][opened]] = True
            sent = network.ports[kind] > 0 if sites.end_node[kind] else arriving & passes_on[kind]
            own = links[kind % len(links)]
            flows = [(rows[n].values["supplier"], sent & (own == n)) for n in set(own.tolist()) if n >= 0]
            flows += [(name, sent & moved) for name, moved in later[kind].items()]
            for name, parts in flows:
                group = given.group_named(name)
                if (parts & ~reached[group]).any():
                    reached[group] |= parts
                    waiting |= dict.fromkeys(np.flatnonzero(sites.kind_group == group).tolist())
        return reached[sites.kind_group]

    def _suppliers_by_events(self) -> dict[int, dict[str, Mask]]:
        """By kind, each supplier that an event names, and for which parts."""
        given, network = self.given, self.given.network
        kinds, parts = np.arange(network.sites.kinds)[:, None], np.arange(network.parts)[None, :]
        found: dict[int, dict[str, Mask]] = defaultdict(dict)
        for event in given.events["supplier"]:
            name, moved = event.values["supplier"], np.isin(parts[0], given.within(event, parts))
            for kind in given.within(event, kinds).ravel().tolist():
                found[kind][name] = moved | found[kind].get(name, False)
        return found
