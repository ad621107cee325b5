"""How the parts of one site belong together: in sums, in what they share, and in assemblies."""

from typing import Self
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from rotable.agents.laws.learned.octaves import octaves
from rotable.agents.observation import Observation
from rotable.array_types import Floats

_BAND = 2  # octaves: prices in one band of this width are about the same


class Sites:
    """The sites of an observation. Sums go in the order of the parts' hashes, so they round alike on any cut.

    A signal about a whole site travels with a *carrier*: the first part that it gets from each supplier.
    """

    _known: WeakKeyDictionary[Observation, Self] = WeakKeyDictionary()

    def __init__(self, site: Observation) -> None:
        self._memory = site.memory
        self._of_cell = np.unique(site._elements.sites, return_inverse=True)[1]
        # The sites take turns, so that one addition need not wait for the last.
        self._order = np.lexsort((self._of_cell, site._elements.part_keys()))
        self._ordered_sites = self._of_cell[self._order]
        self._first = self._order[np.unique(self._ordered_sites, return_index=True)[1]]
        self.parts = np.bincount(self._of_cell).astype(float)

        bands = self._of_cell * 2**12 + (octaves(site.price + 0.0) // _BAND).astype(np.int64)
        self._band = np.unique(bands, return_inverse=True)[1]
        self._ordered_bands = self._band[self._order]
        self._peers = np.bincount(self._band)[self._band]

        links = self._ordered_sites * 2**32 + site._elements.suppliers()[self._order]
        firsts = self._order[np.unique(links, return_index=True)[1]]
        self.carriers = np.sort(firsts[~site.is_manufacturer[firsts]])
        #: By link of an assembly: the cells, and how many of the child lie in the parent.
        self.parents, self.children, self.counts = site._assemblies()
        self.is_parent = np.bincount(self.parents, minlength=len(site)) > 0

    @classmethod
    def of(cls, site: Observation) -> Self:
        """An observation lasts until the next event, and so does all of this."""
        if site not in cls._known:
            cls._known[site] = cls(site)
        return cls._known[site]

    def sum(self, values: ArrayLike) -> Floats:
        """For each site."""
        return np.bincount(self._ordered_sites, np.asarray(values, float).take(self._order)).astype(float)

    def mean(self, values: ArrayLike) -> Floats:
        return self.sum(values) / self.parts

    def mean_of_peers(self, values: Floats) -> Floats:
        """For each cell, the mean over the site's other parts of about its price, and the site's own mean."""
        in_band = np.bincount(self._ordered_bands, values.take(self._order)).take(self._band)
        return (np.maximum(in_band - values, 0) + self.spread(self.mean(values))) / self._peers

    def sum_signals(self, cells: np.ndarray, rows: Floats) -> Floats:
        """For each site, the sum of what some cells heard. Signals add up exactly, in any order."""
        sums = np.zeros((len(self.parts), rows.shape[1]))
        np.add.at(sums, self._of_cell[cells], rows)
        return sums

    def spread(self, values: np.ndarray, cells: slice | np.ndarray = slice(None)) -> np.ndarray:
        """For each of the cells, the value of its site."""
        return values.take(self._of_cell[cells], axis=0)

    def __getitem__(self, name: str) -> Floats:
        """Each site's value of something in the law's memory."""
        return self._memory[name][self._first]

    def __setitem__(self, name: str, values: np.ndarray) -> None:
        """Every part keeps a copy, in case an event hands some of them to another law."""
        self._memory[name][:] = self.spread(values)
