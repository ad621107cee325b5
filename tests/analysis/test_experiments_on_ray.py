import pytest

import rotable
from rotable import RunError
from rotable.analysis.law_loader import law_for
from support.cases import two_manufacturers
from support.own_laws import COPY_OF_FULL, deciding, law_file

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("ray")]


def test_a_copy_of_full_gives_its_digest_though_no_actor_can_read_its_file(tmp_path):
    scenario = two_manufacturers()
    mine = law_for(scenario, law_file(tmp_path, COPY_OF_FULL) + "(cp=3)")
    (tmp_path / "law.py").unlink()
    comparison = rotable.compare(scenario, ["full(cp=3)", mine], engine="ray", shards=2)
    assert [result.digest for result in comparison.results] == [
        rotable.run(scenario, "full(cp=3)").digest
    ] * 2
    assert all(result.transport["frames"] for result in comparison.results)


def test_a_sweep_gives_the_table_of_one_core(tmp_path):
    laws = ["partial", law_file(tmp_path, COPY_OF_FULL)]
    arguments = (two_manufacturers(), {"cp": [1, 3], "sites.base.stock": [0, 5]}, laws)
    there, here = (rotable.sweep(*arguments, replications=3, engine=engine) for engine in ("ray", "local"))
    assert there.table.equals(here.table)
    assert there.runs.equals(here.runs)
    assert there.table["digest"].n_unique() == 8


def test_a_failing_point_is_named(tmp_path):
    spec = deciding(tmp_path, "site.stock * (np.nan if self.gain == 2 else 1)")
    with pytest.raises(RunError, match=r"gain=2: the controller gave the set-point nan at site 'oem'"):
        rotable.sweep("paper-small", {"gain": [1, 2]}, spec, engine="ray")
