"""A priority on what a site is owed, and a rank for its benches, on paper."""

from dataclasses import dataclass

import numpy as np
import pytest

from rotable import Controller, InputError, Partial, RunError, run
from rotable.transport.links import UnreliableLink
from support.cases import NEVER, line, repairs
from support.chains import random_chain
from support.histories import essence, messages, outcome_of, setup_for
from support.invariants import audit


class Insistent(Controller):
    priorities = True

    def __init__(self, east=0, west=0, first_step=1):
        self.east, self.west, self.first_step = east, west, first_step

    def decide(self, site):
        if site.step >= self.first_step:
            site.prioritize(np.select([site.name == "east", site.name == "west"], [self.east, self.west]))
        return site.stock + site.backorders


def two_bases(**settings):
    """East's request reaches the depot on day 3 and west's on day 5. Repairs end on days 13 and 15."""
    sites = [{"name": "depot", "controller": "fixed", **repairs(10)}]
    for base, life in ("east", 2), ("west", 4):
        sites.append({"name": base, "supplier": "depot", "transport_time": 1, "order_time": 2})
        sites.append({"name": f"{base}-unit", "supplier": base, "role": "end_node", "life": life})
    return {"horizon": 15, "parts": [{"name": "p"}], "sites": sites, **settings}


def served(scenario, law):
    return [(m.receiver, m.sent) for m in messages(scenario, law, kind="good", sender="depot")]


@pytest.mark.parametrize(
    ("law", "first", "second"),
    [
        (Insistent(), "east", "west"),
        (Insistent(3, 3), "east", "west"),
        (Insistent(1, 1.5), "west", "east"),
        (Insistent(-1, 0), "west", "east"),
        (Insistent(0, 1, first_step=10), "west", "east"),  # it is heard at the end of day 12
        (Insistent(0, 1, first_step=11), "east", "west"),
    ],
)
def test_the_highest_priority_is_served_first_whatever_the_suppliers_law(law, first, second):
    assert served(two_bases(), law) == [(first, 13), (second, 15)]


def test_a_priority_ends_with_its_law_and_with_its_link():
    for change in {"controller": "fixed"}, {"supplier": "east"}:
        scenario = two_bases(events=[{"at": 8, "site": "west", **change}])
        assert served(scenario, Insistent(0, 1)) == [("east", 13), ("west", 15)]


class Favouring(Controller):
    priorities = True

    def __init__(self, rank):
        self.rank = rank

    def decide(self, site):
        site.rank(np.where(site.part == "c", self.rank, 0))
        return site.backorders


def one_bench(**settings):
    """a, b and c fail on days 2, 3 and 4. A repair takes five days."""
    parts = {"a": {"life": 2}, "b": {"life": 3}, "c": {"life": 4}}
    events = [{"at": 2, "life": NEVER}, *settings.pop("events", [])]
    return line(parts, {"base": repairs(5, repair_capacity=1), "unit": {}}, 17, events=events, **settings)


@pytest.mark.parametrize(("rank", "order"), [(0, "abc"), (1, "acb"), (-1, "abc")])
def test_the_highest_rank_gets_the_next_free_bench(rank, order):
    back = [(m.part, m.sent) for m in messages(one_bench(), Favouring(rank), kind="good")]
    assert back == list(zip(order, [7, 12, 17], strict=True))


def test_a_rank_ends_with_its_law():
    scenario = one_bench(events=[{"at": 5, "controller": "fixed"}])
    assert [m.part for m in messages(scenario, Favouring(1), kind="good")] == list("abc")


@pytest.mark.parametrize(("priorities", "order"), [("false", "abc"), ("true", "acb")])
def test_partial_repairs_first_what_end_nodes_lack(priorities, order):
    """A spare b is on the shelf, so only a and c are lacking."""
    scenario = one_bench(overrides=[{"site": "base", "part": "b", "stock": 1}])
    law = f"partial(cp=0, cd=0, ke=0, kd=0, priorities={priorities})"
    repaired = {m.part: m.sent for m in messages(scenario, law, kind="good")}
    assert repaired["c"] == 7 + 5 * order.index("c")


def test_a_lever_must_be_declared_and_a_rank_a_number():
    law = Favouring(1)
    law.priorities = False
    with pytest.raises(RunError, match="give the law `priorities = True`"):
        run(one_bench(), law)
    with pytest.raises(RunError, match=r"part 'c'.*a rank is NaN"):
        run(one_bench(), Favouring(np.nan))
    with pytest.raises(InputError, match="priorities must be true or false"):
        run(one_bench(), "partial(priorities=2)")


def test_a_subclass_of_partial_keeps_its_own_attribute_and_its_identity():
    class Declaring(Partial):
        priorities = True

    @dataclass
    class Older(Partial):
        priorities: tuple = (1, 2)

    class Plain(Partial):
        pass

    assert (Declaring().priorities, Older().priorities) == (True, (1, 2))
    assert str(Plain()) == "partial(cp=5, cd=1, alpha=0.1, ke=0.5, kd=0.5, kc=0.5)"
    assert run(one_bench(), Older()).digest == run(one_bench(), "partial").digest


class Capricious(Controller):
    priorities = True

    def decide(self, site):
        site.prioritize(np.floor(3 * site.random()) - 1)
        site.rank(np.floor(3 * site.random()))
        return site.stock + site.backorders


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("seed", range(700, 714))
def test_any_priorities_keep_the_invariants_and_one_history(seed):
    scenario = random_chain(seed)
    audit(scenario, Capricious())
    whole, cut = (setup_for(scenario, Capricious(), shards, replications=2) for shards in (1, "per-site"))
    assert essence(outcome_of(cut, UnreliableLink(seed))) == essence(outcome_of(whole))
