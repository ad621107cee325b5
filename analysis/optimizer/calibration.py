"""Fits the formulas to a simulation, which knows of queues, regular lives, surges and all the rest.

Each group's pipeline of each part gets the mean and the spread that explain its simulated stock and
backorders. A slow mover gives little evidence, so it stays close to what the formulas said.
"""

from dataclasses import replace

import numpy as np

from rotable.analysis.optimizer import formulas
from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.optimizer.formulas import Moments
from rotable.analysis.results import Result
from rotable.scenario.distributions import Floats
from rotable.scenario.sites import Ints

_PRIOR = 25  # the formulas count for as much as this many observations
_SPREADS = np.exp(np.sinh(np.linspace(-1.3, 2.1, 35)))  # the factors on a variance to try; 1 is among them


def calibrated(chain: Chain, stock: Ints, result: Result) -> Chain:
    """`result` is a simulation of `stock`."""
    network, parts = chain.network, chain.shape[1]
    chain = replace(chain, own=chain.own.copy(), dispersion=chain.dispersion.copy())
    holding = np.cumsum(network.sites.holder[: len(network.sites.groups)]) - 1
    rows = (holding[chain.group][:, None] * parts + np.arange(parts)).ravel()  # of the result's table
    on_hand, backorders, net = (
        result.groups[c].to_numpy() for c in ("on_hand", "backorders", "net_inventory")
    )
    sites = np.bincount(rows[~chain.end_node], chain.size[~chain.end_node])
    steps = (network.steps - network.warmup_steps) * result.replications

    owed = Moments.zeros(len(stock))
    for cells in chain.layers:
        row, above, share = (
            rows[cells],
            owed.at(chain.supplier[cells]),
            chain.size[cells] / sites[rows[cells]],
        )

        def mean(values: Floats, row: Ints = row, share: Floats = share) -> Floats:
            return np.bincount(row, values * share)[row] / np.bincount(row, share)[row]

        demands = mean(chain.demand[cells]) * sites[row] * steps
        expected = mean(formulas.pipeline(chain, cells, above).mean)
        missed = ((net - on_hand)[row] - expected) * demands / (demands + _PRIOR)
        spread_by = chain.demand[cells] / mean(chain.demand[cells])
        chain.own[cells] = np.maximum(chain.own[cells] + missed * spread_by, 0.1 * chain.own[cells])

        # Given the mean, the lesser of stock and backorders is what tells the spread.
        seen, misfits = np.minimum(on_hand, backorders)[row] + 1e-12, []
        looks = demands / np.maximum(mean(formulas.pipeline(chain, cells, above).mean), 1) ** 1.5
        before = chain.dispersion[cells]
        for factor in _SPREADS:
            chain.dispersion[cells] = before * factor
            pipelines = formulas.pipeline(chain, cells, above)
            short = mean(formulas.backorders(pipelines, stock[cells]).mean)
            fitted = np.maximum(np.minimum(short, short + mean(stock[cells] - pipelines.mean)), 1e-12)
            deviance = fitted - seen + seen * np.log(seen / fitted)
            misfits.append(
                np.minimum(looks * deviance, 1e3 * deviance / seen) + np.log(factor) ** 2 * _PRIOR / 2
            )
        chain.dispersion[cells] = before * _SPREADS[np.argmin(misfits, axis=0)]
        owed.put(cells, formulas.backorders(formulas.pipeline(chain, cells, above), stock[cells]))

    # What is left, such as redundancy or an alternate, shows in the downtime that each part causes.
    expected = chain.fleet_share @ formulas.predict(chain, stock).loss
    seen = -np.log1p(-np.minimum(result.parts["downtime"].to_numpy(), 0.999))
    failures = result.parts["failures"].to_numpy() * result.replications
    waits = failures * np.minimum(np.maximum(seen, expected), 0.1)
    ratio = np.clip((seen + 1e-9) / (expected + 1e-9), 0.2, 5) ** (waits / (waits + _PRIOR))
    return replace(chain, weight=chain.weight * np.tile(ratio, chain.shape[0]))
