"""Which law governs which kind of site and part, and which signals those laws use."""

from collections.abc import Mapping

import numpy as np

from rotable import limits
from rotable.agents.channels import Declared, way_of
from rotable.agents.controller import Controller
from rotable.agents.laws.learned import Learned
from rotable.agents.laws.registry import make_law
from rotable.agents.observation import DISCARDS, FITTING
from rotable.array_types import Ints
from rotable.errors import InputError
from rotable.scenario.network import Network
from rotable.scenario.network.field_values import UNSET
from rotable.scenario.network.grids import compact
from rotable.scenario.network.upkeep import has_upkeep

#: The signal that end nodes send, to a supplier whose law declares it.
DEFICIT = "deficit"


class LawTable:
    def __init__(self, network: Network, default: Controller) -> None:
        codes = {UNSET}
        for epoch in network.values.turns("controller"):
            codes.update(np.unique(compact(network.values.during(epoch)["controller"])).tolist())
        #: By the code in the `controller` grid.
        self.laws: dict[int, Controller] = {
            code: default if code == UNSET else make_law(network.values.objects[code])
            for code in sorted(codes)
        }
        #: Each signal, in the order of the channels.
        self.declared: dict[str, Declared] = {}
        for law in self.laws.values():
            _check_declarations(law)
            for name, way in law.signals.items():
                if self.declared.setdefault(name, way) != way or (name == DEFICIT and way != "up"):
                    raise InputError(f"{law}: the signal {name!r} cannot travel both up and down")
        # These come last and only where needed, so that other runs keep their channels and pay nothing.
        self._for_learned = _news_for_learned(network) if any(map(_learns, self.laws.values())) else []
        self.declared |= dict.fromkeys(self._for_learned, "up")
        #: The way that each travels.
        self.signals = {name: way_of(signal) for name, signal in self.declared.items()}
        if len(self.signals) > limits.SIGNALS:
            raise InputError(f"the laws use {len(self.signals)} signals; the limit is {limits.SIGNALS}")
        self.channels = {name: channel for channel, name in enumerate(self.signals)}

    def channels_of(self, law: Controller) -> dict[str, int]:
        """Those on which a law speaks and listens, by name."""
        names = [*law.signals, *self._for_learned] if _learns(law) else law.signals
        return {name: self.channels[name] for name in names}

    def listening(self, codes: Ints) -> Ints:
        """For each code of a controller, a bit for each channel that its law declares."""
        bits = np.zeros(max(self.laws) + 2, np.int64)
        for code, law in self.laws.items():
            bits[code] = sum(1 << channel for channel in self.channels_of(law).values())
        return bits[codes]


def _learns(law: Controller) -> bool:
    return isinstance(law, Learned)


def _news_for_learned(network: Network) -> list[str]:
    arises = {FITTING: has_upkeep(network), DISCARDS: network.discarded.any()}
    return [name for name, possible in arises.items() if possible]


def _check_declarations(law: Controller) -> None:
    if not isinstance(law.signals, Mapping) or any(way not in ("up", "down") for way in law.signals.values()):
        raise InputError(f"{law}: `signals` must map each name to 'up' or 'down'")
    if not isinstance(law.memory, Mapping) or any(
        not isinstance(v, int | float) for v in law.memory.values()
    ):
        raise InputError(f"{law}: `memory` must map each name to the number that it starts with")
