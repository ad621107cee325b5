"""What must always be true, on random chains."""

import pytest

from rotable import load
from rotable.agents.shard import Shard
from rotable.scenario.fields import FIELDS
from support.chains import random_chain
from support.invariants import Restless, audit


@pytest.mark.parametrize("seed", range(15))
def test_chains_of_the_papers_kind(seed):
    audit(random_chain(seed, features=False))


@pytest.mark.parametrize("seed", range(100, 140))
def test_chains_that_mix_all_fields(seed):
    audit(random_chain(seed), Restless() if seed % 4 == 0 else None)


def test_those_chains_use_every_field():
    scenarios = [load(random_chain(seed)) for seed in range(100, 140)]
    rows = [row for s in scenarios for row in (*s.parts, *s.sites, *s.overrides, *s.events)]
    assert {field for row in rows for field in row.values} == set(FIELDS)


def test_the_papers_small_chain():
    audit(load("paper-small", {"horizon": 150}))


@pytest.mark.parametrize("table", ["on_hand", "in_repair", "due_in", "backorders", "incoming"])
def test_the_audit_notices_a_wrong_count(table, monkeypatch):
    act = Shard.act

    def miscount(shard):
        act(shard)
        getattr(shard.layout.tables, table)[0] += shard.step == 20

    monkeypatch.setattr(Shard, "act", miscount)
    with pytest.raises(AssertionError, match="they differ by"):
        audit(load("paper-small", {"horizon": 30}), "partial")
