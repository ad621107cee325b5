"""The warning that `learned` missed a target, where sites have different ones."""

import re

import pytest

from rotable import run
from support.cases import line, repairs

# A day's journey each way in a life of 100 days: these planes are up for 100 days in 102, whatever the stock.
FAR = {"count": 200, "role": "end_node", "transport_time": 1}
AT_BEST = 100 / 102


def warning(scenario, capsys, **options):
    run(scenario, **options)
    return " ".join(capsys.readouterr().err.split())


def two_bases(strict, **more):
    sites = [
        {"name": "lax", "controller": "learned(0.9)", **repairs(5)},
        {"name": "strict", "controller": f"learned({strict})", **repairs(5)},
        {"name": "trainer", "supplier": "lax", **FAR},
        {"name": "fighter", "supplier": "strict", **FAR},
    ]
    return {"horizon": 1500, "warmup": 500, "parts": [{"name": "p", "mtbf": 100}], "sites": sites, **more}


@pytest.mark.parametrize("options", [{}, {"replications": 3}, {"watch": ["fighter-2", "trainer-1"]}])
def test_a_higher_target_is_missed_while_the_fleet_is_over_the_lower(capsys, options):
    said = warning(two_bases(0.999), capsys, **options)
    reached = re.search(r"learned reached ([\d.]+)% at 'fighter', short of its target of 99.9%\. ", said)
    assert float(reached[1]) / 100 == pytest.approx(AT_BEST, abs=0.002)


def test_no_warning_when_each_meets_its_own(capsys):
    assert "short of" not in warning(two_bases(0.97), capsys)


def test_each_missed_target_is_named(capsys):
    said = warning(two_bases(0.999, overrides=[{"site": "lax", "controller": "learned(0.99)"}]), capsys)
    assert re.search(r"at 'trainer', short of its target of 99%, and [\d.]+% at 'fighter', short", said)


def test_end_nodes_that_move_are_held_to_the_lower_target(capsys):
    moved = two_bases(0.999, events=[{"at": 100, "site": "fighter", "supplier": "lax"}])
    assert "short of" not in warning(moved, capsys)


def test_a_group_under_several_targets_is_held_to_their_mean(capsys):
    """1.96% is down. base-1 allows 2%, but the four bases only (2% + 3 × 0.1%) / 4 = 0.575%."""
    sites = {"base": {"count": 4, **repairs(5)}, "squadron": {"count": 8, "pooled": True}, "plane": FAR}
    lax = [{"site": "base-1", "controller": "learned(0.98)"}]
    scenario = line({"p": {"mtbf": 100}}, sites, 1500, warmup=500, controller="learned(0.999)", overrides=lax)
    assert "short of its mean target of 99.425%" in warning(scenario, capsys)


def test_end_nodes_under_another_law_cause_no_warning(capsys):
    """With no stock, the trainers are up for 100 days in 107. That is not for `learned` to answer for."""
    scenario = two_bases(0.97, overrides=[{"site": "lax", "controller": "fixed"}])
    assert "short of" not in warning(scenario, capsys)


def test_end_nodes_under_another_law_hide_no_miss(capsys):
    """The trainers are never down, so the fleet is up for (1 + 100 / 102) / 2 = 99.02% of the time."""
    rows = [{"site": "lax", "controller": "fixed", "stock": 100}, {"site": "trainer", "transport_time": 0}]
    said = warning(two_bases(0.99, overrides=rows), capsys)
    reached = re.search(r"learned reached ([\d.]+)% at 'fighter', short of its target of 99%\. ", said)
    assert float(reached[1]) / 100 == pytest.approx(AT_BEST, abs=0.002)


def test_a_target_that_only_a_depot_has_is_set_against_the_whole_fleet(capsys):
    """With no stock at the base, the planes are up for 100 days in 107."""
    sites = {"depot": {"controller": "learned(0.99)"}, "base": repairs(5), "plane": FAR}
    said = warning(line({"p": {"mtbf": 100}}, sites, 1500, warmup=500, controller="fixed"), capsys)
    reached = re.search(r"learned reached ([\d.]+)%, short of its target of 99%\. ", said)
    assert float(reached[1]) / 100 == pytest.approx(100 / 107, abs=0.005)


def test_a_member_that_is_judged_apart_from_its_group_has_its_own_name(capsys):
    scenario = two_bases(0.999, overrides=[{"site": "trainer-3", "supplier": "strict"}])
    said = warning(scenario, capsys, watch=["trainer-3", "fighter-2"])
    assert "% at 'fighter' and 'trainer-3', short of its target of 99.9%" in said
