"""Fits the formulas to a simulation, which knows of queues, regular lives, surges and all the rest.

Each group's pipeline of each part gets the mean and the spread that explain its simulated stock and
backorders. A slow mover gives little evidence, so it stays close to what the formulas said.
"""

from dataclasses import replace

import numpy as np

from rotable.analysis.money import measured_days
from rotable.analysis.optimizer import formulas
from rotable.analysis.optimizer.assumptions import shares_parts
from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.optimizer.formulas import Moments
from rotable.analysis.optimizer.trial import Trial
from rotable.array_types import Floats, Ints

_PRIOR = 25  # the formulas count for as much as this many observations
_LEAST_WEIGHT, _LEAST_SHARED = 0.2, 0.02  # of a part's loss; a loan can take nearly all of a wait away
_SPREADS = np.exp(np.sinh(np.linspace(-1.3, 2.1, 35)))  # the factors on a variance to try; 1 is among them


def calibrated(chain: Chain, trial: Trial) -> Chain:
    """`chain` has the classes of the trial's plan."""
    stock = trial.plan.stock
    chain = replace(chain, own=chain.own.copy(), dispersion=chain.dispersion.copy())
    owed = Moments.zeros(len(stock))
    for layers in chain.tiers:
        waits = formulas.waiting(chain, owed)
        for cells in layers:
            layer = _Layer(chain, cells, owed.at(chain.supplier[cells]), waits and waits.at(cells), trial)
            layer.fit_mean()
            layer.fit_spread(stock[cells])
            owed.put(cells, formulas.backorders(layer.pipelines(), stock[cells], chain.batch[cells]))
    return replace(chain, weight=chain.weight * np.tile(_weights(chain, trial), chain.shape[0]))


class _Layer:
    """Cells whose suppliers and children are fitted. A result has one row for all of a group's classes."""

    def __init__(self, chain: Chain, cells: Ints, owed: Moments, waits: Moments | None, trial: Trial) -> None:
        result = trial.result
        self._chain, self._cells, self._owed, self._waits, self._result = chain, cells, owed, waits, result
        network, sites = chain.network, chain.network.sites
        row, part = np.divmod(cells, network.parts)
        group = chain.group[row]
        self._rows = (np.cumsum(sites.holder)[group] - 1) * network.parts + part
        self._busy = np.bincount(self._rows, chain.size[cells])[self._rows]  # the sites that meet demand
        self._all = sites.counts[group]
        steps = round(measured_days(result.scenario) / network.scenario.step) * trial.samples
        self._demands = self._mean(chain.demand[cells]) * self._busy * steps

    def pipelines(self) -> Moments:
        return formulas.pipeline(self._chain, self._cells, self._owed, self._waits)

    def fit_mean(self) -> None:
        own, demand = self._chain.own[self._cells], self._chain.demand[self._cells]
        missed = self._seen("net_inventory") - self._seen("on_hand") - self._mean(self.pipelines().mean)
        trust = self._demands / (self._demands + _PRIOR)
        self._chain.own[self._cells] = np.maximum(
            own + trust * missed * demand / self._mean(demand), own / 10
        )

    def fit_spread(self, stock: Ints) -> None:
        """Given the mean, it is the lesser of stock on hand and backorders that tells the spread."""
        seen = np.minimum(self._seen("on_hand"), self._seen("backorders")) + 1e-12
        # Roughly how many independent observations a unit of it stands for. The formulas keep some say.
        evidence = self._demands / np.maximum(self._mean(self.pipelines().mean), 1) ** 1.5
        evidence = np.minimum(evidence, 40 * _PRIOR / seen)
        batch = self._chain.batch[self._cells]
        position = stock + (batch - 1) / 2
        before, misfits = self._chain.dispersion[self._cells], []
        for factor in _SPREADS:
            self._chain.dispersion[self._cells] = before * factor
            pipelines = self.pipelines()
            short = self._mean(formulas.backorders(pipelines, stock, batch).mean)
            fitted = np.maximum(short + np.minimum(self._mean(position - pipelines.mean), 0), 1e-12)
            deviance = fitted - seen + seen * np.log(seen / fitted)
            misfits.append(evidence * deviance + _PRIOR * np.log(factor) ** 2 / 2)
        self._chain.dispersion[self._cells] = before * _SPREADS[np.argmin(misfits, axis=0)]

    def _seen(self, column: str) -> Floats:
        return self._result.groups[column].to_numpy()[self._rows] * self._all / self._busy

    def _mean(self, values: Floats) -> Floats:
        return np.bincount(self._rows, values * self._chain.size[self._cells])[self._rows] / self._busy


def _weights(chain: Chain, trial: Trial) -> Floats:
    """What the pipelines leave unexplained, such as an alternate, shows in each part's downtime."""
    expected = chain.fleet_share @ formulas.predict(chain, trial.plan.stock).loss
    seen, removals = trial.losses, trial.removals
    waits = removals * np.minimum(np.maximum(seen, expected), 0.1)  # a cautious count of those that waited
    least = _LEAST_SHARED if shares_parts(chain) else _LEAST_WEIGHT
    return np.clip((seen + 1e-9) / (expected + 1e-9), least, 5) ** (waits / (waits + _PRIOR))
