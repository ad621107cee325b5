"""Where a scenario breaks what the formulas assume."""

from collections.abc import Iterator

import numpy as np
from scipy.special import gammainc

from rotable.analysis.optimizer.chain import Chain, measured_steps
from rotable.analysis.optimizer.past import Past
from rotable.scenario.fields import FIELDS
from rotable.scenario.network.grids import compact
from rotable.scenario.network.routes import NOBODY

_SMALL_FLEET = 20  # installed parts that one site serves
_BUSY = 0.01  # the chance that endless benches would have more jobs than there are real ones
_MONEY_ONLY = {"price", "repair_cost", "transport_cost", "holding_rate", "downtime_cost", "order_cost"}
_UNUSED_BY_FIXED = {"signal_loss"}
_ONLY_FOR_DISCARDS = {"order_time"}
_REGULAR = "a life_limit makes removals regular, which can put predictions far from the simulation"


def broken_assumptions(chain: Chain, past: Past | None = None) -> list[str]:
    drawn = np.tile(past.rate == 0, chain.shape[0]) if past else np.True_
    return [*_fleet(chain, drawn), *_limits(chain), *_sharing(chain), *_events(chain)]


def shares_parts(chain: Chain) -> bool:
    """Whether sites or end nodes cover for each other, which can make the formulas far too gloomy."""
    return any(_sharing(chain))


def _fleet(chain: Chain, drawn: np.ndarray | np.bool_) -> Iterator[str]:
    """`drawn` marks the cells whose part fails by its life, and not by records."""
    values, objects = chain.values, chain.network.values.objects
    vital = np.zeros(len(chain.own), bool)
    vital[chain.fleet] = True
    regular = [code for code in np.unique(values["life"][vital]) if objects[code].family != "exponential"]
    limited = [code for code in regular if objects[code].family == "limited"]
    stand_ins = [code for code in np.unique(values["alternates"]) if objects[code]]
    users = chain.fleet
    served = np.bincount(chain.supplier[users], (values["quantity"] * chain.size)[users], len(vital))
    cases = {
        "lives are not exponential": vital & drawn & np.isin(values["life"], list({*regular} - {*limited})),
        _REGULAR: vital & drawn & np.isin(values["life"], limited),
        f"a site serves fewer than {_SMALL_FLEET} installed parts": (served > 0)
        & (served < _SMALL_FLEET * chain.size),
        "redundant parts run short together": vital & (values["needed"] < values["quantity"]),
        "alternates may stand in": vital & np.isin(values["alternates"], stand_ins),
        "wear slows while an end node is down": vital & drawn & (values["idle_usage"] < 1),
        "a supplier's demand comes in batches": (chain.batch > 1) & (chain.supplier != NOBODY),
        "a batch may not fit the storage": (chain.batch > 1) & np.isfinite(values["storage_capacity"]),
        "parts expire on the shelf": (chain.demand > 0) & ~chain.end_node & np.isfinite(values["shelf_life"]),
    }
    for assumption, cells in cases.items():
        if cells.any():
            row, part = divmod(int(cells.argmax()), chain.shape[1])
            others = " and others" if cells.reshape(chain.shape).any(axis=0).sum() > 1 else ""
            yield f"{assumption} ({chain.network.scenario.parts[part].name}{others}, at {_site(chain, row)})"


def _limits(chain: Chain) -> Iterator[str]:
    values, makes = chain.values, chain.supplier == NOBODY
    loads = {
        "repair_capacity": chain.in_shop,
        "make_capacity": (chain.own - chain.in_shop) * makes,
        "transport_capacity": chain.sent * values["volume"] * ~makes / chain.network.scenario.step,
    }
    for field, by_cell in loads.items():
        load, capacity = by_cell.reshape(chain.shape).sum(axis=1), _by_class(chain, field)
        limited = np.isfinite(capacity) & (load > 0)
        if field != "transport_capacity":
            limited &= gammainc(np.where(limited, capacity, 0) + 1, load) > _BUSY
        if limited.any():
            row = int((limited * load / np.maximum(capacity, 1e-9)).argmax())
            need = f"{_site(chain, row)} needs {load[row]:.3g} of {capacity[row]:g}"
            if load[row] >= capacity[row]:
                need += ": it cannot keep up, so a plan may last only to the horizon"
            yield f"work waits for {field} ({need})"
    if (closed := _by_class(chain, "closed")).any():
        yield f"a site is closed ({_site(chain, int(closed.argmax()))})"


def _sharing(chain: Chain) -> Iterator[str]:
    """Pooled sites can have these rules too, and have no cells."""
    network = chain.network
    sites, values = network.sites, network.values
    if network.partners:
        first = sites.groups[sites.group_of(network.partners.sites[:1])[0]]
        yield f"partners lend to each other (at {first.name})"
    cases = {
        "end nodes are cannibalised": values.ever("cannibalize", 0),
        "end nodes beyond those required stand by": values.ever("required", np.inf),
    }
    for assumption, applies in cases.items():
        if (kinds := compact(applies).any(axis=1) & ~sites.end_node).any():
            yield f"{assumption} (at {sites.groups[sites.kind_group[kinds.argmax()]].name})"


def _events(chain: Chain) -> Iterator[str]:
    values = chain.network.values
    usual = values.during(chain.epoch)
    changing = values.changing - _MONEY_ONLY - _UNUSED_BY_FIXED
    changing -= set() if chain.network.discarded.any() else _ONLY_FOR_DISCARDS
    changed = changing & {"stock", "controller"}  # an event wins over any plan
    for epoch in np.flatnonzero(measured_steps(chain.network)).tolist():
        grids = values.during(epoch)
        changed |= {name for name in changing if not np.array_equal(grids[name], usual[name])}
    if changed:
        yield f"events change {', '.join(name for name in FIELDS if name in changed)}"


def _by_class(chain: Chain, field: str) -> np.ndarray:
    return chain.values[field][:: chain.shape[1]]


def _site(chain: Chain, row: int) -> str:
    return chain.network.scenario.sites[chain.group[row]].name
