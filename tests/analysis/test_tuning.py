"""One machine wears a part out in 10 days, and a repair takes 25.

With s spares, s + 1 parts each work 10 days in 35. So two give a capability of 6/7, and three give 1.
"""

import math

import numpy as np
import pytest

import rotable
from rotable import InputError, RunError
from rotable.analysis.sweeps import workers
from rotable.analysis.tuning.ranges import Range, read_ranges
from rotable.analysis.tuning.search import Search
from support.cases import line, repairs, two_manufacturers
from support.own_laws import COPY_OF_FULL, deciding, law_file

SHOP = line(
    {"p": {"life": 10, "price": 7}}, {"shop": repairs(25, make_time=1), "machine": {}}, 210, warmup=70
)
QUICK = {"runs": 34, "replications": 1}


class Level(rotable.Controller):
    ranges = {"level": (0, 50)}

    def __init__(self, level: int = 20, less: float = 0.0):
        self.level, self.less = level, less

    def decide(self, site):
        return len(range(self.level)) - self.less + site.backorders  # range takes only whole numbers


@pytest.mark.slow_after(1)
@pytest.mark.parametrize(("target", "level", "capability"), [(0.5, 1, 4 / 7), ("80%", 2, 6 / 7), (0.9, 3, 1)])
def test_it_finds_the_least_stock_that_reaches_the_target(target, level, capability):
    tuned = rotable.tune(SHOP, Level(), target=target, **QUICK)
    assert (tuned.arguments, tuned.controller) == ({"level": level}, f"Level(level={level}, less=0)")
    assert tuned.result["mission_capability"].mean == pytest.approx(capability)
    assert tuned.result["spares_value"].mean == pytest.approx(7 * level)
    assert (tuned.reached, tuned.notes) == (True, [])


@pytest.mark.slow
def test_an_argument_without_a_range_is_kept_and_one_number_holds_another():
    assert rotable.tune(SHOP, Level(less=1), target=0.8, **QUICK).arguments == {"level": 3}
    assert rotable.tune(SHOP, Level(less=1), target=0.8, over={"less": 2}, **QUICK).arguments == {"level": 4}


def test_a_target_out_of_reach_is_missed_at_the_edge_and_both_are_said():
    tuned = rotable.tune(SHOP, Level(), target=0.9, over={"level": (0, 2)}, **QUICK)
    assert (tuned.arguments, tuned.reached) == ({"level": 2}, False)
    miss, edge = tuned.notes
    assert "missed: the final check gave 85.71%" in miss
    assert "out of reach" in miss
    assert edge.startswith("level lies on the edge of its range, 0 to 2")
    assert "misses 90%" in str(tuned)


def test_it_survives_runaways_from_the_start_on(tmp_path):
    law = deciding(tmp_path, "site.backorders + (self.gain if self.gain < 5 else 1e9)") + "(gain=30)"
    tuned = rotable.tune(SHOP, law, target=0.8, over={"gain": (0.1, 100)}, **QUICK)
    assert math.ceil(tuned.arguments["gain"]) == 2
    assert "ran away" in tuned.notes[0]
    assert tuned.trials["gain"][0] == 30
    assert (tuned.trials["spares_value"].is_null() == (tuned.trials["gain"] >= 5)).all()


def test_it_survives_arguments_that_the_law_refuses(tmp_path):
    law = deciding(tmp_path, "site.backorders + self.gain", setup="assert gain < 5")
    assert rotable.tune(SHOP, law, target=0.8, over={"gain": (0, 9)}, **QUICK).arguments == {"gain": 2}


def test_a_law_that_always_fails_is_an_error(tmp_path):
    with pytest.raises(RunError, match=r"trials failed; the first: .*the set-point nan"):
        rotable.tune(SHOP, deciding(tmp_path, "np.nan"), target=0.8, over={"gain": (0, 9)}, **QUICK)


def test_an_argument_that_does_nothing_is_pointed_out(tmp_path):
    tuned = rotable.tune(SHOP, deciding(tmp_path, "3"), target=0.5, over={"gain": (0, 9)}, **QUICK)
    assert any("same result" in note for note in tuned.notes)


@pytest.mark.slow_after(2)
@pytest.mark.parametrize("runs", [20, 33, 100])
def test_it_keeps_to_its_runs_and_the_check_has_a_seed_of_its_own(runs, monkeypatch):
    jobs, run = [], workers.Engine.run
    monkeypatch.setattr(workers.Engine, "run", lambda e, s, *a, **k: jobs.append(s.job) or run(e, s, *a, **k))
    tuned = rotable.tune(SHOP, Level(), target=0.8, over={"less": (0, 5)}, runs=runs, replications=2, seed=7)
    assert sum(job.replications for job in jobs) == 2 * tuned.runs <= 2 * runs
    assert len({job.scenario.seed for job in jobs if job.replications == 2}) == 1
    assert [job.scenario.seed == 7 for job in jobs] == [False] * (len(jobs) - 1) + [True]


def found(law, **how):
    tuned = rotable.tune(two_manufacturers(horizon=60, warmup=30), law, target=0.9, **QUICK, **how)
    return tuned.controller, tuned.result.digest, tuned.trials.rows()


@pytest.mark.slow
def test_the_answer_is_the_same_on_any_number_of_threads(monkeypatch):
    alone = found("full")
    monkeypatch.setattr(workers, "_THREADS_PAY", range(10**9))
    monkeypatch.setattr(workers.cores.host, "cores", lambda: 3)
    assert found("full") == alone


@pytest.mark.slow
@pytest.mark.usefixtures("ray")
def test_the_answer_is_the_same_on_ray_with_runaways(tmp_path):
    law, over = law_file(tmp_path, COPY_OF_FULL), {"cp": (0.1, 1e5)}
    there = found(law, over=over, engine="ray")
    assert there == found(law, over=over)
    assert any("ran away" in row[-1] for row in there[2])


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("seed", [1, 2])
def test_the_search_follows_a_ridge_to_its_lowest_point(seed):
    """x + 4y with xy >= 1 is least, 4, at x = 2 and y = 1/2. The third argument does nothing."""
    span, search, costs = Range(0.01, 100), Search(np.full(3, 0.9), seed), []
    for step in range(13):
        for place in search.propose(step / 12) if step else search.survey(16):
            x, y, _ = map(span.value, place)
            search.tell(place, x + 4 * y, 1 / (x * y))
            costs.append(x + 4 * y)
    assert costs[search.best()] == pytest.approx(4, rel=0.01)


@pytest.mark.parametrize(
    ("span", "middle"), [(Range(0.1, 1000), 10), (Range(0.01, 0.99), 0.5), (Range(-5, 5), 0)]
)
def test_a_scale_has_its_middle_and_reaches_both_ends(span, middle):
    assert [span.value(place) for place in (0, 0.01, 0.5, 0.99, 1)] == [
        *[span.low] * 2,
        middle,
        *[span.high] * 2,
    ]
    assert [span.edge(value) for value in (span.low, middle, span.high)] == [span.low, None, span.high]


def test_a_range_from_zero_gives_each_decade_the_same_room():
    span = Range(0, 1e6)
    assert span.value(0.02) == 0
    assert span.place(100) - span.place(10) == pytest.approx(span.place(1e6) - span.place(1e5), rel=1e-3)


def test_which_arguments_are_whole_numbers():
    class Plain(Level):
        ranges = {}

        def __init__(self, a=1, b=1, c=1.0, d: float = 1):
            self.a, self.b, self.c, self.d = a, b, c, d

    ranges, _ = read_ranges(Plain(), {"a": (0, 9), "b": (0.0, 9), "c": (0, 9), "d": (0, 9)})
    assert [span.whole for span in ranges.values()] == [True, False, False, False]


@pytest.mark.parametrize(
    "law", [rotable.Full(), rotable.Partial(), rotable.Meta(), rotable.Meta(partial=True)]
)
def test_a_built_in_law_takes_both_ends_of_its_ranges_which_hold_its_defaults(law):
    for name, (low, high) in law.ranges.items():
        assert low <= getattr(law, name) <= high
        assert [getattr(type(law)(**{name: end}), name) for end in (low, high)] == [low, high]
    assert ("ke" in law.ranges) == ("deficit" in law.signals)


@pytest.mark.parametrize(
    ("law", "how", "message"),
    [
        ("fixed", {}, "no argument to search; for fixed stock, use rotable optimize"),
        ("full", {"over": {"cp": 1, "cd": 0, "alpha": 1}}, "no argument to search; give a range"),
        ("full", {"over": {"alpa": (0, 1)}}, "has no argument 'alpa'; did you mean 'alpha'"),
        ("full", {"over": {"cp": (5, 1)}}, "give the low end first"),
        ("full", {"over": {"cp": (1, math.inf)}}, "cp needs a low and a high end"),
        ("full", {"over": {"cp": [1, 2, 3]}}, "cp needs a low and a high end"),
        ("full", {"over": {"alpha": (0.1, 5)}}, "alpha must be a number, from 0 to 1, not 5"),
        ("full", {"over": ["cp"]}, "give the ends of each range by name"),
        ("meta", {"over": {"partial": (0, 1)}}, "partial is a switch"),
        ("partial", {"over": {"f_e": (0, 1)}}, "f_e is not a number"),
        (Level(), {"over": {"level": (0.5, 3)}}, "level takes whole numbers"),
        ("full", {"runs": 5}, "runs: 5 is not a whole number from 20"),
        ("full", {"target": 99}, "target: 99 is not a capability"),
        ("full", {"target": None}, "target: give the capability"),
        ("full", {"replications": 0}, "replications"),
    ],
)
def test_bad_input_is_refused(law, how, message):
    with pytest.raises(InputError, match=message):
        rotable.tune(SHOP, law, **{"target": 0.9} | how)


def test_a_target_out_of_reach_gives_the_most_capable_pick_however_dear():
    dear = SHOP | {"parts": [{"name": "p", "life": 10, "price": 1e9}]}
    tuned = rotable.tune(dear, Level(0), target=0.9, over={"level": (0, 2)}, **QUICK)
    assert (tuned.arguments, tuned.reached) == ({"level": 2}, False)


def test_of_equally_capable_picks_it_gives_the_cheapest():
    """Fitting takes 5 days, so a part goes round in 40, and three of them keep the machine up 2 days in 3."""
    slow = SHOP | {"parts": [{"name": "p", "life": 10, "price": 7, "fit_time": 5}]}
    tuned = rotable.tune(slow, Level(), target=0.9, **QUICK)
    assert (tuned.arguments, tuned.reached) == ({"level": 2}, False)
