"""Notes on a step that is too long."""

import pytest

from rotable import load
from rotable.scenario.network import Network
from rotable.scenario.network.step_notes import step_notes
from support.cases import line


def notes_of(sites, part=None, **settings):
    parts = {"p": {"life": 100, **(part or {})}, "q": {"life": 100}}
    return step_notes(Network(load(line(parts, sites, 50, **settings))))


@pytest.mark.parametrize(
    ("field", "duration", "stretch", "step"),
    [
        ("life", "12h", "100.0%", "6h"),
        ("life", "exponential(4)", "2.9%", "6h"),  # 1/4 + exp(−1/4) = 1.029
        ("make_time", "2h", "1100.0%", "1h"),
        ("order_time", "uniform(0, 2)", "25.0%", "1h"),  # 1 / n² over n steps: still 1.6% at 6h
        ("transport_time", "choice(0, 4)", "25.0%", "15min"),
    ],
)
def test_a_minimum_that_bends_a_mean_gets_a_warning_and_a_step_that_would_do(field, duration, stretch, step):
    sites, part = {"depot": {}, "base": {"return_time": 0}, "plane": {"return_time": 0}}, {field: duration}
    (note,) = notes_of(sites, part)
    assert note.startswith(field)
    assert note.endswith(f"lengthens its mean by {stretch}; step: {step} would do")
    assert notes_of(sites, part, step=step) == []


@pytest.mark.parametrize(
    "part",
    [{"repair_time": "2h"}, {"transport_time": "2h"}, {"make_time": 0}, {"life": "exponential(8)"}],
    ids=["no minimum", "no minimum under a step", "as soon as possible", "under 1%"],
)
def test_no_warning(part):
    assert notes_of({"depot": {}, "base": {}, "plane": {}}, part) == []


def test_a_surge_can_make_a_life_too_short_for_the_step():
    (note,) = notes_of({"base": {}, "plane": {}}, events=[{"at": 9, "usage": 200}])
    assert note.startswith("life 0.5 ")
