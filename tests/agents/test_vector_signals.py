"""Vectors in a law's memory and signals, and the count of a signal's senders."""

import numpy as np
import pytest

from rotable import Controller, InputError, RunError, Signal, run
from rotable.transport.links import UnreliableLink
from support.cases import NEVER, line
from support.chains import random_chain
from support.histories import essence, outcome_of, setup_for


def three_bases(horizon=12, base=(), **settings):
    """Nothing fails, and a signal takes 3 days. The bases' `stock` is 1, 2 and 3."""
    sites = {
        "depot": {"make_time": 1},
        "base": {"count": 3, "order_time": 3, **dict(base)},
        "plane": {"count": 3},
    }
    stocks = [{"site": f"base-{n}", "stock": n} for n in (1, 2, 3)]
    return line({"p": {"mtbf": NEVER}}, sites, horizon, overrides=stocks, **settings)


def days_of(scenario, signal, speak):
    """The result; and by day and site, what was heard, from how many, and when last."""
    days = {}

    class Spy(Controller):
        signals = {"x": signal}

        def decide(self, site):
            speak(site)
            order = np.argsort(site.stock)
            days[site.step] = [
                a[order].tolist() for a in (site.heard("x"), site.heard_from("x"), site.heard_at("x"))
            ]
            return site.stock

    return run(scenario, Spy()), days


def test_vectors_add_up_and_each_counts_as_one_signal():
    def speak(site):  # base n speaks on day n
        now = site.stock == site.step
        site.send("x", site.stock[now, None] * [1, -10, 0.5], where=now)

    result, days = days_of(three_bases(), Signal("up", 3), speak)
    at_depot = [[column[0] for column in days[day]] for day in (3, 4, 5, 6, 12)]
    assert at_depot == [
        [[0, 0, 0], 0, 0],
        [[1, -10, 0.5], 1, 4],
        [[3, -30, 1.5], 2, 5],
        [[6, -60, 3], 3, 6],
        [[6, -60, 3], 3, 6],
    ]
    assert result.messages["signals"] == 3


@pytest.mark.parametrize(("way", "senders"), [("up", [3, 0, 0, 0]), ("down", [0, 1, 1, 1])])
def test_a_first_value_of_zero_counts_as_having_spoken(way, senders):
    result, days = days_of(three_bases(), Signal(way), lambda site: site.send("x", 0))
    assert (days[3][1], days[4][1], days[12][0]) == ([0] * 4, senders, [0] * 4)
    assert result.messages["signals"] == 3


def test_a_customer_that_moves_takes_its_vector_and_its_voice_along():
    scenario = three_bases(events=[{"at": 6, "site": "base-2", "supplier": "base-3"}])
    _, days = days_of(scenario, Signal("up", 2), lambda site: site.step == 1 and site.send("x", [1e9, -1e9]))
    assert [days[day][1] for day in (5, 6, 8, 9)] == [[3, 0, 0, 0], [2, 0, 0, 0], [2, 0, 0, 0], [2, 0, 0, 1]]
    assert days[9][0] == [[2e9, -2e9], [0, 0], [0, 0], [1e9, -1e9]]
    assert days[9][2] == [6, 0, 0, 9]


def test_a_vector_is_never_heard_in_part_over_a_link_that_loses_and_overtakes():
    link = {"order_time": "uniform(1, 9)", "signal_loss": 0.5}
    _, days = days_of(
        three_bases(200, link),
        Signal("down", 3),
        lambda site: site.send("x", [site.step * k for k in (1, 2, 3)]),
    )
    heard = np.array([day[0] for day in days.values()])
    assert (heard == heard[..., :1] * [1, 2, 3]).all()
    assert 20 < len(np.unique(heard[:, 1, 0])) < 100


class Gossip(Controller):
    memory = {"past": [0.0, 1.0, 2.0]}
    signals = {"asks": Signal("up", 3), "deficit": "up", "offers": Signal("down", 2), "old": "down"}

    def decide(self, site):
        past = site.memory["past"] = np.column_stack([site.backorders, site.memory["past"][:, :2]])
        some = np.flatnonzero((site.random() < 0.3) | (site.heard_at("asks") == site.step))
        site.send("asks", past[some] + site.heard("asks", some) / 4, some)
        site.send("offers", np.column_stack([site.on_hand, site.heard_from("asks")]))
        site.send("old", site.in_repair)
        news = (
            site.heard("offers") @ [1, 2]
            + site.heard("asks")[:, 2]
            + site.heard("old")
            + site.heard("deficit")
        )
        return past[:, 2] + (news + site.heard_from("offers")) % 4


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("seed", range(8))
def test_any_cut_gives_one_history(seed):
    whole = essence(outcome_of(setup_for(random_chain(seed), Gossip(), replications=2)))
    for shards in 2, "per-site":
        setup = setup_for(random_chain(seed), Gossip(), shards, replications=2)
        assert essence(outcome_of(setup, UnreliableLink(seed))) == whole


@pytest.mark.parametrize(
    ("declared", "cause"),
    [
        ({"signals": {"x": Signal("up", 0)}}, "from 1 to 256"),
        ({"signals": {"x": Signal("up", 257)}}, "from 1 to 256"),
        ({"signals": {"x": Signal("up", 2.5)}}, "from 1 to 256"),
        ({"signals": {"x": Signal("sideways")}}, "'up' or 'down'"),
        ({"signals": {"deficit": Signal("up")}}, "end nodes send it as 'up'"),
        ({"memory": {"x": [[1, 2]]}}, "a list of 1 to 256 numbers"),
        ({"memory": {"x": []}}, "a list of 1 to 256 numbers"),
    ],
)
def test_a_wrong_declaration_is_refused(declared, cause):
    with pytest.raises(InputError, match=cause):
        run(three_bases(), type("Wrong", (Gossip,), declared)())


def test_a_plain_signal_has_no_count_and_no_component_may_be_nan():
    with pytest.raises(RunError, match=r"declare x as a rotable\.Signal"):
        days_of(three_bases(), "up", lambda site: None)
    with pytest.raises(RunError, match=r"NaN or beyond .* at site 'base-2'"):
        days_of(three_bases(), Signal("up", 2), lambda site: site.send("x", [0, np.nan], site.stock == 2))
