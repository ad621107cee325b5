"""Lays out a shard's ports, starts its history, and applies events."""

from rotable.agents.kernel import crews
from rotable.agents.kernel.codes import NONE, Occupancy
from rotable.agents.kernel.draws import mix
from rotable.agents.kernel.fleet import review
from rotable.agents.kernel.ledger import account, adjust, profile
from rotable.agents.kernel.mail import port_of
from rotable.agents.kernel.numba_extension import compiled, inlined
from rotable.agents.kernel.replay import is_replayed
from rotable.agents.kernel.shelves import shelve
from rotable.agents.kernel.signals import forget
from rotable.agents.kernel.tables import Tables
from rotable.agents.kernel.wear import change_pace, draw_life, ends_at_limit, start_life


@compiled
def lay_out(s: Tables) -> None:
    for index in range(len(s.sites)):
        site = s.sites[index]
        for part in range(s.run.parts):
            values = s.profiles[site.profile + part]
            for slot in range(values.ports):
                port = s.ports[site.first_port + values.offset + slot]
                port.key = mix(s.site_keys[index] ^ s.part_keys[part])
                port.site, port.slot, port.profile = index, slot, site.profile + part
                port.account = site.account + part
                port.supplier = _supplier(s, index, part)


@compiled
def start(s: Tables) -> None:
    """Time 0. The cells' first stock comes in `orders`; `first_lives` is empty unless parts start aged."""
    for cell in range(len(s.cells)):
        if s.orders[cell]:
            shelve(s, cell, s.orders[cell])
            adjust(s, account(s, cell).owned, s.orders[cell])
            account(s, cell).owned.sum -= s.orders[cell]  # time 0 is no step
    for position in range(len(s.cells), s.run.own_ports):
        if len(s.held):
            s.held[position] = position
        if profile(s, position).quantity:
            s.ports[position].state = Occupancy.FILLED
            _start_first_life(s, position)
    crews.start(s)


@inlined
def _start_first_life(s: Tables, position: int) -> None:
    port = s.ports[position]
    if is_replayed(s, position):
        port.planned = False
    elif len(s.first_lives):  # `planned` was drawn along with these
        start_life(s, position, s.first_lives[position])
    else:
        port.planned = not s.run.plain_lives and ends_at_limit(s, position)
        start_life(s, position, draw_life(s, position))


@compiled
def apply_epoch(s: Tables) -> None:
    """Bring the state in line with new profiles and suppliers."""
    for at in range(len(s.changed_sites)):
        _update_site(s, s.changed_sites[at])
    crews.apply_epoch(s)
    for holder in range(len(s.holders)):
        s.holders[holder].seeks_alternates = True
    # Any supplier may have begun or ceased to listen.
    if s.run.deficit_channel != NONE or s.run.down_channel != NONE:
        _review_positions(s, 0, s.run.own_ports)
        return
    for at in range(len(s.changed_sites)):
        site = s.changed_sites[at]
        _review_positions(s, s.sites[site].first_port, _end_port(s, site))


@compiled
def _review_positions(s: Tables, first: int, end: int) -> None:
    for position in range(max(first, len(s.cells)), min(end, s.run.own_ports)):
        if s.needs[position].missing or s.needs[position].fitting or _has_stale_deficit(s, position):
            review(s, position)


@compiled
def _end_port(s: Tables, site: int) -> int:
    return s.sites[site + 1].first_port if site + 1 < len(s.sites) else len(s.ports)


@compiled
def _update_site(s: Tables, site: int) -> None:
    for index in range(s.sites[site].first_port, _end_port(s, site)):
        port = s.ports[index]
        supplier = _supplier(s, site, profile(s, index).part)
        if supplier != port.supplier:
            forget(s, index)
            port.supplier = supplier
        if len(s.wear) and port.state == Occupancy.FILLED and not is_replayed(s, index):
            change_pace(s, index)


@inlined
def _has_stale_deficit(s: Tables, position: int) -> bool:
    """Whether a supplier that stopped listening still holds old news of this end node."""
    return _was_told(s, s.run.deficit_channel, position) or _was_told(s, s.run.down_channel, position)


@compiled
def _was_told(s: Tables, channel: int, position: int) -> bool:
    return channel != NONE and s.signal_links[channel * len(s.ports) + position].told != 0


@compiled
def _supplier(s: Tables, site: int, part: int) -> int:
    supplier = s.suppliers[site * s.run.routes + s.part_route[part]]
    return NONE if supplier == NONE else port_of(s, supplier, part)
