"""Plans with times to fit, life limits, discards and batches."""

import numpy as np
import pytest
from scipy import stats

from rotable import InputError, load, optimize
from rotable.analysis.optimizer import formulas
from rotable.analysis.optimizer.chain import Chain
from rotable.scenario.network import Network
from support.cases import line, repairs

WEARING = {"life": "weibull(500, 3)", "life_limit": 300, "fit_time": 20, "planned_fit_time": 2}


def fleet(**parts):
    sites = {
        "depot": repairs(25),
        "base": {"count": 4, "transport_time": 4, "repair_success": 0.4, "repair_time": 5},
        "plane": {"count": 200},
    }
    return line(parts, sites, 3000, warmup=300, start="aged")


@pytest.mark.parametrize(
    ("parts", "ceiling"),
    [
        (
            {"a": {"mtbf": 300, "fit_time": 6}, "b": {"mtbf": 900, "fit_time": 9, "quantity": 2}},
            1 / 1.02 / 1.01**2,
        ),
        ({"a": WEARING}, 0.9811),
    ],
)
def test_a_plan_simulates_as_predicted(parts, ceiling):
    found = optimize(fleet(**parts), target=0.95, replications=4).to_dict()
    assert found["ceiling"] == pytest.approx(ceiling, abs=1e-4)
    assert found["checks"][0]["simulated"]["mean"] == pytest.approx(
        found["checks"][0]["predicted"], abs=0.005
    )


@pytest.mark.slow_after(1)
@pytest.mark.parametrize(
    ("part", "journey", "cause"),
    [
        ({"mtbf": 300, "fit_time": 6}, 0, "parts to be fitted (fit_time)"),
        (
            {"life": "unlimited", "life_limit": 300, "planned_fit_time": 6},
            0,
            "parts to be fitted (planned_fit_time)",
        ),
        (
            {"mtbf": 300, "fit_time": 2},
            2,
            "their own return_time and transport_time and for parts to be fitted (fit_time)",
        ),
    ],
)
def test_a_target_that_fitting_puts_out_of_reach(part, journey, cause):
    """Each position works for 300 days and is out for 6."""
    scenario = fleet(a=part)
    scenario["sites"][-1] |= {"transport_time": journey, "return_time": journey}
    with pytest.raises(InputError) as refusal:
        optimize(scenario, target=0.99, replications=1)
    assert f"wait for {cause} however full the shelves are, which allows 98.039%" in str(refusal.value)


@pytest.mark.parametrize("pipeline", [stats.poisson(20), stats.nbinom(10, 1 / 3), stats.binom(50, 0.4)])
def test_backorders_are_averaged_over_a_batch(pipeline):
    counts = np.arange(400)
    short = np.maximum(counts - np.arange(18, 28)[:, None], 0)
    mean, square = ((short**power @ pipeline.pmf(counts)).mean() for power in (1, 2))
    moments = formulas.Moments(np.array([pipeline.mean()]), np.array([pipeline.var()]))
    found = formulas.backorders(moments, np.array([18]), np.array([10]))
    assert np.concatenate(found) == pytest.approx([mean, square - mean**2])


@pytest.mark.slow_after(2)
@pytest.mark.parametrize(("made", "ordered"), [(1, 1), (30, 1), (1, 8)])
def test_a_plan_with_discards_and_batches_simulates_as_predicted(made, ordered):
    link = {"transport_time": 4, "return_time": 1, "order_time": 6}
    sites = {
        "maker": {"make_time": 30, "order_quantity": made},
        "depot": link | {"count": 2, "repair_success": 0.5, "repair_time": 15, "discard": 0.5},
        "base": link | {"count": 4, "discard": 0.6, "order_quantity": ordered},
        "plane": {"count": 800},
    }
    found = optimize(
        line({"a": {"mtbf": 800}}, sites, 4000, warmup=300), target=0.99, replications=4
    ).to_dict()
    check, notes = found["checks"][0], " ".join(found["notes"])
    assert check["simulated"]["mean"] == pytest.approx(check["predicted"], abs=0.002)
    assert ("demand comes in batches" in notes) == (ordered > 1)
    assert ("Batches add 14" in notes) == (made * ordered > 1)


def test_a_supplier_with_no_stock_only_lengthens_the_wait_for_a_batch():
    """An order takes 20 days in all, so the backorders are those of a Poisson demand of 20."""
    base = {"discard": 1, "transport_time": 4, "order_quantity": 10}
    sites = {"maker": {"make_time": 15}, "base": base, "unit": {"count": 10_000}}
    chain = Chain.of(Network(load(line({"seal": {"mtbf": 10_000}}, sites, 100))))
    assert formulas.predict(chain, 18 * (chain.batch > 1)).backorders.mean[1] == pytest.approx(
        1.120, abs=5e-4
    )
