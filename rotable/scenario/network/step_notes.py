"""Notes on a step that is too coarse for what the scenario describes."""

import numpy as np

from rotable.scenario.distributions import Distribution
from rotable.scenario.network import Network
from rotable.scenario.network.field_values import UNSET
from rotable.scenario.network.step_rounding import step_warning


def step_notes(network: Network) -> list[str]:
    used = network.ports > 0
    warnings = []
    for field in ("life", "make_time", "transport_time", "return_time", "order_time"):
        durations: set[Distribution] = set()
        for epoch in network.values.epochs(field, "supplier", "usage"):
            grids = network.values.during(epoch)
            makes = grids["supplier"] == UNSET
            if field == "life":
                where = used & network.sites.end_node[:, None] & (grids["usage"] > 0)
                pairs = set(zip(grids[field][where].tolist(), grids["usage"][where].tolist(), strict=True))
                lives = ((network.values.objects[code], usage) for code, usage in pairs)
                durations.update(life if usage == 1 else life.in_units_of(usage) for life, usage in lives)
            else:
                codes = np.unique(grids[field][used & (makes if field == "make_time" else ~makes)])
                durations.update(network.values.objects[code] for code in codes)
        warnings.append(step_warning(field, durations, network.scenario.step))
    return list(filter(None, warnings))
