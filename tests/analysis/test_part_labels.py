"""Descriptions, vendors and currency show beside parts and money, and change nothing where none is given."""

import pytest

import rotable
from rotable.analysis import display
from support.cases import line
from support.reports import cards, charts, headline, words

GROUNDING = "The parts that ground the fleet"


def plain():
    """With no stock, each part fails after 15 days and a new one takes 45: ten of each are bought."""
    parts = {"007": {"life": 15, "price": 100}, "008": {"life": 15, "price": 3}}
    return rotable.load(line(parts, {"maker": {"make_time": 45}, "unit": {}}, 600))


def labelled():
    return rotable.load(
        plain(), {"parts.007.description": "<b>Pump", "parts.007.vendor": "Acme", "currency": "€"}
    )


def lines(result):
    return [" ".join(line.split()) for line in str(result).splitlines()]


def test_a_run(tmp_path):
    result = rotable.run(labelled(), out=tmp_path)
    assert {"cost €1,030", "007 <b>Pump Acme 75.0% 0", "008 75.0% 0"} <= set(lines(result))
    assert result.parts[:, :4].to_dicts() == [
        {"part": "007", "description": "<b>Pump", "vendor": "Acme", "currency": "€"},
        {"part": "008", "description": None, "vendor": None, "currency": "€"},
    ]
    assert (result.to_dict()["currency"], result.to_dict()["parts"]["007"]["vendor"]) == ("€", "Acme")
    assert cards(tmp_path)[2][1] == "€1,030"
    assert charts(tmp_path, GROUNDING)[0]["layout"]["yaxis"]["ticktext"] == ["007<br>&lt;b&gt;Pump", "008"]
    assert words(tmp_path, 'td style="text-align:left"', GROUNDING)[:3] == ["007", "<b>Pump", "Acme"]
    assert "007 (<b>Pump)" in words(tmp_path, "option")


def test_only_labels_that_are_given_get_a_column():
    assert rotable.run(plain()).parts.columns[:2] == ["part", "downtime"]
    assert "currency" not in rotable.run(plain()).to_dict()
    assert rotable.run(plain(), changes={"currency": "€"}).parts.columns[:3] == [
        "part",
        "currency",
        "downtime",
    ]


def test_a_sum_of_unlike_currencies_has_none():
    result = rotable.run(labelled(), changes={"parts.008.currency": "USD"})
    assert "cost 1,030" in lines(result)
    assert "currency" not in result.to_dict()
    assert result.parts["currency"].to_list() == ["€", "USD"]


def test_a_comparison(tmp_path):
    comparison = rotable.compare(labelled(), ["fixed", "fixed"], out=tmp_path)
    assert "fixed 25.00% 0 €0 €1,030 €1,030 0" in lines(comparison)
    assert comparison.to_dict()["currency"] == "€"
    assert headline(tmp_path).endswith("with an outlay of €1,030.")


def test_a_sweep_has_a_currency_unless_it_varies_that(tmp_path):
    assert "€1,030" in str(rotable.sweep(labelled(), {"seed": [1, 2]}, out=tmp_path))
    assert charts(tmp_path, "What seed does")[-1]["layout"]["yaxis"]["title"]["text"] == "€"
    assert "€1,030" not in str(rotable.sweep(labelled(), {"currency": ["£"]}))


@pytest.mark.parametrize(
    ("amount", "currency", "text"),
    [("5", "", "5"), ("-5", "$", "-$5"), ("+1.2M", "USD", "+USD 1.2M"), ("5", "US$", "US$5")],
)
def test_a_sign_comes_before_the_currency(amount, currency, text):
    assert display.in_currency(amount, currency) == text
