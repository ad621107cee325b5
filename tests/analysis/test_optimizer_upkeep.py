"""Plans for parts that take time to fit, and for parts with a life limit."""

import pytest

from rotable import InputError, optimize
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


def test_a_target_that_fitting_puts_out_of_reach():
    with pytest.raises(InputError, match=r"fit_time however full the shelves are, which allows 98\.039%"):
        optimize(fleet(a={"mtbf": 300, "fit_time": 6}), target=0.99, replications=1)
