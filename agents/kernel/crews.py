"""A *crew* is a set of end nodes that act together, and is looked at only in a step in which one changes.

A *roster* is the crew of a site with a `required`, and shares out duties. A *yard* is one that cannibalises.
"""

from rotable.agents.kernel import waiting_lines
from rotable.agents.kernel.calendar import post
from rotable.agents.kernel.codes import NONE, Duty, Timer
from rotable.agents.kernel.ledger import adjust, profile
from rotable.agents.kernel.numba_extension import compiled
from rotable.agents.kernel.tables import Tables


@compiled
def note_change(s: Tables, first: int) -> None:
    """An end node has lost or gained a part, or needs another number of it."""
    site = s.ports[first].site
    if s.memberships[site].roster != NONE:
        call_up(s, Timer.ROSTER, s.memberships[site].roster, s.run.now)
    if s.memberships[site].yard != NONE:
        values = profile(s, first)
        shortfall = max(0, values.needed - values.quantity + s.needs[first].missing)
        s.members[site].shortfall += shortfall - s.holes[first].shortfall
        s.holes[first].shortfall = shortfall
        call_up(s, Timer.YARD, s.memberships[site].yard, s.run.now)


@compiled
def call_up(s: Tables, timer: int, crew: int, step: int) -> None:
    """Only the entry for the latest call counts."""
    if s.crews[crew].due != step:
        s.crews[crew].due = step
        post(s, timer, step, crew, 0, 0, 0)


@compiled
def start(s: Tables) -> None:
    for crew in range(s.run.rosters):
        _staff(s, crew)
        call_up(s, Timer.ROSTER, crew, 1)


@compiled
def apply_epoch(s: Tables) -> None:
    """A step's wear goes by the duties that the last step ended with, so the new ones date from then."""
    s.run.now -= 1
    for crew in range(s.run.rosters):
        _staff(s, crew)
    for site in range(len(s.members)):
        if s.memberships[site].roster == NONE:  # it may have left one
            _assign(s, site, Duty.WORKING)
    s.run.now += 1
    for crew in range(len(s.crews)):
        call_up(s, Timer.ROSTER if crew < s.run.rosters else Timer.YARD, crew, s.run.now)


@compiled
def share_out_duties(s: Tables, crew: int, sender: int, ticket: int, count: int) -> None:
    state, listed = s.crews[crew], s.crew_lists[crew]
    counted, unmet = listed.required != NONE, _staff(s, crew) < listed.required
    adjust(s, s.ledger[listed.account].requiring, int(counted) - int(state.counted))
    adjust(s, s.ledger[listed.account].unmet, int(unmet) - int(state.unmet))
    state.counted, state.unmet = counted, unmet


@compiled
def _staff(s: Tables, crew: int) -> int:
    """Put as many to work as are required, and say how many are capable."""
    listed, capable, working = s.crew_lists[crew], 0, 0
    for at in range(listed.first, listed.first + listed.size):
        site = s.crew_sites[at]
        if s.sites[site].short:
            _assign(s, site, Duty.DOWN)
        elif s.members[site].duty == Duty.DOWN:
            _assign(s, site, Duty.STANDING_BY)
        capable += s.members[site].duty != Duty.DOWN
        working += s.members[site].duty == Duty.WORKING
    wanted = capable if listed.required == NONE else min(capable, listed.required)
    if working < wanted:
        _relieve(s, crew, Duty.STANDING_BY, Duty.WORKING, wanted - working)
    elif working > wanted:
        _relieve(s, crew, Duty.WORKING, Duty.STANDING_BY, working - wanted)
    return capable


@compiled
def _relieve(s: Tables, crew: int, old: int, new: int, count: int) -> None:
    """Give a new duty to those that have had the old one longest."""
    listed, line = s.crew_lists[crew], 0
    for at in range(listed.first, listed.first + listed.size):
        if s.members[s.crew_sites[at]].duty == old:
            line = waiting_lines.rank_site(s, line, s.members[s.crew_sites[at]].since, s.crew_sites[at])
    while line:
        if count > 0:
            _assign(s, s.nodes[line].customer, new)
        line, count = waiting_lines.take(s, line, 1), count - 1


@compiled
def _assign(s: Tables, site: int, duty: int) -> None:
    member = s.members[site]
    if member.duty != duty:
        if member.duty == Duty.STANDING_BY:
            member.stood_before += s.run.now - member.since
        member.duty, member.since = duty, s.run.now
