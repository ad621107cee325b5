"""Figures that others have published or that are known exactly. docs/paper.md credits them."""

import math
from pathlib import Path

import numpy as np
import pytest

from rotable import run

EXACT = Path(__file__).parents[2] / "examples" / "exact"


def group_sum(result, group, column):
    return result.groups.filter(group=group)[column].sum()


@pytest.mark.parametrize(
    ("controller", "capability", "tolerance"), [(None, 0.9861, 0.0015), ("full(cp=10)", 0.9949, 0.001)]
)
def test_the_papers_small_chain(controller, capability, tolerance):
    """The means are those of an independent model in plain Python."""
    result = run("paper-small", controller, replications=200)
    assert result["mission_capability"].mean == pytest.approx(capability, abs=tolerance)


def test_the_papers_one_run_of_its_small_chain_is_a_usual_one():
    low, high = np.quantile(run("paper-small", replications=200)["mission_capability"].runs, [0.25, 0.75])
    assert low < 0.9855 < high


def test_the_papers_large_chain():
    result = run("paper-large")
    assert result.sites == 22_222
    assert result["mission_capability"].mean == pytest.approx(0.9916, abs=0.001)
    assert result["shelf_stock"].mean == pytest.approx(22_500, rel=0.05)
    assert result["failures"].mean == pytest.approx(2.97e6, abs=5000)


@pytest.mark.parametrize(
    ("controller", "capability", "spares"),
    [
        (None, pytest.approx(0.9915, abs=0.0005), pytest.approx(228, rel=0.1)),
        ("fixed", pytest.approx(0.874, abs=0.004), 68),
    ],
)
def test_wind(controller, capability, spares):
    """Nobody has published these: they are means of 20 runs of an independent model in plain Python.

    Only the failure rates and prices are published, in the COREWIND reference case of the WOMBAT project.
    """
    result = run("wind", controller, replications=20)
    assert result["mission_capability"].mean == capability
    assert result["spares_owned"].mean == spares


def test_rossettis_two_echelons():
    """METRIC would give 1.62 for the bases."""
    result = run(EXACT / "rossetti.yaml", replications=20)
    assert group_sum(result, "depot", "backorders") == pytest.approx(5.0201, rel=0.03)
    assert 4 * group_sum(result, "base", "backorders") == pytest.approx(1.9321, rel=0.03)


def test_axsaters_problem_17():
    result = run(EXACT / "axsater.yaml", replications=20)
    holding = group_sum(result, "depot", "on_hand") + 4 * group_sum(result, "base", "on_hand")
    assert holding + 20 * 4 * group_sum(result, "base", "backorders") == pytest.approx(12.02, rel=0.015)


def test_the_machine_repair_queue():
    machines, benches, life, repair = 22, 2, 500, 50
    broken = np.arange(machines + 1)
    odds = np.cumprod([1, *((machines - n) / life * repair / min(n + 1, benches) for n in broken[:-1])])
    waiting, busy = (np.average(count, weights=odds) for count in (broken, np.minimum(broken, benches)))
    assert math.isclose(1 - waiting / machines, 0.8015, abs_tol=5e-5)

    result = run(EXACT / "machine-repair.yaml", replications=200)
    assert result["mission_capability"].mean == pytest.approx(1 - waiting / machines, abs=0.004)
    assert result["shop_use"].mean == pytest.approx(busy / benches, rel=0.01)
    assert result["mean_wait"].mean == pytest.approx(waiting / busy * repair, rel=0.02)  # Little's law
