"""Notes on what the format fills in by itself: a part's value at every site, and a default in a gap."""

from collections.abc import Iterator

import numpy as np

from rotable.scenario.model import Override, Part, Row
from rotable.scenario.notes.given_values import DEFAULT, Mask
from rotable.scenario.notes.traps.site_work import Work
from rotable.scenario.notes.wording import at, likewise, listed, other_parts
from rotable.scenario.parsing.problems import shown

_ONE_SITE = "If that is not meant, give it for one site, as `{0}@SITE`, or give the other sites `{0}: 0`"


def multiplied(work: Work) -> Iterator[str]:
    """A list of parts gives a part's whole stock and its whole chance of repair, but each site takes them."""
    given, network = work.given, work.given.network
    stocked = work.holds & given.from_rows("stock", lambda row: isinstance(row, Part) and row.values["stock"])
    if stocked.any():
        sites = network.sites.kind_size @ stocked
        # Whoever has left the part's stock to one layer alone means it for each site there.
        everywhere = (stocked == work.holds).all(axis=0)
        if (found := (sites > 1) & (everywhere | (_layers(work, stocked) > 1))).any():
            row, _, part = given.first("stock", stocked & found)
            stock, name = row.values["stock"], shown(network.scenario.parts[part].name)
            yield at(
                row.place_of("stock"),
                f"stock on the row of {name} holds at each of {sites[part]:,} sites, so its {stock:,} "
                f"become {stock * sites[part]:,}{likewise(int(found.sum()) - 1)}. "
                + _ONE_SITE.format("stock"),
            )

    field = "repair_success"
    tried = work.holds & given.from_rows(
        field, lambda row: isinstance(row, Part) and 0 < row.values[field] < 1
    )
    if tried.any() and (_layers(work, tried) > 1).any():
        tries = _layers(work, tried & work.gets_broken_parts)
        if (found := tries > 1).any():
            row, _, part = given.first(field, tried & found)
            chance, name = row.values[field], shown(network.scenario.parts[part].name)
            yield at(
                row.place_of(field),
                f"{field} on the row of {name} holds in each of {tries[part]} layers, so a part gets up to "
                f"{tries[part]} tries at {chance * 100:g}%{likewise(int(found.sum()) - 1)}. "
                + _ONE_SITE.format(field),
            )

    field = "discard"
    thinned = work.holds & given.from_rows(
        field, lambda row: isinstance(row, Part) and 0 < row.values[field] < 1
    )
    if thinned.any() and (found := (layers := _layers(work, thinned & work.has_link)) > 1).any():
        row, _, part = given.first(field, thinned & found)
        yield at(
            row.place_of(field),
            f"{field} on the row of {shown(network.scenario.parts[part].name)} holds in each of "
            f"{layers[part]} layers, so more is scrapped than it says{likewise(int(found.sum()) - 1)}. "
            + _ONE_SITE.format(field),
        )


def on_every_link(work: Work) -> Iterator[str]:
    """A list of parts gives the vendor's time to deliver, but each link takes it, even the last."""
    given, field = work.given, "transport_time"
    slow = work.has_link & given.from_rows(
        field, lambda row: isinstance(row, Part) and row.values[field].mean
    )
    if slow.any() and (found := (links := _layers(work, slow)) > 1).any():
        row, _, part = given.first(field, slow & found)
        yield at(
            row.place_of(field),
            f"{field} on the row of {shown(given.network.scenario.parts[part].name)} holds on each of "
            f"{links[part]} links, one after another{likewise(int(found.sum()) - 1)}. "
            + _ONE_SITE.format(field),
        )


def held_without_repair(work: Work) -> Iterator[str]:
    """A failed repair takes `repair_time` too, even where none can succeed."""
    given = work.given
    slow = given.from_rows("repair_time", lambda row: row.values["repair_time"].mean)
    held = slow & work.rejects_after_repair_time & ~work.repairs
    if not held.any():
        return
    held = held & work.gets_broken_parts
    mended = (work.repairs & work.gets_broken_parts).any(axis=0)
    for where, fate in ((held & ~mended, "and no site repairs it, so each is scrapped"), (held & mended, "")):
        if where.any():
            row, _, part = given.first("repair_time", where)
            parts, days = given.part_names(where), row.values["repair_time"].mean
            yield at(
                row.place_of("repair_time"),
                f"repair_time holds a broken {shown(given.network.scenario.parts[part].name)} for "
                f"{days:,.4g} days at {listed(given.site_names(where[:, [part]]))}, where repair_success is 0"
                + f", {fate}" * bool(fate)
                + other_parts(parts)
                + ". Give a `repair_success`, or `reject_time: 0` to let such a part go at once",
            )


def charged_without_repair(work: Work) -> Iterator[str]:
    """Each try costs `repair_cost`, even where none can succeed. A `reject_time` shows that is meant."""
    given, field = work.given, "repair_cost"
    charged = given.from_rows(field, lambda row: row.values[field]) & work.rejects_after_repair_time
    if (charged := charged & ~work.repairs).any() and (charged := charged & work.gets_broken_parts).any():
        row, _, part = given.first(field, charged)
        yield at(
            row.place_of(field),
            f"{field} is charged for each broken {shown(given.network.scenario.parts[part].name)} at "
            f"{listed(given.site_names(charged[:, [part]]))}, where repair_success is 0"
            f"{other_parts(given.part_names(charged))}. Give a `repair_success`, or `{field}: 0` there",
        )


def gaps(work: Work) -> Iterator[str]:
    """A value that some parts have and others lack, where the default is far from any real one."""
    given, network = work.given, work.given.network
    unpriced = work.holds & (given.winners("price") == DEFAULT)
    # A holding rate is a share of the price, so it calls for one as much as another part's price does.
    if unpriced.any() and (work.holds & (~unpriced | given.ever("holding_rate", bool))).any():
        yield from _gap(work, "price", unpriced & network.in_use, "costs 1")
    for field, fate in (("make_time", "is made at once"), ("repair_time", "is repaired at once")):
        if any(map(_is_a_parts_own, given.rows[field])):
            where = work.makes & work.rejects if field == "make_time" else work.repairs
            if (where := where & (given.winners(field) == DEFAULT)).any():
                busy = work.gets_demand if field == "make_time" else work.gets_broken_parts
                yield from _gap(work, field, where & busy, fate)


def _is_a_parts_own(row: Row) -> bool:
    return isinstance(row, Part) or (isinstance(row, Override) and row.on_part_row)


def _gap(work: Work, field: str, where: Mask, fate: str) -> Iterator[str]:
    given = work.given
    if parts := given.part_names(where):
        row = given.network.scenario.parts[given.network.part_index[parts[0]]]
        elsewhere = (work.holds & (given.winners(field) != DEFAULT) & where.any(axis=0)).any()
        sites = f" at {listed(given.site_names(where))}" * bool(elsewhere)
        yield at(
            row.place,
            f"{field} is missing for {listed(parts)}{sites}, so such a part {fate}"
            f"{' there' * bool(sites)}. Give it a `{field}` on its row",
        )


def _layers(work: Work, where: Mask) -> np.ndarray:
    """For each part, in how many layers of the chain a mask holds."""
    sites, layer = work.given.network.sites, work.given.network.routes.layer
    of_group = np.full(len(sites.groups), -1)
    np.maximum.at(of_group, sites.group_of(np.array(list(layer))), list(layer.values()))
    of_kind = of_group[sites.kind_group]
    return np.sum([where[of_kind == depth].any(axis=0) for depth in np.unique(of_kind)], axis=0)
