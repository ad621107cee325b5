"""Which law governs which kind of site and part, and which signals those laws use."""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from rotable import limits
from rotable.agents.channels import DEFICIT, PRIORITY, Declared, Signal, way_of
from rotable.agents.controller import Controller
from rotable.agents.laws.registry import Registry
from rotable.array_types import Ints
from rotable.errors import InputError, did_you_mean
from rotable.scenario.network import Network
from rotable.scenario.network.field_values import UNSET
from rotable.scenario.network.grids import compact


class LawTable:
    def __init__(self, network: Network, default: Controller, registry: Registry | None = None) -> None:
        make = (registry or Registry()).make
        codes = {UNSET}
        for epoch in network.values.turns("controller"):
            codes.update(np.unique(compact(network.values.during(epoch)["controller"])).tolist())
        #: By the code in the `controller` grid.
        self.laws: dict[int, Controller] = {
            code: default if code == UNSET else make(network.values.objects[code]) for code in sorted(codes)
        }
        #: Each signal, in the order of the channels.
        self.declared: dict[str, Declared] = {}
        for law in self.laws.values():
            _check_declarations(law)
            for name, signal in law.signals.items():
                _check_agreement(law, name, "up" if name == DEFICIT else self.declared.get(name, signal))
                self.declared[name] = signal
        if any(law.priorities is True for law in self.laws.values()):
            self.declared[PRIORITY] = "up"
        #: The way that each travels.
        self.signals = {name: way_of(signal) for name, signal in self.declared.items()}
        if len(self.signals) > limits.SIGNALS:
            raise InputError(f"the laws use {len(self.signals)} signals; the limit is {limits.SIGNALS}")
        self.channels = {name: channel for channel, name in enumerate(self.signals)}

    def channels_of(self, law: Controller) -> dict[str, int]:
        """Those on which a law speaks and listens, by name."""
        names = [*law.signals, PRIORITY] if law.priorities is True else law.signals
        return {name: self.channels[name] for name in names}

    def listening(self, codes: Ints) -> Ints:
        """For each code of a controller, a bit for each channel that its law declares."""
        bits = np.zeros(max(self.laws) + 2, np.int64)
        for code, law in self.laws.items():
            bits[code] = sum(1 << channel for channel in self.channels_of(law).values())
        return bits[codes] | (1 << self.channels[PRIORITY] if PRIORITY in self.channels else 0)


def _check_declarations(law: Controller) -> None:
    if not isinstance(law.signals, Mapping) or not all(map(_is_signal, law.signals.values())):
        vector = f"a rotable.Signal whose size, if any, is from 1 to {limits.VECTOR}"
        raise InputError(f"{law}: `signals` must map each name to 'up' or 'down', or to {vector}")
    if not isinstance(law.memory, Mapping) or not all(map(_is_first_value, law.memory.values())):
        vector = f"a list of 1 to {limits.VECTOR} numbers"
        raise InputError(f"{law}: `memory` must map each name to the number that it starts with, or {vector}")
    for name in law._recorded_names():
        if name not in (declared := [*law.memory, *law.signals]):
            cause = f"`recorded` has {name!r}, which is in neither `memory` nor `signals`"
            raise InputError(f"{law}: {cause}{did_you_mean(name, [str(key) for key in declared])}")


def _is_signal(signal: Any) -> bool:
    size = signal.size if isinstance(signal, Signal) else None
    fits = size is None or (isinstance(size, Integral) and 1 <= int(size) <= limits.VECTOR)
    return fits and isinstance(way := way_of(signal), str) and way in ("up", "down")


def _is_first_value(start: Any) -> bool:
    numbers = start.tolist() if isinstance(start, np.ndarray) else start
    numbers = numbers if isinstance(numbers, list | tuple) else [numbers]
    return 1 <= len(numbers) <= limits.VECTOR and all(isinstance(number, Real) for number in numbers)


def _check_agreement(law: Controller, name: str, elsewhere: Declared) -> None:
    here = law.signals[name]
    if way_of(here) != way_of(elsewhere):
        raise InputError(f"{law}: the signal {name!r} cannot travel both up and down")
    if here != elsewhere:
        others = "end nodes send" if name == DEFICIT else "another law declares"
        raise InputError(f"{law}: the signal {name!r} is {here!r} here, but {others} it as {elsewhere!r}")
