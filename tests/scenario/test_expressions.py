from datetime import time, timedelta

import pytest

from rotable.agents.laws.paper import Full
from rotable.agents.laws.registry import make_law
from rotable.errors import InputError, Place
from rotable.scenario import keys
from rotable.scenario.distributions import Distribution
from rotable.scenario.loading import load
from rotable.scenario.model import ControllerSpec
from rotable.scenario.parsing import durations
from rotable.scenario.parsing.controller_specs import parse_controller
from rotable.scenario.parsing.problems import BadValue


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("10", 10),
        ("90min", 0.0625),
        ("36h", 1.5),
        ("2d", 2),
        ("3 weeks", 21),
        ("6 Months", 182.5),
        ("2y", 730),
        ("1e3", 1000),
        ("1.2e2 hours", 5),
        ("2,400.0 h", 100),
        ("1,20,000 h", 5000),
        (timedelta(hours=6), 0.25),
        (time(4, 30), 0.1875),
        ("36:00", 1.5),
        ("0:22:30", 1 / 64),
    ],
)
def test_durations_come_out_in_days(text, days):
    assert durations.days(text) == days


@pytest.mark.parametrize(
    ("text", "duration"),
    [
        ("normal(10, 3)", Distribution("normal", (10, 3))),
        ("Normal (2w, 12h)", Distribution("normal", (14, 0.5))),
        ("gamma(sd=2, mean=1w)", Distribution("gamma", (7, 2))),
        ("weibull(2y, 1.5)", Distribution("weibull", (730, 1.5))),
        ("triangular(1, 1, 4)", Distribution("triangular", (1, 1, 4))),
        ("uniform(1,5; 2,5)", Distribution("uniform", (1.5, 2.5))),
        ("CHOICE(1, 2, Weights=[1, 3])", Distribution("choice", (1, 2), (0.25, 0.75))),
        ("exponential(0)", Distribution.constant(0)),
        ("weibull(0, 2)", Distribution.constant(0)),
        ("choice(1, 2,3)", Distribution("choice", (1, 2, 3), (1 / 3,) * 3)),
        ("choice(1,2)", Distribution("choice", (1, 2), (0.5, 0.5))),
        ("choice(1, 2, 1w, weights=[1, 0, 3])", Distribution("choice", (1, 7), (0.25, 0.75))),
    ],
)
def test_distributions(text, duration):
    assert durations.distribution(text) == duration


@pytest.mark.parametrize(
    "text",
    [
        *("normal(4, 0)", "lognormal(4, 0)", "gamma(4, 0)", "uniform(4, 96h)", "triangular(4, 4, 4)"),
        *("choice(4)", "choice(4, 4)", "choice(4, 5, weights=[2, 0])"),
    ],
)
def test_a_distribution_with_no_spread_is_a_constant(text):
    assert durations.distribution(text) == Distribution("constant", (4,))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("-1", "negative"),
        ("nan", "not a duration"),
        ("1e999", "not a finite number"),
        ("1e12", "longer than the limit"),
        ("1e-300", "shorter than the limit"),
        ("3m", "unknown unit"),
        ("1,200", "could be 1200 or 1.2"),
        ("normal(10)", r"the form is normal\(mean, sd\)"),
        ("normal(mean=1, mean=2)", r"the form is normal\(mean, sd\)"),
        ("normal(10", "needs quotes"),
        ("nromal(10, 3)", "did you mean 'normal'"),
        ("normal(10, -3)", "negative"),
        ("normal(5*2, 3)", "not a number"),
        ("weibull(10, 2d)", "not a number"),
        ("weibull(10, 0.001)", "the shape must be"),
        ("lognormal(0, 1)", "at most 100 times the mean"),
        ("uniform(5, 1)", "low ≤ high"),
        ("triangular(1, 9, 5)", "low ≤ mode ≤ high"),
        ("choice(1, 2, weights=[1])", "need 2 weights"),
        ("choice(1, 2, weights=[1e308, 1e308])", "the weights must be"),
        ("choice(1, 2, weights=[0, 0])", "not all 0"),
        ("choice(900, 1,200)", "a comma could be part of a number"),
    ],
)
def test_bad_durations_say_why(text, cause):
    with pytest.raises(BadValue, match=cause):
        durations.distribution(text)


@pytest.mark.parametrize(
    ("text", "name", "arguments"),
    [
        ("fixed", "fixed", ()),
        (" full ( ) ", "full", ()),
        ("full(3, cd=-0.5)", "full", (("", 3), ("cd", -0.5))),
        ("mine(on=true, off=False, mode='a, b')", "mine", (("on", True), ("off", False), ("mode", "a, b"))),
        ("mine(on=false)", "mine", (("on", False),)),
        ("my laws/law.py:Mine(2)", "my laws/law.py:Mine", (("", 2),)),
    ],
)
def test_controllers(text, name, arguments):
    spec = parse_controller(text, Place("--controller"))
    assert spec == ControllerSpec(name, arguments)
    assert spec.place == Place("--controller")


@pytest.mark.parametrize(
    "text",
    [
        *("", "full(", "full(cp=)", "full(1)(2)", "full(cp=1, cp=2)", "full(**x)", "full(cp=1+1)"),
        *(
            "full(cp=nan)",
            "full(cp=1e999)",
            "full(cp=[1])",
            "full(cp=print(1))",
            "full" + "(" * 400 + ")" * 400,
        ),
    ],
)
def test_anything_but_literal_arguments_is_refused(text):
    with pytest.raises(InputError, match=r"^--controller: controller: "):
        parse_controller(text, Place("--controller"))


def test_the_case_of_a_built_in_law_does_not_matter():
    assert str(make_law(parse_controller("FULL(Cp=3)"))) == str(Full(cp=3))
    for key in ("controller", "sites.hub.controller"):
        assert load("wind", {key: "Full(CP=3)"}) == load("wind", {key: "full(cp=3)"})
    with pytest.raises(InputError, match="full has cp twice"):
        make_law(parse_controller("full(cp=1, CP=2)"))


@pytest.mark.parametrize(
    ("word", "meant"),
    [
        *[("removal_code", None), ("nomenclature", None), ("lead_time", None), ("category", None)],
        *[("MTBF", "mtbf"), ("lfie", "life"), ("unit_price", "price"), ("repair_tme", "repair_time")],
        *[("alternatives", "alternates"), ("shelf", "shelf_life")],
    ],
)
def test_a_hint_is_given_only_for_a_likely_slip(word, meant):
    assert keys.hint(word, keys.ROW_KEYS["parts"]) == (f"; did you mean {meant!r}?" if meant else "")
