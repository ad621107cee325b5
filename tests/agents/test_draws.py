"""Random draws: their distributions, their independence, and who wins a tie."""

import math
from collections import defaultdict

import numpy as np
import pytest
from scipy import stats

from rotable import run
from rotable.agents.kernel.codes import Sampler
from rotable.agents.shard import Shard
from rotable.transport.messages import MessageType
from support.cases import NEVER, assert_mean, line, repairs
from support.histories import records, setup_for

DRAWS = 20_000


def families(k):
    """Each distribution at the scale k, beside scipy's form of it."""
    sigma = math.sqrt(math.log(1 + (1 / 3) ** 2))
    return {
        f"normal({5 * k}, {k})": stats.norm(5 * k, k),
        f"exponential({2 * k})": stats.expon(scale=2 * k),
        f"weibull({3 * k}, 1.5)": stats.weibull_min(1.5, scale=3 * k),
        f"weibull({k}, 0.7)": stats.weibull_min(0.7, scale=k),
        f"lognormal({3 * k}, {k})": stats.lognorm(sigma, scale=3 * k * math.exp(-(sigma**2) / 2)),
        f"gamma({4 * k}, {2 * k})": stats.gamma(4, scale=k),
        f"gamma({k}, {2 * k})": stats.gamma(0.25, scale=4 * k),
        f"uniform({k / 2}, {6 * k})": stats.uniform(k / 2, 5.5 * k),
        f"triangular({k}, {2 * k}, {7 * k})": stats.triang(1 / 6, k, 6 * k),
        f"triangular(0, 0, {6 * k})": stats.triang(0, 0, 6 * k),
        f"choice({k}, {8 * k}, weights=[3, 1])": stats.rv_discrete(values=([k, 8 * k], [0.75, 0.25])),
    }


def one_failure_each(base, plane=None, horizon=10_000):
    """Every plane's part fails on day 5, and never again."""
    sites = {"base": base, "plane": {"count": DRAWS, **(plane or {})}}
    return line({"p": {"life": 5}}, sites, horizon, events=[{"at": 2, "life": NEVER}])


def repair_times(duration):
    times = records(one_failure_each(repairs(duration)), "good")["sent"] - 5
    assert len(times) == DRAWS
    return times


def is_looked_up(duration):
    setup = setup_for(line({"p": {"life": 5}}, {"base": repairs(duration), "plane": {}}, 10))
    tables = Shard(setup.network, setup.job, setup.assignments[0]).layout.tables
    return tables.durations["sampler"][tables.profiles["repair_time"][0]] == Sampler.TABLE


@pytest.mark.parametrize(
    ("duration", "exact", "table"),
    [pytest.param(*pair, k == 1, id=pair[0]) for k in (1, 50) for pair in families(k).items()],
)
def test_draws_keep_their_distribution(duration, exact, table):
    assert is_looked_up(duration) == table
    times = repair_times(duration)
    assert_mean(times, exact.mean(), precision=0.06 * exact.mean())

    # floor(X + u) is at most n with the chance that X is below a point drawn from [n, n + 1).
    steps = np.arange(math.ceil(exact.ppf(1 - 1e-9)) + 1)
    below = exact.cdf(steps[:, None] + np.linspace(0.005, 0.995, 100)).mean(axis=1)
    variance = np.diff(below, prepend=0) @ (steps - exact.mean()) ** 2
    assert_mean((times - exact.mean()) ** 2, variance, precision=0.2 * variance)
    drawn = np.searchsorted(np.sort(times), steps, side="right") / DRAWS
    assert abs(drawn - below).max() < stats.kstwo.isf(1e-4, DRAWS)


@pytest.mark.parametrize("days", [0.25, 2.7])
def test_a_constant_between_two_steps_is_rounded_at_random(days):
    times = repair_times(days)
    assert set(times) == {math.floor(days), math.ceil(days)}
    assert_mean(times, days, precision=0.02)


@pytest.mark.parametrize("sd", [2, 200])
def test_a_negative_draw_counts_as_zero(sd):
    mean = 0.5 * sd * stats.norm.cdf(0.5) + sd * stats.norm.pdf(0.5)
    assert_mean(repair_times(f"normal({sd / 2}, {sd})"), mean, precision=0.03 * sd)


@pytest.mark.parametrize(("duration", "delays"), [("uniform(0, 1.8)", {0, 1, 2}), ("uniform(0, 2)", {1, 2})])
def test_transport_takes_a_step_if_its_mean_does(duration, delays):
    broken = records(one_failure_each({}, {"transport_time": duration}, horizon=5), "broken")
    assert set(broken["due"] - broken["sent"]) == delays


def test_each_part_of_an_order_draws_its_own_times_but_the_order_draws_one():
    time = "choice(1, 3)"
    sites = {
        "factory": {"make_time": time},
        "base": {"transport_time": time, "order_time": time},
        "plane": {},
    }
    scenario = line({"p": {"life": NEVER}}, sites, 20, events=[{"site": "base", "at": 2, "stock": DRAWS}])
    (order,) = records(scenario, "order")
    goods = records(scenario, "good")
    making, moving = (
        np.repeat(d, goods["count"]) for d in (goods["sent"] - order["due"], goods["due"] - goods["sent"])
    )
    assert order["count"] == len(making) == DRAWS
    for pair in [(1, 1), (1, 3), (3, 1), (3, 3)]:
        assert_mean((making == pair[0]) & (moving == pair[1]), 1 / 4, precision=0.015)


def test_repairs_succeed_by_chance_and_a_failed_one_takes_its_own_time():
    base = {"repair_success": 0.3, "repair_time": 2, "reject_time": 7, "make_time": 1}
    times = records(one_failure_each(base, horizon=20), "good")["sent"] - 5
    assert set(times) == {2, 7 + 1}
    assert_mean(times == 2, 0.3, precision=0.015)


@pytest.mark.parametrize("usage", [1, 2])
@pytest.mark.parametrize(
    ("life", "mean"), [(40, 40), *((text, exact.mean()) for text, exact in families(40).items())]
)
def test_aged_parts_fail_at_the_steady_rate_from_the_start(life, mean, usage):
    """A part that is replaced at once fails, in any stretch of steady state, once for each mean life."""
    days, part = int(mean / 4), {"life": life, "usage": usage}
    scenario = line({"p": part}, {"base": repairs(0), "plane": {"count": 500}}, days, start="aged")
    expected = 500 * days * usage / mean
    assert_mean(run(scenario, replications=40)["failures"].runs, expected, precision=0.12 * expected)


def lives(scenario, controller):
    """For each installed position, how long each of its parts lasted."""
    installed, failed = defaultdict(lambda: [0]), defaultdict(list)
    for m in records(scenario, "good", controller):
        installed[m["to_site"], m["to_part"], m["to_slot"]].append(m["due"])
    for m in records(scenario, "request", controller):
        if m["from_site"] >= 2:
            failed[m["from_site"], m["from_part"], m["from_slot"]].append(m["sent"])
    return {at: np.subtract(steps, installed[at][: len(steps)]).tolist() for at, steps in failed.items()}


def test_two_controllers_meet_the_same_lives():
    parts = {"p": {"life": "normal(10, 3)", "quantity": 2}, "q": {"mtbf": 20}}
    sites = {"depot": repairs("uniform(2, 9)"), "base": {"transport_time": 2}, "plane": {"count": 3}}
    lean, rich = (lives(line(parts, sites, 500), controller) for controller in ("fixed", "full(cp=10)"))
    assert len({tuple(history) for history in lean.values()}) == 9
    for position, history in lean.items():
        assert len(rich[position]) > len(history) > 5
        assert rich[position][: len(history)] == history


def test_moving_a_row_leaves_the_draws_alone():
    parts, sites = (
        {"p": {"mtbf": 10}, "q": {"mtbf": 20}},
        {"base": repairs("uniform(0, 3)"), "plane": {"count": 3}},
    )
    scenario = line(parts, sites, 200)
    turned = scenario | {table: scenario[table][::-1] for table in ("parts", "sites")}
    assert run(turned).digest == run(scenario).digest != run(scenario, seed=2).digest


def assert_fair(winners, rivals):
    assert len(winners) == 3000
    for rival in rivals:
        assert_mean(winners == rival, 1 / len(rivals), precision=0.04)


def test_no_site_is_favoured_when_requests_tie():
    scenario = line({"p": {"life": 5}}, {"base": repairs(NEVER, stock=1), "plane": {"count": 4}}, 5)
    assert_fair(records(scenario, "good", replications=3000)["to_site"], [1, 2, 3, 4])


def test_a_tie_is_drawn_afresh_in_each_step():
    # Both fail every other day. One gets the spare at once; the other's repair brings them level again.
    sites = {"base": repairs(1, stock=1), "plane": {"count": 2}}
    rests = [{"site": "plane", "at": day, "until": day + 1, "life": 1} for day in range(3, 400, 2)]
    goods = records(line({"p": {"life": 2}}, sites, 400, events=rests), "good")
    first = goods["to_site"][goods["sent"] % 2 == 0]
    assert len(first) == 200
    assert_mean(first == 1, 1 / 2, precision=0.15)


def test_no_part_is_favoured_when_jobs_tie():
    scenario = line(
        {name: {"life": 5} for name in "pqr"}, {"base": repairs(1, repair_capacity=1), "plane": {}}, 6
    )
    assert_fair(records(scenario, "good", replications=3000)["to_part"], [0, 1, 2])


def test_neither_a_request_nor_an_order_is_favoured():
    sites = {"depot": repairs(NEVER, stock=1, make_time=NEVER), "base": {}, "plane": {}}
    scenario = line({"p": {"life": 5}}, sites, 5, events=[{"site": "base", "at": 4, "stock": 1}])
    goods = records(scenario, "good", replications=3000)
    assert_fair(goods["ticket"][goods["from_site"] == 0], [MessageType.REQUEST, MessageType.ORDER])
