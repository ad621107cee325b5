"""`optimize` as users meet it: plans that simulate as promised, the files, the command and bad input."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import rotable
from rotable.analysis.optimizer import marginal_analysis

# The best fixed stock known for paper-large in steady state, found by greedy search with simulation.
KNOWN_SPARES = [12_900, 13_500, 14_300, 14_900, 15_500, 16_500, 17_300]
KNOWN_CAPABILITY = [0.9725, 0.9818, 0.9903, 0.9946, 0.9970, 0.9992, 0.9997]


def fleet(**changes):
    """A chain in which the theory holds."""
    shop = {"repair_success": 0.5, "repair_time": "exponential(2)"}
    scenario = {
        "horizon": 1500,
        "warmup": 200,
        "parts": [{"name": "pump", "mtbf": 200, "price": 1}, {"name": "motor", "mtbf": 600, "price": 10}],
        "sites": [
            {"name": "depot", "repair_success": 0.9, "repair_time": "exponential(8)", "make_time": 20},
            {"name": "base", "count": 4, "supplier": "depot", "transport_time": 2, **shop},
            {"name": "plane", "count": 400, "supplier": "base", "role": "end_node"},
        ],
    }
    return rotable.load(scenario, changes)


def command(*arguments, folder=None):
    line = [sys.executable, "-m", "rotable", *arguments]
    return subprocess.run(line, capture_output=True, text=True, cwd=folder, check=False)


@pytest.mark.slow
@pytest.mark.parametrize("target", [0.98, 0.99, 0.999])
def test_paper_large_meets_its_target_with_no_more_than_the_best_known_stock(target):
    found = rotable.optimize("paper-large", target=target, replications=1, changes={"warmup": 500})
    reached = found.result["mission_capability"].mean
    assert reached == pytest.approx(target, abs=0.002)
    assert found.result["spares_owned"].mean <= 1.03 * np.interp(reached, KNOWN_CAPABILITY, KNOWN_SPARES)
    assert "lives are not exponential" in found.notes[0]


def test_where_the_theory_holds_the_simulation_agrees_and_nothing_is_refined():
    # Uneven groups, a part with a supplier of its own, and end nodes that wait for transport.
    changes = {"sites.base.count": 3, "sites.plane.transport_time": 0.25, "sites.base.reject_time": 1}
    changes["overrides"] = [{"site": "base-1", "part": "motor", "supplier": "base-2"}]
    found = rotable.optimize(fleet(**changes), target=0.99, replications=30)
    (check,) = found.to_dict()["checks"]
    assert found.notes == ()
    assert 1 - check["simulated"]["mean"] == pytest.approx(1 - check["predicted"], rel=0.05)
    assert found.result["spares_value"].mean == pytest.approx(check["spares_value"])
    assert rotable.run(found.scenario, replications=30).digest == found.result.digest


@pytest.mark.slow
def test_a_busy_shop_is_named_and_gets_the_stock_that_its_queue_needs():
    found = rotable.optimize(fleet(**{"sites.base.repair_capacity": 2}), target=0.999, replications=40)
    first, refined = found.to_dict()["checks"]
    assert "repair_capacity (base needs 1.33 of 2)" in found.notes[0]
    assert first["simulated"]["high"] < 0.998
    assert refined["simulated"]["mean"] == pytest.approx(0.999, abs=0.0004)


def test_a_budget_is_kept_and_spent():
    found = rotable.optimize(fleet(), budget=100, replications=4)
    assert 97 <= found.result["spares_value"].mean <= 100
    assert rotable.optimize(fleet(), budget=0, replications=1).plan["stock"].sum() == 0


@pytest.mark.slow
@pytest.mark.parametrize("more", [{}, {"sites.base.repair_capacity": 2}])
def test_a_target_out_of_reach_names_the_cause(more):
    # Each failure costs two days: 200/202 × 600/602 is 98.68%.
    with pytest.raises(rotable.InputError, match=r"99% is out of reach.*transport_time.*allows 98\.68"):
        rotable.optimize(fleet(**{"sites.plane.transport_time": 1}, **more), target=0.99, replications=2)


def test_small_stores_can_put_a_target_out_of_reach():
    cramped = fleet(**{"sites.base.storage_capacity": 1, "sites.depot.storage_capacity": 1})
    with pytest.raises(rotable.InputError, match=r"out of reach.*must fit each site's storage_capacity"):
        rotable.optimize(cramped, target=0.999, replications=2)


def test_the_notes_name_what_the_formulas_leave_out():
    period, broken_assumptions = rotable.optimize("air-wing").notes[-3:-1]
    assert "hold longest" in period
    for words in ("redundant", "alternates", "wear slows", "expire", "transport_capacity", "usage", "closed"):
        assert words in broken_assumptions
    assert "cannot keep up" in rotable.optimize(fleet(**{"sites.base.repair_capacity": 1})).notes[0]
    assert "fewer than 20" in rotable.optimize("paper-small").notes[0]


@pytest.mark.parametrize("changes", [{"sites.plane.usage": 0}, {"sites.plane.needed": 0}])
def test_a_fleet_that_is_never_grounded_needs_no_stock(changes):
    for goal in ({"target": 0.99}, {"budget": 50}):
        found = rotable.optimize(fleet(**changes), replications=1, **goal)
        assert found.curve.rows() == [(0, 0, 1)]
        assert found.plan["stock"].sum() == 0


def test_a_free_part_is_stocked_even_with_no_money():
    plan = rotable.optimize(fleet(**{"parts.pump.price": 0}), budget=0, replications=1).plan
    stock = dict(plan.drop("site").group_by("part").sum().rows())
    assert stock["motor"] == 0 < stock["pump"] < 100


def test_the_first_version_of_a_plan_still_runs():
    plan = Path(__file__).parents[1] / "samples" / "plan-v1.csv"
    result = rotable.run("paper-small", "fixed", changes={"overrides": plan})
    assert result["spares_owned"].mean == 10


@pytest.mark.slow
def test_the_command_writes_a_plan_that_keeps_the_scenarios_overrides(tmp_path):
    (tmp_path / "fleet.yaml").write_text("""
horizon: 400
parts: [{name: "=pump", mtbf: 200, price: 1.125}, {name: "00123", mtbf: 600}]
sites:
  - {name: depot, repair_success: 1, repair_time: 8, controller: partial}
  - {name: plane, count: 100, supplier: depot, role: end_node}
overrides: [{part: "=pump", repair_time: "uniform(10, 30)", price: 1.125, alternates: ["00123"]}]
""")
    arguments = ("optimize", "fleet.yaml", "--target", "0.99", "--replications", "5", "--out", "best")
    found = json.loads(command(*arguments, "--json", folder=tmp_path).stdout)
    rerun = "run fleet.yaml --controller fixed --set overrides=best/plan.csv --replications 5 --json"
    assert json.loads(command(*rerun.split(), folder=tmp_path).stdout)["digest"] == found["result"]["digest"]
    assert '"\'=pump"' in (tmp_path / "best" / "plan.csv").read_text(encoding="utf-8")
    assert json.loads((tmp_path / "best" / "summary.json").read_text())["optimization"]["target"] == 0.99
    assert "the plan, simulated" in (tmp_path / "best" / "report.html").read_text(encoding="utf-8")

    refused = command(*arguments, folder=tmp_path)
    assert refused.returncode == 2
    assert "--force" in refused.stderr


def test_results_print_as_tables():
    assert "predicted capability" in str(rotable.optimize("wind"))
    lines = str(rotable.optimize("paper-small", target=0.99, replications=20)).splitlines()
    assert lines[2].split() == ["plan", "spares", "owned", "predicted", "simulated"]
    assert lines[3].startswith("by the formulas")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"target": 0.9, "budget": 5}, "not both"),
        *(({"target": bad}, "above 0 and below 1") for bad in (0, 1, 99, float("nan"), "most", True)),
        *(({"budget": bad}, "0 or more") for bad in (-1, float("inf"), float("nan"), 10**400)),
        *(({"target": 0.9, "replications": bad}, "replications") for bad in (0, 2.5)),
        ({"out": "folder"}, "give a target or a budget"),
        ({"changes": {"horizon": "soon"}}, "horizon"),
    ],
)
def test_bad_input_is_refused(arguments, words):
    with pytest.raises(rotable.InputError, match=words):
        rotable.optimize("paper-small", **arguments)


def test_a_chain_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(marginal_analysis, "_MOST_OPTIONS", 1000)
    with pytest.raises(rotable.InputError, match="too large to optimize"):
        rotable.optimize("wind")


def test_the_example_in_the_docs_runs():
    page = (Path(__file__).parents[2] / "docs" / "optimize.md").read_text(encoding="utf-8")
    exec(page.split("```python\n")[1].split("```")[0], names := {})
    assert names["again"]["spares_owned"].mean == names["best"].result["spares_owned"].mean


def test_the_printed_plan_has_columns_for_only_a_few_sites():
    sites = []
    for number in range(30):
        sites += [
            {"name": f"base{number:02}", "repair_success": 1, "repair_time": 10},
            {"name": f"unit{number:02}", "role": "end_node", "supplier": f"base{number:02}"},
        ]
    scenario = {"horizon": 50, "parts": [{"name": "pump", "mtbf": 100}], "sites": sites}
    text = str(rotable.optimize(scenario, budget=30, replications=2))
    assert "the first 12 of 30 sites" in text
    assert ("base11" in text, "base12" in text) == (True, False)
