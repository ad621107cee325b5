"""The first lives under `start: aged`."""

import numpy as np

from rotable.agents.kernel.hashing import Purpose, uniforms
from rotable.agents.kernel.tables import Tables
from rotable.agents.samplers import end_at_limit, remaining_lives
from rotable.scenario.network import Network
from rotable.scenario.shortest import Limited

_AGED_AT_ONCE = 2_000_000  # installed parts; it bounds the memory for temporary arrays


def age_parts(network: Network, tables: Tables) -> None:
    """Draw what is left of each installed part's life, and whether that ends at its limit."""
    grids = network.values.during(0)
    ports = tables.ports[: tables.run["own_ports"][0]]
    installed = np.flatnonzero((tables.profiles["quantity"] > 0)[ports["profile"]]).astype(np.int32)
    kinds, lives = network.sites.kind_of(tables.sites["number"]), np.ones(len(ports), np.int32)
    for first in range(0, len(installed), _AGED_AT_ONCE):
        batch = installed[first : first + _AGED_AT_ONCE]
        chosen = ports[batch]
        salt, counts = tables.salts[Purpose.AGE], chosen["slot"].astype(np.uint64) << 32
        u = uniforms(chosen["key"], salt, counts)
        where = kinds[chosen["site"]], chosen["profile"] % network.parts
        codes, usage = grids["life"][where], grids["usage"][where]
        order, pace = np.argsort(codes), np.where(usage, usage, 1)
        for alike in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
            life = network.duration(codes[alike[0]])
            lives[batch[alike]] = np.minimum(remaining_lives(life, pace[alike], u[alike]), 2**30)
            if isinstance(life, Limited):
                luck = uniforms(chosen["key"][alike], salt, counts[alike] + 1)
                ports["planned"][batch[alike]] = end_at_limit(life, u[alike], luck)
    tables.first_lives = lives
