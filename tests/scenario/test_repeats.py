"""An event's `every`: it means what the same events written out would, and costs far less."""

import random

import numpy as np
import pytest

import rotable
from rotable import InputError, load, to_dict
from rotable.coordinator.backend import LocalBackend
from rotable.scenario.network import Network
from rotable.scenario.network.columns import Column
from rotable.scenario.notes import notes_on
from support.histories import setup_for

SHIFTS = [
    {"at": "6h", "until": "14h", "every": "1d", "site": "unit", "usage": 2},
    {"at": "14h", "until": "22h", "every": "1d", "site": "unit", "usage": 1},
    {"at": 5, "until": 7, "every": "1w", "site": "unit", "usage": 0},
]


def chain(events, **top):
    return {
        "horizon": 60,
        "controller": "fixed",
        "parts": [{"name": "pump", "mtbf": 9, "price": 5}, {"name": "fan", "life": "weibull(12, 2)"}],
        "sites": [
            {"name": "maker", "count": 2, "make_time": 3, "stock": 2},
            {"name": "base", "count": 2, "supplier": "maker", "transport_time": 2, "stock": 2}
            | {"repair_success": 0.6, "repair_time": 2, "repair_capacity": 3, "repair_cost": 1},
            {"name": "unit", "count": 8, "role": "end_node", "supplier": "base", "usage": 0.5},
        ],
        "events": events,
        **top,
    }


def written_out(scenario):
    plain = to_dict(load(scenario))
    events = []
    for event in plain["events"]:
        every = event.pop("every", None)
        shifts = [every * k for k in range(int(62 / every) + 1)] if every else [0]
        events += [event | {"at": event["at"] + by, "until": event["until"] + by} for by in shifts]
    return plain | {"events": events}


def figures(result):
    return [result[name].mean or 0 for name in ("mission_capability", "cost", "shop_use")]


def random_events(seed):
    rng = random.Random(seed)
    changes = [
        *({"site": "unit", "usage": usage} for usage in (0, 2)),
        *({"site": "base", "repair_capacity": benches} for benches in (0, "unlimited")),
        {"site": "unit-3", "part": "pump", "mtbf": 3},
        {"site": "base-1", "closed": True},
        {"site": "base-2", "supplier": "maker-1"},
        {"site": "base", "stock": 4},
        {"site": "base", "controller": "partial"},
        {"site": "base", "repair_cost": 7},
        {"site": "base", "transport_time": 1},
    ]
    for change in rng.sample(changes, 5):
        at, every = rng.choice([0, 1, 2.5, 11]), rng.choice([1, 2.6, 7, 30.4])
        event = change | {"at": at, "until": at + every * rng.choice([0.2, 0.5, 1])}
        yield event | {"every": every} if rng.random() < 0.8 else event


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("seed", range(8))
def test_a_repeat_gives_the_history_and_figures_of_the_events_written_out(seed):
    scenario = chain(list(random_events(seed)), warmup=seed)
    expected = rotable.run(written_out(scenario), engine="local")
    for shards in (1, 3):
        found = rotable.run(scenario, engine="local", shards=shards)
        assert found.digest == expected.digest
        assert figures(found) == pytest.approx(figures(expected))
    assert load(to_dict(load(scenario))) == load(scenario)


def test_ten_years_of_shifts_have_six_states_and_nothing_looks_at_each_repeat(monkeypatch):
    looks, winners = [], Column.winners
    monkeypatch.setattr(Column, "winners", lambda *given: looks.append(1) or winners(*given))
    network = Network(load(chain(SHIFTS, horizon="10y", step="1h")))
    assert len(network.values.epoch_starts) > 3 * 3650
    assert len(network.values.turns("usage")) == 6
    assert not any("event" in note for note in notes_on(network))
    assert len(looks) < 100


def test_fields_that_repeat_apart_are_seen_in_every_combination():
    events = [
        {"at": 2, "until": 3, "every": 2, "site": "unit", "needed": 2},
        {"at": 1, "until": 2, "every": 5, "site": "unit", "usage": 2},
    ]
    values = Network(load(chain(events), {"sites.unit.quantity": 2, "sites.unit.needed": 1})).values
    assert [values.epoch_starts[epoch] for epoch in values.turns("needed", "usage")] == [1, 2, 3, 6]
    assert [values.differing(0, epoch) for epoch in (1, 2)] == [{"needed", "usage"}, {"usage"}]


def test_the_average_usage_leaves_out_the_warm_up_and_other_events():
    surge = {"at": 14, "until": 21, "site": "unit", "usage": 9}
    values = Network(load(chain([*SHIFTS, surge], horizon=42, warmup=7, step="1h"))).values
    assert values.on_average(0)["usage"][2, 0] == pytest.approx(5 / 7 * (2 + 1 + 0.5) / 3)
    assert values.on_average(values.epoch_starts.index(14 * 24))["usage"][2, 0] == pytest.approx(9)


def test_a_historys_rate_counts_the_repeats_past_the_horizon():
    rest = {"at": 5, "until": 7, "every": 7, "site": "unit", "usage": 0}
    history = [{"at": 700, "part": "pump", "count": 20}]
    rates = Network(load(chain([rest], history=history))).recorded_rates()
    assert rates[0] == pytest.approx(20 / (8 * 0.5 * 500))


@pytest.mark.parametrize(
    ("event", "note"),
    [
        ({"at": "6h", "until": "14h", "every": 1}, "in every 1 day covers no step; step: 1h would do"),
        ({"at": 1, "until": 3.5, "every": 7.5}, "holds for 2 to 3 days in whole steps; step: 6h would do"),
        ({"at": "1h", "until": 7, "every": 7}, "holds for 6 days in whole steps"),
    ],
)
def test_a_step_that_bends_the_repeats_gets_a_note(event, note):
    found = notes_on(Network(load(chain([event | {"site": "base", "repair_cost": 2}]))))
    assert any(note in text for text in found)


def test_a_repeat_is_beaten_only_where_every_occurrence_is():
    weekly, daily = (
        {"at": 2, "until": 3, "every": every, "site": "unit", "usage": every} for every in (6, 2)
    )
    for events, beaten in (([weekly, daily], True), ([daily, weekly], False)):
        assert any("win all the while" in note for note in notes_on(Network(load(chain(events))))) == beaten


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ([{"at": 1, "every": 7}], "needs an `until`"),
        ([{"at": 1, "until": 30, "every": 7}], "shorter than the 29 from `at` to `until`"),
        ([{"at": 0, "until": "1s", "every": 0}], "must be more than 0"),
        ([{"at": 0, "until": "10min", "every": "30min"}], "shorter than the step"),
        ([{"at": 0, "until": "1h", "every": f"{2 + n / 9}h"} for n in range(40)], "repeat over 5,000,000"),
        ([{"at": 0, "until": n / 9, "every": n / 4.4} for n in range(20, 50)], "different ways"),
    ],
)
def test_what_cannot_repeat_is_refused(events, message):
    with pytest.raises(InputError, match=message):
        Network(load(chain([event | {"usage": 2} for event in events], horizon="100y", step="1h")))


def test_an_events_table_has_the_column_from_version_2(tmp_path):
    (tmp_path / "shifts.csv").write_text("At (h),Until (h),Every (d),Site,Usage\n6,14,1,unit,2\n")
    old, new = (load(chain(str(tmp_path / "shifts.csv"), version=version)) for version in (1, 2))
    assert np.allclose([new.events[0].at, new.events[0].every], [0.25, 1])
    assert old.events[0].every is None
    assert "version: 2" in old.notes[0]


@pytest.mark.slow_after(1)
@pytest.mark.parametrize("seed", range(3))
def test_repeats_go_on_from_a_saved_state(seed):
    scenario = chain(list(random_events(seed)))
    steady = LocalBackend(setup_for(written_out(scenario), None, shards=2))
    steady.start(0, None)
    steady.run(60)
    restored = LocalBackend(setup_for(scenario, None, shards=2))
    restored.start(0, None)
    for attempt, step in enumerate(range(9, 60, 4), 1):
        restored.run(step)
        restored.start(attempt, restored.save())
    restored.run(60)
    assert [shard.report().digest for shard in restored.shards] == [s.report().digest for s in steady.shards]
