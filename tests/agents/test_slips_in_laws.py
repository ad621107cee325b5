"""Slips in a researcher's law that could give a wrong number, and older laws that use newer names."""

import numpy as np
import pytest

from rotable import Controller, InputError, RunError, Signal, run, sweep
from rotable.rl import Environment
from support.cases import line

#: Three elements, as many as the vectors below have numbers.
CHAIN = line({"p": {"life": 3}}, {"factory": {}, "depot": {}, "base": {}, "plane": {}}, 10)


class Slipping(Controller):
    memory = {"past": [0.0, 0.0, 0.0]}
    signals = {"three": Signal("up", 3), "one": "up", "deficit": "up"}

    def __init__(self, slip=len):
        self.slip = slip

    def decide(self, site):
        self.slip(site)
        return 1


@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        (lambda site: site.memory.__setitem__("past", site.on_hand), "a row for each element"),
        (lambda site: site.send("three", site.on_hand), "a row for each element"),
        (lambda site: site.send("three", [site.on_hand, site.due_in, site.stock]), "np.column_stack"),
        (lambda site: site.send("one", 1, where=np.minimum(site.layer, 1)), "mask of booleans"),
        (lambda site: site.heard_from("deficit"), "site.end_nodes says"),
    ],
)
def test_a_slip_is_refused_even_where_the_shapes_happen_to_fit(slip, cause):
    with pytest.raises(RunError, match=cause):
        run(CHAIN, Slipping(slip))


class Level(Controller):
    def __init__(self, level=1, **options):
        self.level, self.double, self.options, self.more = level, 2 * level, options, 0

    def decide(self, site):
        return self.double + self.more + self.options.get("extra", 0)


@pytest.mark.parametrize("own", [[0.5], {"p": 2}, np.zeros(3), np.array(1.0)], ids=repr)
def test_an_older_law_may_keep_its_own_data_as_recorded(own):
    law = Slipping()
    law.recorded = own
    assert run(CHAIN, law).series.equals(run(CHAIN, Slipping()).series)


def test_a_law_with_nothing_to_record_may_keep_text_as_recorded():
    law = Level()
    law.recorded = "log.csv"
    assert run(CHAIN, law).digest == run(CHAIN, Level()).digest


def test_a_swept_object_keeps_its_options_and_what_was_set_later():
    law = Level(extra=4)
    law.more, law.level = 2, 7
    swept = sweep(CHAIN, {"level": [3]}, [law])
    assert swept.table["digest"].to_list() == [run(CHAIN, Level(6)).digest]  # 2 * 3 + 2 + 4 = 2 * 6


def test_a_swept_argument_may_be_kept_under_another_name():
    class Renamed(Level):
        def __init__(self, half=1):
            super().__init__(half)

    assert sweep(CHAIN, {"half": [3]}, [Renamed()]).table["digest"][0] == run(CHAIN, Level(3)).digest


def test_an_argument_is_not_converted_twice():
    class Percent(Level):
        def __init__(self, level=1, share=50):
            super().__init__(level)
            self.share = share / 100

    with pytest.raises(InputError, match="keep the argument share unchanged"):
        sweep(CHAIN, {"level": [3]}, [Percent()])


def test_an_agent_does_not_stand_in_for_a_rows_law_that_gives_nan():
    env = Environment(CHAIN, changes={"sites.base.controller": "mine"}, laws={"mine": Undecided})
    env.reset()
    with pytest.raises(RunError, match="set-point nan at site 'base'"):
        env.step(dict.fromkeys(env.agents, 1))


class Undecided(Controller):
    def decide(self, site):
        return np.nan


@pytest.mark.parametrize("cost", ["ten", np.nan, None])
def test_a_shortage_cost_is_a_number(cost):
    with pytest.raises(InputError, match="shortage_cost"):
        Environment(CHAIN, shortage_cost=cost)
