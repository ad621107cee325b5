"""Meta-sites."""

import pytest

from rotable import Full, InputError, Meta, Partial, run
from support.cases import NEVER, line, repairs, two_manufacturers


def one_lasting_backorder(**settings):
    """The plane waits from day 10 on, and nothing that is ordered ever arrives."""
    sites = {"factory": {"make_time": NEVER}, "depot": {}, "base": repairs(NEVER), "plane": {}}
    return line({"p": {"life": 10}}, sites, 20, **settings)


def last_set_points(result):
    return [result.series.filter(group=group)["set_point"][-1] for group in ("base", "depot", "factory")]


def test_the_members_split_one_set_point_and_pass_orders_on_one_for_one():
    # The law wants 16. The base keeps 12, and orders 11 beside the part in repair. Of the other 4 the depot
    # keeps 3, and so orders 14. The factory has the last one.
    result = run(one_lasting_backorder(), "meta(cp=16, cd=0, alpha=1, share=0.25)")
    assert last_set_points(result) == [12, 11 + 3, 14 + 1]
    assert result["made"].mean == 16 - 1


def test_without_groups_each_layer_multiplies_the_orders():
    assert last_set_points(run(one_lasting_backorder(), "full(cp=16, cd=0, alpha=1)")) == [16, 240, 3840]


def test_the_partial_form_adds_the_deficit():
    # With ke = 8 each of the three groups adds 8 for the one missing part, and keeps half of what it has.
    result = run(one_lasting_backorder(), "meta(cp=0, cd=0, ke=8, kd=0, kc=0, share=0.5, partial=true)")
    assert last_set_points(result) == [4, 3 + (8 + 4) / 2, 9 + 8 + 6]


def test_the_share_may_differ_from_site_to_site():
    scenario = one_lasting_backorder(overrides=[{"site": "depot", "controller": "meta(share=1)"}])
    assert last_set_points(run(scenario, "meta(cp=16, cd=0, alpha=1, share=0.25)")) == [12, 11, 11 + 4]


@pytest.mark.parametrize(("meta", "alone"), [(Meta(cp=3), Full(cp=3)), (Meta(partial=True), Partial())])
def test_a_site_with_no_one_to_join_follows_the_papers_law(meta, alone):
    base = {"repair_success": 0.7, "repair_time": 3, "make_time": 6}
    scenario = line({"p": {"mtbf": 20}}, {"base": base, "plane": {"count": 30}}, 300)
    assert run(scenario, meta).digest == run(scenario, alone).digest


def test_groups_reach_the_same_capability_with_less_stock():
    scenario = two_manufacturers(horizon=1000, warmup=200, **{"sites.plane.count": 800})
    alone, grouped = run(scenario, "full(cp=3)"), run(scenario, "meta(cp=5)")
    assert grouped["mission_capability"].mean >= alone["mission_capability"].mean - 0.001
    assert grouped["spares_owned"].mean < alone["spares_owned"].mean


@pytest.mark.parametrize(
    ("law", "cause"), [("meta(partial=2)", "true or false"), ("meta(share=2)", "0 to 1")]
)
def test_bad_arguments_are_refused(law, cause):
    with pytest.raises(InputError, match=cause):
        run("paper-small", law)
