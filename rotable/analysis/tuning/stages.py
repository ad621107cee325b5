"""Spends a tuning's runs: a survey, the search, and then tests of its picks on other random numbers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from rotable.analysis.tuning.ranges import Range
from rotable.analysis.tuning.search import ROUND, Search
from rotable.analysis.tuning.trials import Arguments, Trial, Trials
from rotable.array_types import Floats
from rotable.errors import RunError

CHECK = 5  # times a trial's replications go into a test or the final check, which counts as so many runs
FEWEST_RUNS = 20

_RUNS_A_TEST, _MOST_TESTS = 50, 6
_SURVEY = 0.12  # of the runs
_SAFETY = 1.5  # margins above the target are aimed at, so that most tests clear it by one
_IDLE_ROUNDS = 10  # in a row that find nothing new to run end the search, as among a few whole numbers


@dataclass
class Stages:
    """`trials` and `tests` run the same job on different seeds."""

    ranges: Mapping[str, Range]
    search: Search
    trials: Trials
    tests: Trials
    target: float
    runs: int  # the most to use, with the final check
    tell: Callable[[int], None]  # hears how many are used

    @property
    def used(self) -> int:
        return len(self.trials.done) + CHECK * len(self.tests.done)

    def pick(self) -> Arguments:
        """The cheapest arguments that clearly reached the target in a test, or else the nearest to it."""
        tests = min(max(self.runs // _RUNS_A_TEST, 1), _MOST_TESTS)
        searching = self.runs - CHECK - CHECK * tests - ROUND * (tests - 1)
        self._survey(searching)
        self._search(searching)
        self._test()
        for _ in range(tests - 1):
            self._try(self.search.propose(spent=1))
            self._test()
        return min(self.tests.done.values(), key=self._rank).arguments

    def _survey(self, most: int) -> None:
        """It goes on until some run ends, since the search needs a place to start from."""
        for _ in range(_IDLE_ROUNDS):
            count = min(max(ROUND, round(_SURVEY * self.runs)), most - self.used)
            if count > 0:
                self._try(self.search.survey(count))
            if not all(trial.error for trial in self.trials.done.values()):
                return
        first = next(iter(self.trials.done.values()))
        raise RunError(f"all {self.used} trials failed; the first: {first.error}")

    def _search(self, most: int) -> None:
        idle = 0
        while self.used < most and idle < _IDLE_ROUNDS:
            tried = self._try(self.search.propose(self.used / most)[: most - self.used])
            idle = 0 if tried else idle + 1

    def _try(self, places: Floats) -> int:
        trials = self.trials.run([self._arguments(place) for place in places])
        for trial in trials:
            place = np.array([span.place(trial.arguments[name]) for name, span in self.ranges.items()])
            self.search.tell(place, trial.spares_value, self._downtime(trial.capability))
        self.tell(self.used)
        return len(trials)

    def _test(self) -> None:
        """The best of many trials is likely to have been lucky. Measure by how much, and aim off by that."""
        trial = list(self.trials.done.values())[self.search.best()]
        self.tests.run([trial.arguments])
        test = self.tests.done[repr(trial.arguments)]
        if test.error:
            self.search.aim /= 2
        else:
            spare = 1 - self._downtime(test.capability - _SAFETY * test.margin)
            self.search.aim = max(self._downtime(trial.capability) + spare, 0.0)
        self.tell(self.used)

    def _rank(self, test: Trial) -> tuple[float, ...]:
        if test.error:
            return (2,)
        clearly = test.capability - test.margin
        return (0, test.spares_value) if clearly >= self.target else (1, -test.capability, test.spares_value)

    def _arguments(self, place: Floats) -> Arguments:
        return {
            name: span.value(float(x)) for (name, span), x in zip(self.ranges.items(), place, strict=True)
        }

    def _downtime(self, capability: float) -> float:
        return (1 - capability) / (1 - self.target)
