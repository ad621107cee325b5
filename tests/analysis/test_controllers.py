import sys
import threading

import numpy as np
import pytest

import rotable
from rotable import InputError, RunError
from rotable.analysis.check.law_audit import audit
from rotable.analysis.simulation import job_for
from support.cases import line, repairs, two_manufacturers
from support.own_laws import COPY_OF_FULL, deciding, law_file

SHORT = {"horizon": 120}


@pytest.mark.parametrize("shards", [1, 5])
def test_a_copy_of_full_gives_its_digest(tmp_path, shards):
    spec, scenario = law_file(tmp_path, COPY_OF_FULL), two_manufacturers()
    mine = rotable.run(scenario, f"{spec}(3, cd=2)", shards=shards)
    assert (
        mine.digest == rotable.run(scenario, "full(cp=3, cd=2)").digest != rotable.run(scenario, spec).digest
    )
    assert mine.controller == f"{spec}(3, cd=2)"
    assert "rotable_user_law" not in sys.modules
    assert [path.name for path in tmp_path.iterdir()] == ["law.py"]


def test_a_scenario_cannot_make_us_run_code(tmp_path):
    spec = law_file(tmp_path, f"open({str(tmp_path / 'ran')!r}, 'w')")
    for key in ("controller", "sites.base.controller"):
        with pytest.raises(InputError, match="points to code"):
            rotable.run("paper-small", changes={key: spec})
    assert not (tmp_path / "ran").exists()


def test_rows_that_name_a_controller_keep_it(capsys):
    rows = {f"sites.{name}.controller": "fixed" for name in ("oem", "depot", "base")}
    kept = rotable.run("paper-small", "full(cp=9)", changes=SHORT | rows)
    assert "keep it" in capsys.readouterr().err
    assert kept.digest == rotable.run("paper-small", "fixed", changes=SHORT).digest
    assert capsys.readouterr().err == ""


@pytest.mark.slow_after(1)
@pytest.mark.parametrize(
    ("source", "arguments", "message"),
    [
        ("def broken(:", "", r"law.py:3: SyntaxError"),
        ("x = 1\nimport no_such_module", "", r"law.py:4: ModuleNotFoundError"),
        ("raise SystemExit(3)", "", r"law.py:3: SystemExit"),
        ("class Mine: pass", "", "no subclass of rotable.Controller is called 'Mine'"),
        ("class Mines(rotable.Full): pass", "", "did you mean 'Mines'"),
        ("class Mine(rotable.Controller): pass", "", "must define decide"),
        (COPY_OF_FULL, "(cq=1)", "unexpected keyword argument 'cq'"),
        (COPY_OF_FULL, "(cp=open('x'))", "must be a number"),
    ],
)
def test_a_bad_file_is_bad_input(tmp_path, source, arguments, message):
    with pytest.raises(InputError, match=message):
        rotable.run("paper-small", law_file(tmp_path, source) + arguments)


def test_what_is_no_usable_law_is_bad_input(tmp_path):
    locked = rotable.Fixed()
    locked.lock = threading.Lock()
    for law, message in [
        (f"{tmp_path}/none.py:Mine", "none.py does not exist"),
        (rotable.Full, r"Full\(\), not its class"),
        (3, "not a controller"),
        (locked, "needs a copy"),
    ]:
        with pytest.raises(InputError, match=message):
            rotable.run("paper-small", law)


ONE_CELL = "(site.stock == 7) & (site.step == 9)"


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        (f"np.where({ONE_CELL}, np.nan, 0)", "set-point nan at site 'depot', part 'p2', step 9"),
        (f"np.arange(1)[({ONE_CELL}).astype(int)]", r"site 'depot', part 'p2', step 9: IndexError.*law.py:8"),
        (f"site.stock[~({ONE_CELL})]", "site 'depot', part 'p2', step 9: ValueError"),
        ("np.zeros((len(site), 2))", r"site '\w+', part 'p\d', step 1: .*shape \(6, 2\), not \(6,\)"),
        ("site.stock[:1]", r"step 1: .*shape \(1,\), not \(6,\)"),
        ("site.stock[None]", r"step 1: .*shape \(1, 6\)"),
        ("site.stock[:4]", r"step 1: .*shape \(4,\), not \(6,\)"),
        ("None", "step 1: .*returned nothing"),
        ("site.on_hand.fill(9)", "step 1: .*read-only"),
        ("site.memory['x']", "step 1: .*not declared"),
    ],
)
def test_a_failing_law_stops_the_run_and_says_where(tmp_path, expression, message):
    marked = {"overrides": [{"site": "depot", "part": "p2", "stock": 7}]}
    with pytest.raises(RunError, match=message):
        rotable.run("paper-small", deciding(tmp_path, expression), changes=marked)


def audited(spec, scenario=None):
    return audit(job_for(scenario or rotable.load("paper-small", SHORT), spec, 1))


@pytest.mark.parametrize(
    ("expression", "setup", "finding"),
    [
        ("site.backorders.max() + site.stock", "pass", "on 3 shards: it peeks"),
        ("np.roll(site.backorders, 2) + 3", "pass", "on 3 shards: it peeks"),
        ("site.on_hand.mean() / 100", "pass", "on 3 shards: it peeks"),  # too small to change any order
        ("5 * np.random.rand(len(site))", "pass", "when run again: it draws"),
        ("5 * self.rng.random(len(site))", "self.rng = np.random.default_rng(1)", "it draws"),
        ("self.seen.append(0) or len(self.seen) / 20", "self.seen = []", "it keeps state of its own"),
    ],
)
def test_the_audit_names_the_broken_rule(tmp_path, expression, setup, finding):
    with pytest.raises(InputError, match=finding):
        audited(deciding(tmp_path, expression, setup))


def test_the_audit_finds_peeking_on_a_chain_that_cannot_be_cut(tmp_path):
    shop = rotable.load(line({"p": {"mtbf": 5}}, {"shop": repairs(4), "unit": {"count": 9}}, 60))
    with pytest.raises(InputError, match="beside a second replication: it peeks"):
        audited(deciding(tmp_path, "site.backorders.sum()"), shop)


def test_the_audit_passes_laws_that_keep_the_rules(tmp_path):
    assert "same history" in audited(deciding(tmp_path, "site.total(site.backorders) + 4 * site.random()"))
    assert "same history" in audited(law_file(tmp_path, COPY_OF_FULL))
    assert "same history" in audited("partial")


def test_a_signal_sent_down_reaches_the_customer_after_the_order_time():
    heard = {}

    class Listening(rotable.Controller):
        signals = {"news": "down"}

        def decide(self, site):
            site.send("news", np.where(site.is_manufacturer, site.step, 0))
            heard[site.step] = site.heard("news")[~site.is_manufacturer].item()
            return 0

    rotable.run(line({"p": {"life": 99}}, {"oem": {}, "base": {"order_time": 3}, "unit": {}}, 6), Listening())
    assert heard == {1: 0, 2: 0, 3: 0, 4: 1, 5: 2, 6: 3}
