"""Carries demand, and its lumps, from the cells of a chain up to their suppliers, and delays back down."""

from dataclasses import dataclass

import numpy as np

from rotable.array_types import Floats, Ints


@dataclass(frozen=True)
class Links:
    supplier: Ints  # by cell, as is the next
    size: Ints
    layers: list[Ints]  # the cells that have a supplier, customers first

    def carried_up(self, amounts: Floats, share: Floats | float = 1.0) -> Floats:
        """Each site's own amount, plus this share of the same sums at its customers."""
        sums, passed = amounts.astype(float), np.broadcast_to(share, amounts.shape)
        for cells in self.layers:
            above = self.supplier[cells]
            np.add.at(sums, above, sums[cells] * passed[cells] * self.size[cells] / self.size[above])
        return sums

    def most_owed(self, own: Floats, share: Floats) -> Floats:
        """The mean that each site's supplier would owe it if no site above held any stock."""
        owed = np.zeros(len(own))
        for cells in self.layers[::-1]:
            owed[cells] = share[cells] * (own + owed)[self.supplier[cells]]
        return owed

    def lumps(self, ordered: Floats, batch: Ints, steps: Floats) -> Floats:
        """The variance that batches from below add to the demand of so many steps.

        Batches of Q add Q − 1 for each part in a short time, and (Q² − 1) / 6 in all in a long one.
        """
        slope, most = (self.carried_up(own) - own for own in (ordered * (batch - 1), (batch**2 - 1) / 6))
        return -most * np.expm1(-np.divide(slope * steps, most, out=np.zeros(len(most)), where=most > 0))
