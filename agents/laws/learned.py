"""A decentralized law that is told a target and nothing else: marginal analysis on what each site learns.

A site that serves end nodes puts a cost on a backorder, and steers it until its shortage meets its share of
the target. Each part then gets the stock whose last unit just pays for itself. A supplier does the same, with
the worth that its customers signal for a backorder of its own.
"""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from rotable.agents.laws import estimates
from rotable.agents.laws.builtin import BuiltIn, gain
from rotable.agents.laws.estimates import Period, PipelineEstimate
from rotable.agents.laws.safety_stock import Pipeline, from_octaves, octaves
from rotable.agents.observation import Observation
from rotable.array_types import Floats
from rotable.errors import InputError

# Values of the signal `delay`.
_CATCHING_UP, _BLOCKED = 1, 2

_FEEDBACK = {"cost": 1.0, "transit": 0.0, "seen": 0.0, "expected": 0.0}
_LEARNED = estimates.ESTIMATES | _FEEDBACK

_JAM = 9  # reviews in a row at which work was waiting
_FIRST_RETURN = 7  # the review from which stock goes back; the cost takes that long to find its level
_SLACK = 1.5  # how far the odds may stray before a level moves, so that parts do not shuttle
_HEDGE = 0.15  # the pipeline added for each halving of a part's price below half the site's mean
_CORRECTION = 3  # how far measured shortage may overrule the formulas, either way
_PROBE = 1.5  # a higher cost, to see how backorders respond
_LEAST_BUDGET = 0.1  # of the allowed shortage, when transport and fitting use it up


@dataclass
class Learned(BuiltIn):
    """Aims for a capability at the least cost. It is told no failure rate or lead time.

    Args:
        target: The capability, above 0 and below 1.
        review: The days from one revision of the levels to the next.
    """

    target: float = gain(0.99, high=1)
    review: float = 10.0

    spec_name = "learned"
    signals = {"deficit": "up", "worth": "up", "popularity": "down", "delay": "down"}
    memory = {
        **estimates.BOOKS,
        **_LEARNED,
        **dict.fromkeys(("level", "raised", "waiting", "blocked", "worth", "popularity"), 0.0),
    }

    def __post_init__(self) -> None:
        if not (_is_number(self.target) and 0 < self.target < 1):
            raise InputError(
                f"learned's target must be above 0 and below 1, such as 0.99, not {self.target!r:.40}"
            )
        if not (_is_number(self.review) and 0 < self.review <= 1e9):
            raise InputError(f"learned's review must be a number of days above 0, not {self.review!r:.40}")
        super().__post_init__()
        self.review = float(self.review)

    def decide(self, site: Observation) -> Floats:
        if (fresh := estimates.resume(site)) is not None:
            site.memory["level"] = np.where(fresh, np.maximum(site.position, 0), site.memory["level"])
        estimates.record(site)
        if site.step % max(1, round(self.review / site.step_days)) == 0:
            self._revise(site)
        set_point = site.memory["level"] + site.backorders
        estimates.record_order(site, set_point)
        return set_point

    def _revise(self, site: Observation) -> None:
        memory, parts = site.memory, site.total(1.0)
        before = {name: memory[name] for name in _LEARNED}
        period, delay = Period.close(site, memory["raised"]), site.heard("delay")
        # While a supplier waits for more stock, its delays say little of those to come.
        estimate = PipelineEstimate.update(site, period, parts, trust=np.where(delay > 0, 0.05, 1))

        # Prices count in the site's mean price. A cheap part is cheap to insure against a wrong estimate.
        price = np.maximum((site.price + 1e-100) / (site.total(site.price) / parts + 1e-100), 1e-6)
        hedge = 1 + _HEDGE * np.maximum(-1 - octaves(price), 0)
        pipeline = Pipeline(estimate.mean * hedge, estimate.dispersion)

        passed_on, serves = _customers_worth(site), site.end_nodes > 0
        worth = np.maximum(serves * memory["cost"] / price, passed_on)
        batch = np.where(site.is_manufacturer | estimates.discarded(site), site.order_quantity, 1)
        cover = _cover_of_batches(batch, estimate)
        backorders, relief = pipeline.outlook(worth / cover - 1)
        probed = pipeline.outlook(_PROBE * worth / cover - 1)[0]
        self._steer_cost(site, period, estimate, backorders / cover, probed / cover, cover)
        worth = np.maximum(serves * memory["cost"] / price, passed_on)
        level = _new_level(site, pipeline, estimate, odds=worth / cover - 1)

        # More stock cannot cure a jam or a closure, so the site holds its level and what it had learned.
        blocked = _watch_delays(site, period, estimate, delay)
        if blocked.any():
            level = np.where(blocked, memory["level"], level)
            for name, kept in before.items():
                memory[name] = np.where(blocked, kept, memory[name])
        memory["raised"], memory["level"] = np.maximum(level - memory["level"], 0), level
        site.give_back(np.maximum(site.position - level - (batch - 1), 0))

        # A slow mover's relief is raised, or each customer would keep one where one above them does for all.
        relief = np.minimum(relief * np.maximum(relief - 1, 1), np.minimum(np.maximum(worth, 1 / 16), 1e5))
        _announce(site, "worth", relief, slack=0.25 * np.maximum(np.abs(relief - 1), 0.1))
        popularity = np.maximum(estimate.popularity, 2.0**-12) * (parts > 1)
        _announce(site, "popularity", popularity, slack=0.3 * popularity)

    def _steer_cost(
        self,
        site: Observation,
        period: Period,
        estimate: PipelineEstimate,
        backorders: Floats,
        probed: Floats,
        cover: Floats,
    ) -> None:
        """Move the cost of a backorder towards that at which the site's end nodes just meet the target.

        `backorders` are those expected at the present cost, and `probed` those at `_PROBE` times as much.
        Under batches they come in spells that are `cover` times as rare, and so as much deeper.
        """
        memory, serves = site.memory, site.end_nodes > 0
        busy = np.minimum(site.total(estimate.rate) * period.days / 5000, 0.03)
        fading = np.minimum(np.maximum(4 / memory["age"], busy), 0.6)

        # End nodes also wait for parts in transit, and while they are fitted, which no stock can help.
        in_transit = site.total((period.deficit - period.backorders) * serves)
        slowly = np.maximum(
            1 / memory["age"], np.maximum(busy, 0.005)
        )  # so that the signal's lag cancels out
        transit = memory["transit"] = memory["transit"] + slowly * (in_transit - memory["transit"])
        allowed = site.total(site.fleet_share) * (1 - self.target)
        budget = np.maximum(allowed - np.maximum(transit, 0), _LEAST_BUDGET * allowed) + 1e-12

        # Backorder-days seen against those expected. The limits keep one bad spell from being paid for long.
        counted = serves & estimate.settled
        expected = site.total(backorders * counted)
        depth = (site.total(backorders * cover * counted) + 1e-100) / (expected + 1e-100)
        seen = np.minimum(site.total(period.backorders * counted), 10 * depth * expected + 2)
        prior = 2 * estimate.site_turnaround + 1e-9
        expected = memory["expected"] = (1 - fading) * memory["expected"] + expected * period.days
        seen = (1 - fading) * memory["seen"] + seen * period.days
        seen = memory["seen"] = np.minimum(seen, _CORRECTION * depth * (expected + prior))
        correction = np.maximum((seen + prior) / (expected + prior), 1 / _CORRECTION)

        # A damped secant step. Overshooting is dear, since a manufacturer cannot give back what it has made.
        now, then = (
            octaves(site.total(b * serves) * correction / budget + 2.0**-8) for b in (backorders, probed)
        )
        slope = np.maximum((now - then) / (_PROBE - 1), 1)
        cost = memory["cost"] * from_octaves(0.7 * np.minimum(now, 8) / slope)
        memory["cost"] = np.minimum(np.maximum(cost, 2.0**-10), 2.0**30)


def _customers_worth(site: Observation) -> Floats:
    """What a backorder costs the customers, in spares. Stock held here gains only by pooling theirs."""
    heard, customers = site.heard("worth"), np.maximum(site.customers, 1)
    worth = np.where(heard > 0, heard / customers, 2 * (site.customers > 0))
    return worth - np.maximum(worth - 1, 0) / customers


def _cover_of_batches(batch: Floats, estimate: PipelineEstimate) -> Floats:
    """About how many times rarer shortage is because batches keep the position above the level.

    Past the level, the pipeline's tail fades over about half a standard deviation and one part.
    """
    reach = 1 + np.sqrt(estimate.mean * estimate.dispersion) / 2
    return np.sqrt(1 + (batch * batch - 1) / (reach * reach))


def _new_level(site: Observation, pipeline: Pipeline, estimate: PipelineEstimate, odds: Floats) -> Floats:
    """The nearest level to the last that is about right. The fewer the demands, the more it takes to buy."""
    level, slack = site.memory["level"], _SLACK * (1 + 1 / np.sqrt(estimate.count + 1))
    least, most = pipeline.level(odds / slack / (1 + 2 / (estimate.count + 1))), pipeline.level(odds * slack)
    young = site.memory["age"] < _FIRST_RETURN
    least -= young * np.floor(2 * estimate.mean / np.sqrt(estimate.count + 1))  # two standard errors
    return np.maximum(np.where(estimate.settled & ~young, np.minimum(level, most), level), least)


def _watch_delays(site: Observation, period: Period, estimate: PipelineEstimate, heard: Floats) -> np.ndarray:
    """Tell the customers of a delay here or further up, and say where the site is blocked, or just was."""
    memory = site.memory
    waiting = memory["waiting"] = (memory["waiting"] + 1) * site.congested
    overbooked = site.is_manufacturer & (waiting > 0) & (period.topping_up > 1)
    blocked = site.closed | (waiting >= _JAM) | overbooked | (heard == _BLOCKED)
    catching_up = ((period.topping_up > np.sqrt(estimate.mean)) | (heard > 0)) & (site.backorders > 0)
    site.send("delay", np.maximum(_BLOCKED * blocked, _CATCHING_UP * catching_up))
    just_was, memory["blocked"] = memory["blocked"] > 0, blocked
    return blocked | just_was


def _announce(site: Observation, signal: str, value: Floats, slack: Floats) -> None:
    """Send a value only when it has moved by more than `slack`."""
    told = site.memory[signal]
    site.memory[signal] = np.where(np.abs(value - told) > slack, value, told)
    site.send(signal, site.memory[signal])


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
