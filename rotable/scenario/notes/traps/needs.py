"""What must be so at a site for each field to mean anything there."""

from collections.abc import Callable
from dataclasses import dataclass

from rotable.scenario.notes.given_values import Mask
from rotable.scenario.notes.traps.site_work import Work


@dataclass(frozen=True)
class _Need:
    fields: str
    where: Callable[[Work], Mask]
    otherwise: str


_NO_LINK = (
    "it describes the link from a site's supplier, which a manufacturer or a pooled site lacks. "
    "Give it for the sites that are supplied; the time to get a new part is `make_time`"
)

# A field's needs are tried in this order, and a note gives the first that is not met.
_NEEDS = (
    _Need(
        "life life_limit fit_time planned_fit_time quantity needed alternates usage idle_usage "
        "downtime_cost operating",
        lambda work: work.uses,
        "it counts only at end nodes. Give it for sites with `role: end_node`",
    ),
    _Need(
        "life life_limit fit_time planned_fit_time needed alternates usage idle_usage cannibalize",
        lambda work: work.outermost,
        "a part with a `parent` is never installed directly, and fails only as the life on its own row says. "
        "Give it for the parent",
    ),
    _Need(
        "partners",
        lambda work: work.lends,
        "it names no other site that holds stock. `siblings` are those that have the same supplier",
    ),
    _Need(
        "lend_time lend_above",
        lambda work: work.lends,
        "it counts only at a site that has `partners`. Give it for such a site",
    ),
    _Need(
        "cannibalize",
        lambda work: work.robs,
        "it counts only at a site that supplies end nodes, directly or through pooled sites",
    ),
    _Need(
        "required",
        lambda work: work.employs,
        "it counts only at a site that supplies end nodes, directly or through pooled sites; "
        "how many of a part an end node needs is `needed`",
    ),
    _Need(
        "stock shelf_life price volume holding_rate storage_capacity controller "
        "repair_success repair_time reject_time repair_cost repair_capacity "
        "discard order_quantity order_cost",
        lambda work: work.holds,
        "end nodes and pooled sites have no stock and no shop. Give it for the site that supplies them",
    ),
    _Need(
        "make_time make_capacity",
        lambda work: work.makes,
        "only a site with no supplier makes parts. Give it for that site; "
        "the time from a supplier is `transport_time`",
    ),
    _Need("transport_time return_time signal_loss transport_capacity", lambda work: work.has_link, _NO_LINK),
    _Need("order_time transport_cost", lambda work: work.has_link | work.lends, _NO_LINK),
    _Need(
        "repair_time",
        lambda work: work.takes_repair_time,
        "no repair succeeds there. Give a `repair_success`, which is 0 by default",
    ),
    _Need(
        "repair_capacity",
        lambda work: work.needs_benches,
        "nothing is repaired there, or no repair takes time. Give a `repair_success` and a `repair_time`",
    ),
    _Need(
        "discard",
        lambda work: work.rejects & work.has_link,
        "no part is sent up from there. A manufacturer scraps all that it cannot repair, and any other site "
        "needs a `repair_success` under 100%",
    ),
    _Need(
        "life_limit",
        lambda work: work.draws_lives,
        "a replayed part is removed only as the history records. Put its planned removals in the history",
    ),
    _Need(
        "planned_fit_time",
        lambda work: work.plans_removals,
        "no removal is planned there. Give a `life_limit`; the time after a failure is `fit_time`",
    ),
    _Need(
        "volume",
        lambda work: work.counts_volume,
        "room is unlimited. Give a site a `storage_capacity` or a `transport_capacity`",
    ),
    _Need(
        "reject_time",
        lambda work: work.rejects,
        "no repair fails there. Take it out, or give a `repair_success` under 100%",
    ),
)


def needs_of(field: str, work: Work) -> list[tuple[Mask, str]]:
    """Where each of the field's needs is met, and what to say where it is not."""
    needs = [(need.where(work), need.otherwise) for need in _NEEDS if field in need.fields.split()]
    return needs or [(work.anywhere, "")]
