"""How whole steps bend the waits for a bench and for room on a link.

Rounding a job's time at random keeps its mean but adds to its variance, and a queue grows with that. A link,
on the other hand, carries a step's volume all at once, so each part leaves up to a step early.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from rotable.array_types import Floats
from rotable.scenario.distributions import Distribution
from rotable.scenario.network import Network
from rotable.scenario.network.field_values import UNSET
from rotable.scenario.network.flows import FLOW_FIELDS, Flows, peak_usage
from rotable.scenario.network.grids import Grid, Grids, compact
from rotable.scenario.network.step_rounding import added_variance
from rotable.scenario.notes.step.bends import ROUGH_TOLERANCE, Bend
from rotable.scenario.parsing.problems import shown

_SHOP_WORDS = "the jobs at {site} are rounded to whole steps, which lengthens the queue for its {field}"
_WORDS = {
    "repair_capacity": _SHOP_WORDS,
    "make_capacity": _SHOP_WORDS,
    "transport_capacity": "the link to {site} carries a step's {field} all at once, so parts come early",
}
_FIELDS = (*FLOW_FIELDS, *_WORDS, "repair_time", "reject_time", "make_time", "transport_time", "volume")
_HIGHEST_LOAD = 0.95  # a busier queue is judged as at this load, since the formula has no value from 1 on


def of_queues(network: Network, steps: Sequence[float]) -> Iterator[Bend]:
    """A bend for each kind of capacity, judged at the peak of usage."""
    values, sites = network.values, network.sites
    limited = [field for field in _WORDS if compact(values.ever(field, math.inf)).any()]
    if not limited:
        return
    usage = peak_usage(network)
    worst: dict[str, Floats] = defaultdict(lambda: np.zeros((len(steps), sites.kinds)))
    for epoch in values.turns(*_FIELDS):
        grids = values.during(epoch)
        flows = Flows.of(network, grids, usage)
        for field in limited:
            capacity = grids[field][:, 0]
            kinds = np.flatnonzero((capacity > 0) & (capacity < math.inf) & (sites.kind_size > 0))
            errors = _Queues(network, grids, flows, kinds).errors(field, steps)
            worst[field][:, kinds] = np.fmax(worst[field][:, kinds], errors)
    for field, errors in worst.items():
        site = shown(sites.groups[sites.kind_group[errors[0].argmax()]].name)
        yield Bend(
            _WORDS[field].format(site=site, field=field), [row.max() <= ROUGH_TOLERANCE for row in errors]
        )


class _Queues:
    """One queue at each of some kinds of site."""

    def __init__(self, network: Network, grids: Grids, flows: Flows, kinds: Grid) -> None:
        self._objects, self._grids, self._kinds = network.values.objects, grids, kinds
        self._broken, self._replaced = flows.broken[kinds], flows.replaced[kinds]

    def errors(self, field: str, steps: Sequence[float]) -> Floats:
        """By step and kind, the share by which the time through the queue is wrong; NaN if it has no work."""
        makes, capacity = self._field("supplier") == UNSET, self._field(field)[:, 0]
        with np.errstate(divide="ignore", invalid="ignore"):
            if field == "transport_capacity":
                return self._of_links(self._replaced * ~makes, capacity, steps)
            if field == "make_capacity":
                return self._of_shops({"make_time": self._replaced * makes}, capacity, steps)
            mended = self._broken * self._field("repair_success")
            return self._of_shops(
                {"repair_time": mended, "reject_time": self._broken - mended}, capacity, steps
            )

    def _of_shops(self, jobs: dict[str, Floats], benches: Floats, steps: Sequence[float]) -> Floats:
        """`jobs` has their rates, by the field that gives their time."""
        rate = sum(rates.sum(axis=1) for rates in jobs.values())
        work, squares = np.zeros((2, 1 + len(steps), len(benches)))
        for field, rates in jobs.items():
            durations, by_duration = self._by_duration(field, rates)
            for duration, column in zip(durations, by_duration.T, strict=True):
                moments = [(duration.mean, _mean_square(duration))]
                moments += [_rounded(field, duration, step) for step in steps]
                work += np.outer([mean for mean, _ in moments], column)
                squares += np.outer([square for _, square in moments], column)
        waits = np.nan_to_num(_wait(work, squares, benches))
        return (waits[1:] - waits[0]) / (waits[0] + work[1:] / rate)

    def _of_links(self, rates: Floats, capacity: Floats, steps: Sequence[float]) -> Floats:
        loading, step = self._field("volume") / capacity[:, None], np.array(steps)[:, None]
        work, squares = ((rates * loading**power).sum(axis=1) for power in (1, 2))
        durations, by_duration = self._by_duration("transport_time", rates)
        journey = by_duration @ [duration.mean for duration in durations] / rates.sum(axis=1)
        delay = work / rates.sum(axis=1) + _wait(work, squares, np.ones(len(work)))
        # A delay that is tiny beside a step is left alone, though it may be all the time that there is.
        return np.minimum(delay, step) / np.maximum(delay + journey, step)

    def _by_duration(self, field: str, rates: Floats) -> tuple[list[Distribution], Floats]:
        """The durations of the parts that flow, and each kind's rate of each."""
        kinds, parts = np.nonzero(rates)
        codes, columns = np.unique(self._field(field)[kinds, parts], return_inverse=True)
        sums = np.zeros((len(rates), len(codes)))
        np.add.at(sums, (kinds, columns), rates[kinds, parts])
        return [self._objects[code] for code in codes.tolist()], sums

    def _field(self, name: str) -> Grid:
        return self._grids[name][self._kinds]


def _wait(work: Floats, squares: Floats, servers: Floats) -> Floats:
    """The mean wait in an M/G/c queue, by Sakasegawa (1977). With one server it is exact.

    `work` and `squares` are the sums of the jobs' times, and of their squares, that arrive in a day.
    """
    load = np.minimum(work / servers, _HIGHEST_LOAD)
    return squares / (2 * work) * load ** (np.sqrt(2 * (servers + 1)) - 1) / (servers * (1 - load))


def _rounded(field: str, duration: Distribution, step: float) -> tuple[float, float]:
    """A job's mean and mean square in whole steps. To make a part at once still holds a bench for a step."""
    if field == "make_time" and not duration.mean:
        return step, step**2
    return duration.mean, _mean_square(duration) + added_variance(duration, step)


@lru_cache(maxsize=4096)
def _mean_square(duration: Distribution) -> float:
    """Twice the area under the expected excess."""
    if duration.family == "constant" or not duration.mean:
        return duration.mean**2
    x = np.concatenate([[0], np.geomspace(duration.mean / 16, duration.highest + duration.mean, 128)])
    excess = duration.excess(x)
    return float(np.diff(x) @ (excess[1:] + excess[:-1]))
