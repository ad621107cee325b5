"""Notes on values that take effect nowhere: the field means nothing there, or another row always wins."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache, reduce
from operator import and_
from typing import cast

import numpy as np

from rotable.scenario.distributions import NEVER
from rotable.scenario.fields import FIELDS
from rotable.scenario.model import Override, Part, Row
from rotable.scenario.notes.given_values import GivenValues, Mask, Scope, scope_of
from rotable.scenario.notes.traps.needs import needs_of
from rotable.scenario.notes.traps.site_work import Work
from rotable.scenario.notes.wording import at, likewise, listed, row_name

_PLANNED = ("stock", "controller")  # what a plan from `optimize` sets, for each site and part

#: A row, the sort of cause that like cases share, and the cause in words.
_Case = tuple[Row, str, str]


def idle_values(work: Work) -> Iterator[str]:
    """A note for each field, table and sort of cause."""
    given = work.given
    for field in FIELDS:
        if not (given.rows[field] or given.events[field]):
            continue
        needs = needs_of(field, work)
        for noun, cases in (("override", _idle_rows), ("event", _idle_events)):
            alike = defaultdict(list)
            for row, sort, cause in cases(given, field, needs):
                alike[type(row), sort].append((row, cause))
            for (row, cause), *others in alike.values():
                what = f"{field} on {row_name(row, noun)} takes effect nowhere{likewise(len(others))}"
                yield at(row.place_of(field), f"{what}: {cause}")


def idle_shops(work: Work) -> Iterator[str]:
    """A supplier whose own row says that it repairs, though every broken part is repaired before it."""
    given, sites = work.given, work.given.network.sites
    groups = given.network.scenario.sites
    shops = [g for g in sorted(_suppliers(given)) if groups[g].values.get("repair_success")]
    # Expired stock and alternates reach a shop by ways that are not followed here.
    if not shops or any(given.rows[field] or given.events[field] for field in ("shelf_life", "alternates")):
        return
    unreached = set(sites.kind_group[work.repairs.any(axis=1)].tolist())
    unreached -= set(sites.kind_group[work.gets_broken_parts.any(axis=1)].tolist())
    if idle := [groups[g] for g in shops if g in unreached]:
        yield at(
            idle[0].place_of("repair_success"),
            f"no broken part reaches {listed([group.name for group in idle])}, so nothing is repaired there. "
            "A site passes on only what it fails to repair, "
            "so give the sites below a `repair_success` under 100%"
            + ", and a `discard` under 100%"
            * bool(given.rows["discard"]),
        )


def _suppliers(given: GivenValues) -> set[int]:
    names = {row.values["supplier"] for row in (*given.rows["supplier"], *given.events["supplier"])}
    return {given.group_named(name) for name in names}


def idle_sites(given: GivenValues) -> Iterator[str]:
    """A site that supplies nobody may still be there to lend."""
    network, groups = given.network, given.network.scenario.sites
    asked = _suppliers(given) | set(np.unique(network.sites.group_of(network.partners.sites)).tolist())
    if idle := [group for g, group in enumerate(groups) if g not in asked and not group.end_node]:
        yield at(
            idle[0].place,
            f"no site is supplied by {listed([group.name for group in idle])}, so no part is ever asked for "
            "there. Name it as a `supplier`, or give it `role: end_node` if it uses parts",
        )


def never_ordered(work: Work) -> Iterator[str]:
    """One for one, a site with a supplier sends only requests, which are neither batched nor charged."""
    given, network = work.given, work.given.network
    others = given.rows["controller"] or given.events["controller"] or given.events["stock"]
    if network.scenario.controller.name != "fixed" or others:
        return
    for field in ("order_quantity", "order_cost"):
        for row in given.rows[field]:
            idle = not given.within(row, work.makes | (work.holds & network.discarded)).any()
            if idle and given.within(row, work.holds).any() and row.values[field] != FIELDS[field].default:
                yield at(
                    row.place_of(field),
                    f"{field} on {row_name(row)} does nothing under `fixed`: a request that goes up with a "
                    "broken part is no order. Give a `discard` too, or give it for the manufacturer",
                )
                break


def _idle_rows(given: GivenValues, field: str, needs: list[tuple[Mask, str]]) -> Iterator[_Case]:
    rows, winners, counts = (
        given.rows[field],
        given.winners(field),
        reduce(and_, (where for where, _ in needs)),
    )
    # Along an axis on which one row wins throughout, it is enough that the field counts somewhere.
    alike = tuple(axis for axis, length in enumerate(winners.shape) if length == 1)
    counts = np.broadcast_to(counts.any(axis=alike, keepdims=True), winners.shape)
    idle = np.ones(len(rows) + 1, bool)  # the last stands for the default
    idle[winners[counts]] = False
    for row in (rows[number] for number in np.flatnonzero(idle[:-1]).tolist()):
        if _sets_a_chance(given, row, field):
            continue
        if (cause := _unmet(given, row, needs)) is not None:
            if row.values[field] not in _empty_values(field):
                yield row, cause, cause
            continue
        numbers = np.unique(given.within(row, winners)[given.within(row, counts)]).tolist()
        if winner := next((rows[n] for n in numbers if not _meant_to_win(rows[n], row, field)), None):
            yield row, *_beaten(row, winner, field)


def _idle_events(given: GivenValues, field: str, needs: list[tuple[Mask, str]]) -> Iterator[_Case]:
    """Stretches of time are sets of bits, one for each state of the field's events."""
    scenario, values = given.network.scenario, given.network.values
    events, turns = cast(list[Override], given.events[field]), np.array(values.turns(field))
    span_of = dict(zip(map(id, scenario.events), values.timeline.span_of, strict=True))

    @cache
    def held(span: int) -> int:
        return int.from_bytes(np.packbits(values.timeline.holds(span, turns)).tobytes())

    taken: dict[Scope, int] = defaultdict(int)
    cases: list[_Case] = []
    for event in reversed(events):
        free = own = held(span_of[id(event)])
        group = event.site and scenario.sites[given.group_named(event.site)].name
        for site in (event.site, group, None):
            free &= ~(taken[site, event.part] | taken[site, None])
        taken[scope_of(event)] |= own
        if (cause := _unmet(given, event, needs)) is not None:
            cases.append((event, cause, cause))
        elif own and not free and field != "operating":  # a later event may give other units
            cause = "events further down the list win all the while. Move it below them, or end them sooner"
            cases.append((event, "beaten", cause))
    return reversed(cases)


def _sets_a_chance(given: GivenValues, row: Row, field: str) -> bool:
    """What the rows of a parent and a child say of lives and numbers counts even where others beat them."""
    if not isinstance(row, Part):
        return False
    part, assemblies = given.network.part_index[row.name], given.network.assemblies
    return (field == "life" and part in assemblies.lives) or (
        field == "quantity" and assemblies.is_child[part]
    )


def _unmet(given: GivenValues, row: Row, needs: list[tuple[Mask, str]]) -> str | None:
    return next((otherwise for where, otherwise in needs if not given.within(row, where).any()), None)


def _empty_values(field: str) -> tuple[object, ...]:
    """What a table may well hold in a column that does not apply to the row."""
    return FIELDS[field].default, FIELDS["repair_time"].default, 0, *[NEVER] * (field == "life_limit")


def _meant_to_win(winner: Row, row: Row, field: str) -> bool:
    """Whether the user loses nothing, or asked for just this by `--set` or by running a plan."""
    same = winner.values[field] == row.values[field]
    if field == "operating" and dict(row.values[field].yearly).keys() - dict(winner.values[field].yearly):
        return True  # the row still gives the units that the winner lacks
    if _from_option(row, field):
        return same
    if _from_option(winner, field):
        return True
    if _twins(winner, row):
        return False  # two rows of a stock list may be meant to add up
    return same or (field in _PLANNED and None not in scope_of(winner))


def _beaten(row: Row, winner: Row, field: str) -> tuple[str, str]:
    place = winner.place_of(field)
    where = f" at {place}" if place.source else ""
    if _twins(winner, row):
        return "twins", f"a later row{where} gives it again, and only the last counts. Make them one row"
    cure = "Move it below that one" if _table_of(row) is Override else "Take it off one of the two"
    return "beaten", f"{row_name(winner)}{where} gives it too, and wins. {cure}"


def _twins(one: Row, other: Row) -> bool:
    return _table_of(one) is _table_of(other) and scope_of(one) == scope_of(other)


def _table_of(row: Row) -> type[Row]:
    return Part if isinstance(row, Override) and row.on_part_row else type(row)


def _from_option(row: Row, field: str) -> bool:
    return row.place_of(field).source.startswith("--set ")
