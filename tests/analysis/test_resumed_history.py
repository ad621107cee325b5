"""`resume` needs none of the files that a scenario with rates, use and a history was read from."""

from pathlib import Path

import pytest

import rotable
from rotable.coordinator.clock import Clock
from support.sabotage import checkpoint_after_each_grant, figures, stop_at

FILES = {
    "s.yaml": """
version: 2
horizon: 60
controller: fixed
begins: 2024-01-01
parts: parts.csv
history: {file: log.csv, dates: day first}
sites:
  - {name: vendor, repair_success: 0.8}
  - {name: store, supplier: vendor, transport_time: 2}
  - {name: van, count: 6, supplier: store, role: end_node, operating: {FH: 900/y, km: 80000/y}}
events: [{at: 45, site: van, operating: {FH: 2000/y}}]
""",
    "parts.csv": "name,failure_rate,mtbf,stock@store,repair_time@vendor,Price (EUR),description\n"
    "pump,9 per 1000 FH,,2,10,50,Fuel pump\ntyre,,9000 km,1,5,9,\nlamp,,,1,3,2,\n",
    "log.csv": "Date,Part,Site,Failures\n3/1/2024,lamp,van-2,2\n9/2/2024,lamp,,3\nFeb 2024,lamp,,4\n",
}


@pytest.mark.parametrize("replay", [True, False])
def test_the_resumed_run_is_the_undisturbed_one(tmp_path, monkeypatch, replay):
    monkeypatch.chdir(tmp_path)
    checkpoint_after_each_grant(monkeypatch.setattr)
    monkeypatch.setattr(Clock, "next_grant", lambda *_: 10)
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")
    options = {"changes": {"replay": replay}, "replications": 3}
    whole = rotable.run("s.yaml", **options)
    with pytest.raises(KeyboardInterrupt):
        rotable.run("s.yaml", out="out", shards=2, progress=stop_at(40), **options)
    for name in FILES:
        Path(name).unlink()
    steps = []
    resumed = rotable.resume("out", progress=lambda done, _: steps.append(done))
    assert steps[0] == 40
    assert figures(resumed.to_dict()) == figures(whole.to_dict())
    assert resumed.scenario == whole.scenario
    assert str(resumed) == str(whole)
