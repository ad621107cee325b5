import re

import pytest

import rotable
from rotable.analysis import output_folder
from support.cases import line, repairs, two_manufacturers
from support.reports import charts, page

AWKWARD = ["</script><b>x", "[red]x", "=1+1", '<a href="x">y</a> &amp; %{x}']
OF_A_RUN = [
    "The chain in motion",
    *("Capability over time", "Inventory by layer", "One site adapts", "The network"),
    *("The parts that ground the fleet", "Orders, layer by layer", "Messages by kind", "All figures"),
]
# For each chart, whether some line, point or bar of it takes up room on the page.
DRAWN = """[...document.querySelectorAll(".chart")].map(chart =>
    [...chart.querySelectorAll(".plot .trace path, .overplot .trace path")]
        .some(path => path.getBBox().width + path.getBBox().height > 0))"""


def awkward():
    sites = {"<i>shop</i>": repairs(4), "<u>unit": {"count": 5}}
    events = [{"at": 30, "until": 40, "part": AWKWARD[0], "usage": 2}]
    return line({name: {"mtbf": 9} for name in AWKWARD}, sites, 80, name="<s>odd", events=events)


def assert_sound(browser, folder, titles, width=1200):
    browser.open(folder / "report.html", width)
    assert browser.texts("h2") == titles
    assert browser.evaluate(DRAWN) == [True] * sum(len(charts(folder, title)) for title in titles)
    assert browser.evaluate("document.documentElement.scrollWidth") == width
    assert (browser.errors(), browser.requests()) == ([], [])


@pytest.mark.slow
def test_the_browser_notices_errors_requests_and_empty_charts(browser, tmp_path):
    (tmp_path / "bad.html").write_text('<div class="chart"></div><img src="gone.png"><script>oops()</script>')
    browser.open(tmp_path / "bad.html")
    assert browser.requests() == [(tmp_path / "gone.png").as_uri()]
    assert "oops" in str(browser.errors())
    assert browser.evaluate(DRAWN) == [False]


def test_a_run_draws_every_chart_on_a_narrow_page(browser, tmp_path):
    rotable.run(two_manufacturers(), "partial", replications=2, out=tmp_path)
    assert_sound(browser, tmp_path, OF_A_RUN, width=390)


@pytest.mark.slow
def test_a_comparison_draws_every_chart_and_its_pickers_work(browser, tmp_path):
    rotable.compare("paper-small", ["fixed", "full(cp=0, cd=0)"], replications=2, out=tmp_path)
    unadapted = [title for title in OF_A_RUN if title != "One site adapts"]  # neither law moves a set-point
    assert_sound(browser, tmp_path, [unadapted[0], "Capability against spares", *unadapted[1:]])
    desired = "Math.max(...document.querySelectorAll('.chart')[2].data[0].y)"
    assert browser.evaluate(desired) >= 6  # `fixed` wants its stock of 3, of each of two parts
    pick = "s = document.querySelector('.pickers select'); s.selectedIndex = 1; "
    browser.evaluate(pick + "s.dispatchEvent(new Event('change', {bubbles: true}))")
    assert browser.evaluate(desired) == 0


@pytest.mark.slow
def test_a_sweep_draws_every_chart(browser, tmp_path):
    grid = {"parts.p1.life": [10, "normal(10, 3)"], "cp": [1, 2, 3, 4, 5]}
    changes = {"horizon": 60, "parts.p1.price": 10}
    rotable.sweep("paper-small", grid, ["fixed", "full", "partial"], changes=changes, out=tmp_path)
    keys = ["What parts.p1.life does", "What cp does"]
    assert_sound(browser, tmp_path, ["Capability against spares", *keys, "All figures"])


@pytest.mark.slow
def test_names_stay_text(browser, tmp_path):
    result = rotable.run(awkward(), "full", out=tmp_path)
    assert_sound(browser, tmp_path, OF_A_RUN)
    for where in ("option", ".legendtext", ".ytick"):
        assert {name[:20] for name in AWKWARD} <= {shown[:20] for shown in browser.texts(where)}
    assert browser.texts("h1") == ["<s>odd"]
    assert browser.texts("li") == ["From day 30 to 40, </script><b>x: usage 2"]
    browser.evaluate("player.then(p => p.select(p.film.nodes[0]))")
    assert browser.texts(".levels strong") == ["<i>shop</i>"]
    assert browser.texts(".events button") == ["▸ From day 30 to 40, </script><b>x: usage 2"]
    assert browser.texts("main b, main i, main u, main s, main a") == []
    assert "&lt;/script&gt;&lt;b&gt;x" in result._repr_html_()
    assert not re.search("<[bius]>", result._repr_html_())


def test_the_charts_show_a_case_worked_out_on_paper(tmp_path):
    # Each unit fails in steps 15, 75, 135 ..., and then waits 45 days for a new part: 10 times in all.
    sites = {"maker": {"make_time": 45}, "unit": {"count": 2}}
    rotable.run(line({"p": {"life": 15, "price": 100}}, sites, 600), out=tmp_path)
    assert "25.00% of the fleet" in page(tmp_path)
    assert '<span class="value">2,000</span>' in page(tmp_path)
    capability = charts(tmp_path, "Capability over time")[0]["traces"][0]
    assert (capability["x0"], capability["dx"], capability["y"][:9]) == (1.5, 2, [1] * 7 + [0] * 2)
    assert charts(tmp_path, "The parts that ground the fleet")[0]["traces"][0]["x"] == [0.75]
    assert charts(tmp_path, "Orders, layer by layer")[0]["traces"][0]["x"] == [1]  # one for one
    assert "1.5 short" in charts(tmp_path, "The network")[0]["traces"][-1]["text"][0]


def nodes(folder):
    return [label.partition("<br>")[0] for label in charts(folder, "The network")[0]["traces"][-1]["text"]]


def test_a_small_network_shows_each_site_and_the_links_that_an_event_adds(tmp_path):
    rotable.run(two_manufacturers(), out=tmp_path)
    assert nodes(tmp_path)[:3] == ["oem-1", "oem-2", "depot-1"]
    first, later, _ = charts(tmp_path, "The network")[0]["traces"]
    assert (first["x"].count(None), later["x"].count(None)) == (4 + 8 + 8, 2)


def test_a_large_network_folds_by_group_and_then_by_layer(tmp_path):
    rotable.run("paper-large", changes={"horizon": 5}, out=tmp_path)
    assert nodes(tmp_path) == ["oem ×2", "depot ×20", "base ×200", "plane ×20,000"]
    sites = [{"name": "oem"}]
    for i in range(40):
        sites += [
            {"name": f"b{i}", "supplier": "oem"},
            {"name": f"u{i}", "supplier": f"b{i}", "role": "end_node"},
        ]
    rotable.run({"horizon": 1, "parts": [{"name": "p", "life": 3}], "sites": sites}, out=tmp_path, force=True)
    assert nodes(tmp_path) == ["manufacturers", "layer 1 ×40", "end nodes ×40"]


def test_the_page_stays_small_with_thousands_of_parts(tmp_path):
    parts = [{"name": f"part {i}", "mtbf": 500 + i} for i in range(2000)]
    rotable.run("paper-small", changes={"parts": parts, "horizon": 400}, out=tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 6_000_000


def test_a_plan_is_drawn_on_its_curve(tmp_path):
    result = rotable.run("paper-small", "fixed", changes={"horizon": 50})
    curve = {"spares_value": [0, 20], "spares_owned": [0, 20], "mission_capability": [0.5, 0.99]}
    with output_folder.claimed(tmp_path, False, []) as folder:
        folder.save(result, tables={"curve": curve}, summary={"optimization": {"target": 0.9}})
    first = page(tmp_path)
    (chart,) = charts(tmp_path, "Capability against spares")
    assert [trace["y"] for trace in chart["traces"]] == [[0.5, 0.99], [result["mission_capability"].mean]]
    assert chart["layout"]["shapes"][0]["y0"] == 0.9
    assert output_folder.redraw(tmp_path).read_text(encoding="utf-8") == first
