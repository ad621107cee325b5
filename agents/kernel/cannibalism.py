"""Parts move among a yard's grounded end nodes, wherever that completes one."""

from rotable.agents.kernel import holes, waiting_lines
from rotable.agents.kernel.codes import NONE, Occupancy, Timer
from rotable.agents.kernel.crews import call_up
from rotable.agents.kernel.fleet import count_missing, start_fitting
from rotable.agents.kernel.ledger import Action, account, profile, record
from rotable.agents.kernel.mail import port_of
from rotable.agents.kernel.numba_extension import compiled
from rotable.agents.kernel.replay import is_replayed
from rotable.agents.kernel.tables import Tables
from rotable.agents.kernel.wear import carry_life


@compiled
def consolidate(s: Tables, yard: int, sender: int, ticket: int, count: int) -> None:
    """One pass is enough: a move leaves no more to take than there was before."""
    if s.crews[yard].due != s.run.now:
        return
    grounded, has_stock = _list_grounded(s, yard), False
    for at in range(grounded if grounded > 1 else 0):
        if _gather(s, s.grounded[at], grounded, False):
            if _has_stock(s, s.grounded[at]):
                has_stock = True
            else:
                _gather(s, s.grounded[at], grounded, True)
    s.crews[yard].due = NONE
    if has_stock:  # nothing tells the yard when a shelf runs empty
        call_up(s, Timer.YARD, yard, s.run.now + 1)


@compiled
def _list_grounded(s: Tables, yard: int) -> int:
    """Those that lack the fewest parts come first. Gives their number."""
    listed, line, count = s.crew_lists[yard], 0, 0
    for at in range(listed.first, listed.first + listed.size):
        shortfall = s.members[s.crew_sites[at]].shortfall
        if shortfall:
            line = waiting_lines.rank_site(s, line, shortfall, s.crew_sites[at])
    while line:
        s.grounded[count] = s.nodes[line].customer
        line, count = waiting_lines.take(s, line, 1), count + 1
    return count


@compiled
def _next_lack(s: Tables, first: int) -> int:
    """From this position on, the first of a part that its end node lacks. There must be one."""
    while not s.holes[first].shortfall:
        first += 1
    return first


@compiled
def _has_stock(s: Tables, site: int) -> bool:
    """Whether any part that the end node lacks lies on its supplier's shelf."""
    first, lacking = s.sites[site].first_port - 1, s.members[site].shortfall + 0
    while lacking:
        first = _next_lack(s, first + 1)
        lacking -= s.holes[first].shortfall
        if s.on_hand[s.ports[first].supplier]:
            return True
    return False


@compiled
def _gather(s: Tables, site: int, grounded: int, moves: bool) -> bool:
    """Whether the others have all that an end node lacks. With `moves`, it takes that too."""
    first, lacking = s.sites[site].first_port - 1, s.members[site].shortfall + 0
    while lacking:
        first = _next_lack(s, first + 1)
        lacking -= s.holes[first].shortfall
        if s.exchanges[first] == NONE or not _gather_part(s, first, grounded, moves):
            return False
    return True


@compiled
def _gather_part(s: Tables, first: int, grounded: int, moves: bool) -> bool:
    wanted, hole = s.holes[first].shortfall + 0, first
    for at in range(grounded - 1, -1, -1):
        site, part = s.grounded[at], profile(s, first).part
        if site == s.ports[first].site or not s.members[site].shortfall:
            continue
        start = port_of(s, site, part)
        for donor in range(start, start + s.profiles[s.sites[site].profile + part].quantity):
            if s.ports[donor].state == Occupancy.FILLED and s.exchanges[donor] == s.exchanges[first]:
                if moves:
                    while s.ports[hole].state != Occupancy.EMPTY:
                        hole += 1
                    _move(s, donor, hole)
                wanted -= 1
                if not wanted:
                    return True
    return False


@compiled
def _move(s: Tables, donor: int, hole: int) -> None:
    giver, taker = s.ports[donor], s.ports[hole]
    record(s, Action.CANNIBALIZATION, donor, 1)
    account(s, donor).cannibalizations += 1
    holes.hand_over(s, hole, donor)
    if not is_replayed(s, donor):
        carry_life(s, donor, hole)
        s.holes[hole].moved = True
    if len(s.held):
        is_own = s.held[donor] == donor
        s.held[hole] = hole if is_own else port_of(s, taker.site, profile(s, s.held[donor]).part)
    # The part keeps the way in which its life will end, and the hole its time to fit.
    giver.planned, taker.planned, giver.state = taker.planned, giver.planned, Occupancy.EMPTY
    count_missing(s, donor, 1)
    count_missing(s, hole, -1)
    start_fitting(s, hole, profile(s, hole).fit_time)
