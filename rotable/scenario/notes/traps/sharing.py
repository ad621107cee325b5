"""Notes on lending and on requirements that will not act as the user expects."""

import math
from collections.abc import Iterator
from functools import reduce
from operator import or_
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rotable.scenario.notes.given_values import DEFAULT
from rotable.scenario.notes.traps.site_work import Work
from rotable.scenario.notes.wording import at, listed


def lending_times(work: Work) -> Iterator[str]:
    """By default a part is lent at once, but the word that asks for one that travels takes a day."""
    given = work.given
    if not given.network.partners:
        return
    untimed = work.lends & ~given.ever("lend_time", lambda time: time.mean)
    if (untimed := untimed & (given.winners("lend_time") == DEFAULT)).any():
        row = next(row for row in given.rows["partners"] if row.values["partners"])
        yield at(
            row.place_of("partners"),
            f"lend_time is missing at {listed(given.site_names(untimed))}, so a partner's part is there at "
            "once, as if they shared a shelf. Give a `lend_time`, or `lend_time: 0` if that is meant",
        )
    quick = work.lends & given.from_rows("lend_time", lambda row: 0 < row.values["lend_time"].mean < 1)
    if (quick := quick & (given.winners("order_time") == DEFAULT)).any():
        yield at(
            given.first("lend_time", quick)[0].place_of("lend_time"),
            f"a loan to {listed(given.site_names(quick))} travels in under a day, but asking for it takes "
            "`order_time`, which is a day by default, and so does each refusal. Give an `order_time` there",
        )


def nothing_to_lend(work: Work) -> Iterator[str]:
    """A row that holds back the only spare of some parts is as meant, as long as it lets another be lent."""
    given, network = work.given, work.given.network
    if not network.partners or not (rows := given.rows["lend_above"]):
        return
    if given.rows["alternates"]:  # sending one part for another can leave a shelf over its `stock`
        return
    lenders, values, main = np.flatnonzero(work.lends), network.values, network.scenario.controller

    def at_lenders(grid: NDArray[Any]) -> NDArray[Any]:
        return np.broadcast_to(grid, network.ports.shape)[lenders]

    def extreme(field: str, of: np.ufunc = np.maximum) -> NDArray[Any]:
        return reduce(of, (at_lenders(values.grid(field, epoch)) for epoch in values.turns(field)))

    fullest, reserve = extreme("stock") + extreme("order_quantity") - 1, extreme("lend_above", np.minimum)
    winners = at_lenders(given.winners("lend_above"))
    may_buy = at_lenders(given.ever("controller", lambda law: (law or main).name.lower() != "fixed"))
    stocked = (winners != DEFAULT) & (fullest > 0)
    if len(idle := np.setdiff1d(winners[stocked], winners[may_buy | (fullest > reserve)])):
        row, held = rows[idle[0]], fullest[winners == idle[0]].max()
        yield at(
            row.place_of("lend_above"),
            f"lend_above is {row.values['lend_above']:,}, but `fixed` holds no more than {held:,.0f} "
            "there, so there is nothing to lend. Make it less than `stock`, unless the site only borrows",
        )


def beyond_the_fleet(work: Work) -> Iterator[str]:
    """A group's `required` holds for each of its sites, and is no total."""
    given, network = work.given, work.given.network
    employers, sizes = np.unique(network.crews.rosters[:, 1], return_counts=True)
    fewest = np.full((network.sites.kinds, 1), math.inf)
    np.minimum.at(fewest[:, 0], network.sites.kind_of(employers), sizes)
    for epoch in network.values.turns("required") if len(employers) else ():
        required = network.values.grid("required", epoch)[:, :1]
        if len(kinds := np.flatnonzero(np.isfinite(required) & (required > fewest))):
            kind = int(kinds[0])
            name = listed(given.site_names(np.arange(len(fewest))[:, None] == kind))
            yield at(
                network.values.source("required", epoch, kind, 0).place_of("required"),
                f"required is {required[kind, 0]:,.0f} at {name}, where a site has only "
                f"{fewest[kind, 0]:,.0f} end nodes, so it is never met. Give the number for one site",
            )
            return


def between_shifts(work: Work) -> Iterator[str]:
    """With no `required`, all end nodes work. So a shift's own is the least use, and not the most."""
    given, values = work.given, work.given.network.values
    shifts = [event for event in given.network.scenario.events if event.every and "required" in event.values]
    if not shifts or not given.ever("idle_usage", lambda share: share < 1).any():
        return
    lapses = reduce(or_, (np.isinf(values.grid("required", e)[:, :1]) for e in values.turns("required")))
    lapses = lapses & work.employs & (given.winners("required") == DEFAULT)
    for event in shifts:
        if given.within(event, lapses).any():
            yield at(
                event.place_of("required"),
                "between the occurrences of this event its site has no `required`, so all its end nodes work "
                "then. Give the site's row `required: 0` if they rest, or `required: unlimited` if they work",
            )
            return
