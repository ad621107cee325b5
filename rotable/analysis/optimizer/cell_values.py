"""A scenario's fields as the formulas read them: by cell, and with times as mean numbers of steps."""

from functools import cached_property

import numpy as np

from rotable.analysis.optimizer.site_classes import Classes
from rotable.array_types import Floats, Ints
from rotable.scenario.network import Network
from rotable.scenario.network.step_rounding import least_steps
from rotable.scenario.network.upkeep import fit_days, planned_shares

NONE = 1e-100  # in place of a rate of 0, as a divisor


class CellValues:
    """The scenario's fields in one epoch, by cell."""

    def __init__(self, network: Network, epoch: int, classes: Classes) -> None:
        self._network, self._grids, self._kinds = network, network.values.on_average(epoch), classes.kind
        self._found: dict[str, np.ndarray] = {}

    def __getitem__(self, field: str) -> np.ndarray:
        if field not in self._found:
            self._found[field] = self._grids[field][self._kinds].ravel()
        return self._found[field]

    def steps(self, field: str) -> Floats:
        return self._mean_steps(field, self[field], 1.0)

    @cached_property
    def fit_steps(self) -> Floats:
        days = np.broadcast_to(fit_days(self._network, self._grids), self._network.quantity.shape)
        return days[self._kinds].ravel() / self._network.scenario.step

    @cached_property
    def planned(self) -> Floats:
        """The share of the removals that a life limit causes."""
        shares = np.broadcast_to(planned_shares(self._network, self._grids), self._network.quantity.shape)
        return shares[self._kinds].ravel()

    def removal_rate(self, end_node: np.ndarray) -> Floats:
        """A position that never waits has one removal for each life, up to its limit, and each fitting."""
        wears = end_node & (self["quantity"] > 0) & (self["usage"] > 0)
        rate = np.zeros(len(wears))
        lives = self._mean_steps("life", self["life"][wears], self["usage"][wears])
        rate[wears] = self["quantity"][wears] / (lives + self.fit_steps[wears])
        return rate

    def share_of_failures(self, end_node: np.ndarray, size: Ints) -> Floats:
        """One site's share of a part's records. As in a replay, it goes by usage if there is any."""
        installed, size = (x.reshape(-1, self._network.parts) for x in (self["quantity"] * end_node, size))
        used = installed * self["usage"].reshape(installed.shape)
        used = np.where(used.any(axis=0), used, installed)
        return (used / np.maximum((used * size).sum(axis=0), NONE)).ravel()

    def _mean_steps(self, field: str, codes: Ints, pace: Floats | float) -> Floats:
        """Rounding at random keeps a mean, but the one-step minimum does not."""
        pairs, where = np.unique(codes + 1j * pace, return_inverse=True)
        means = []
        for pair in pairs.tolist():
            steps = self._network.duration(int(pair.real), pair.imag)
            means.append(1 + steps.excess(np.ones(1))[0] if least_steps(field, steps) else steps.mean)
        return np.array(means, float)[where]
