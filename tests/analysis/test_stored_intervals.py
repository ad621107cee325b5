"""With few replications Student's interval is wide, yet none that is stored leaves its figure's range."""

import polars as pl
import pytest

import rotable
from support.small_fleet import STORE, UNITS, fleet

SHARES = ("mission_capability", "fill_rate", "shop_use")


@pytest.mark.parametrize("replications", [2, 3, 5])
def test_the_tables_of_a_sweep_and_a_comparison_stay_in_range(tmp_path, monkeypatch, replications):
    monkeypatch.setattr("rotable.analysis.report.render", lambda *_: "")  # it takes longer than the runs
    store = STORE | {"repair_success": 0.5, "repair_time": 60, "repair_capacity": 1}
    scenario = fleet(parts=[{"name": "a", "mtbf": 1500, "price": 10}], sites=[store, UNITS])
    rotable.sweep(scenario, {"sites.store.stock": [0, 1, 2]}, replications=replications, out=tmp_path / "s")
    rotable.compare(scenario, ["fixed", "full"], replications=replications, out=tmp_path / "c")
    for folder in "sc":
        table = pl.read_parquet(tmp_path / folder / "table.parquet")
        for name in (*SHARES, "mean_wait", "failures", "scrapped", "cost"):
            assert not (table[f"{name}_low"] < 0).any(), name
        for name in SHARES:
            assert not (table[f"{name}_high"] > 1).any(), name
    shares = pl.read_parquet(tmp_path / "c" / "differences.parquet").filter(pl.col("figure").is_in(SHARES))
    assert -1 <= shares["low"].min() <= shares["high"].max() <= 1
