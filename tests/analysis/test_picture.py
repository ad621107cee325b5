"""The moving picture, played in a browser."""

import base64
import json
import re
import zlib

import polars as pl
import pytest

import rotable
from rotable.analysis.report import picture
from rotable.analysis.report.stored_results import StoredResults
from support.cases import two_manufacturers

# How many pixels of each panel have the colour of a flow.
PIXELS = """[...document.querySelectorAll(".chain")].map(canvas => {
    const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const wanted = parseInt(styled("%s").slice(1), 16);
    const colour = at => data[at] << 16 | data[at + 1] << 8 | data[at + 2];
    return data.filter((_, at) => at %% 4 === 0 && data[at + 3] === 255 && colour(at) === wanted).length;
})"""
UNTIL_STILL = "player.then(p => new Promise(done => setInterval(() => p.still >= %d && done(), 20)))"


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("picture")
    return rotable.compare(two_manufacturers(), ["full", "partial"], shards=2, out=folder), folder


@pytest.fixture
def opened(browser, compared):
    browser.open(compared[1] / "report.html")
    browser.evaluate("player.then(() => 0)")
    yield browser
    assert (browser.errors(), browser.requests()) == ([], [])


def press(browser, selector):
    browser.evaluate(f"document.querySelector({selector!r}).click()")


def set_value(browser, selector, value, event):
    target = f"Object.assign(document.querySelector({selector!r}), {{value: {value}}})"
    browser.evaluate(f"{target}.dispatchEvent(new Event({event!r}))")


def click_on(browser, name):
    where = f"""player.then(p => {{
        const canvas = document.querySelector(".chain");
        canvas.scrollIntoView({{block: "center"}});
        const place = p.drawings[0].layout.places[p.film.nodes.findIndex(node => node.name === {name!r})];
        return [canvas.getBoundingClientRect().x + place.x, canvas.getBoundingClientRect().y + place.y];
    }})"""
    browser.click(*browser.evaluate(where))


def numbers(text):
    return [int(digits.replace(",", "")) for digits in re.findall(r"\d[\d,]*", text)]


def assert_shows_the_tables(browser, comparison):
    """Of the day on the clock. The site `depot-3` must be selected."""
    (day,) = numbers(browser.texts(".clock")[0])
    for number, result in enumerate(comparison.results):
        rows = result.series.filter(day=day)
        capable = float(browser.texts(".capable")[number].partition("%")[0])
        assert capable == pytest.approx(100 * rows.filter(group="plane")["capability"][0], abs=0.051)
        sent = rows.filter(pl.col("site").is_null()).select("good_parts", "broken_parts", "orders", "signals")
        assert numbers(browser.texts(".sent")[number]) == list(sent.sum().row(0))
        levels = browser.texts(f".panel:nth-child({number + 1}) .levels > span")
        shelf, in_repair, due_in, short = numbers(" ".join(levels))[:4]
        stocks = rows.filter(site="depot-3").select("on_hand", "net_inventory", "backorders").sum().row(0)
        assert (shelf, shelf + in_repair + due_in, short) == stocks
    return day


@pytest.mark.slow
def test_it_plays_and_shows_the_runs_own_tables(opened, compared):
    click_on(opened, "depot-3")
    set_value(opened, "[type=range]", 1, "input")
    set_value(opened, ".speed", 25, "change")
    press(opened, ".play")
    opened.evaluate(UNTIL_STILL % 15)
    press(opened, ".play")
    assert assert_shows_the_tables(opened, compared[0]) > 15
    for day in (60, 149):
        set_value(opened, "[type=range]", day, "input")
        assert assert_shows_the_tables(opened, compared[0]) == day
    press(opened, ".forward")
    assert assert_shows_the_tables(opened, compared[0]) == 150


@pytest.mark.slow
def test_each_flow_is_drawn_and_can_be_hidden(opened):
    set_value(opened, "[type=range]", 14, "input")
    assert opened.evaluate(PIXELS % "signals")[0] == 0  # `full` sends none
    for flow in ("good_parts", "broken_parts", "orders", "signals"):
        assert opened.evaluate(PIXELS % flow)[1] > 0
        press(opened, f"[name={flow}]")
        assert opened.evaluate(PIXELS % flow)[1] == 0


@pytest.mark.slow
def test_sites_are_shaded_by_shortage_and_shards_can_be_outlined(opened):
    set_value(opened, "[type=range]", 1, "input")
    calm = opened.evaluate(PIXELS % "calm")[0]  # nothing has failed on the first day
    set_value(opened, "[type=range]", 14, "input")
    assert opened.evaluate(PIXELS % "calm")[0] < calm / 2
    assert opened.evaluate(PIXELS % "law-1") == [0, 0]
    press(opened, "[name=shards]")
    assert min(opened.evaluate(PIXELS % "law-1")) > 0


def test_with_less_room_it_has_fewer_stills_and_loses_no_message(compared):
    stored = StoredResults(*compared[0]._stored())
    room = len(picture.of(stored, 10**7).packed) // 2
    packed = picture.of(stored, room).packed
    film = json.loads(zlib.decompress(base64.b64decode(packed)))
    assert len(packed) <= room
    assert film["steps"][-1] == 150 > len(film["steps"])
    for flow in ("good_parts", "signals"):
        total = sum(sum(row or ()) for row in film["laws"][1]["rows"][flow])
        assert total == compared[0].results[1].messages[flow]
