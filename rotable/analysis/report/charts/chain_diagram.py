"""The diagram of the chain, shaded by shortage."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import polars as pl

from rotable.analysis import display
from rotable.analysis.report.charts.elements import GREY, Chart, Section, Trace, colour, text
from rotable.analysis.report.stored_results import Run, StoredResults
from rotable.scenario.network.routes import NOBODY

_MOST_GROUPS = 24  # with more, a node is a whole layer
# Links are looked up for so many of a group's members, of the ways that parts travel, and of the epochs.
_MEMBERS, _ROUTES, _EPOCHS = 200, 32, 32
_SHADES = [[0, "#fff7ef"], [0.5, "#fb9a5b"], [1, "#b3261e"]]


@dataclass(frozen=True)
class _Node:
    name: str
    groups: tuple[str, ...]
    layer: int
    count: int
    end_nodes: bool = False
    site: str | None = None  # if it is one member of a group


def diagram(stored: StoredResults) -> Section:
    nodes = _nodes(stored)
    rows, placed, places = Counter(node.layer for node in nodes), Counter[int](), {}
    for node in nodes:
        places[node] = (node.layer, (placed[node.layer] + 0.5) / rows[node.layer])
        placed[node.layer] += 1

    links = _links(stored, nodes)
    traces = [
        {
            "type": "scatter",
            "mode": "lines",
            "x": [x for ends in chosen for x in (*(places[node][0] for node in ends), None)],
            "y": [y for ends in chosen for y in (*(places[node][1] for node in ends), None)],
            "line": {"color": "#b6bec7", "width": 1.5, "dash": "dash" if later else "solid"},
            "hoverinfo": "skip",
        }
        for later in (False, True)
        if (chosen := [ends for ends, epoch in links.items() if bool(epoch) == later])
    ]
    levels = [[_level(stored, run, node) for node in nodes] for run in stored.runs]
    worst = max(value for row in levels for value, node in zip(row, nodes, strict=True) if not node.end_nodes)
    traces += [_markers(places, row, worst) | {"meta": {"Controller": r}} for r, row in enumerate(levels)]

    hidden = {"visible": False, "fixedrange": True}
    layout = {
        "xaxis": hidden | {"range": [-0.5, max(rows) + 0.5]},
        "yaxis": hidden | {"range": [1, 0]},
        "showlegend": False,
        "margin": {"l": 0, "r": 0, "t": 0, "b": 0},
    }
    lead = (
        "Good parts flow from left to right. The redder a site, the more parts its customers are short of: "
        "its average backorders."
    )
    folded = " A number after × counts the sites of a folded group, which shows as its average site."
    lead += folded * any(node.count > 1 for node in nodes)
    lead += " A dashed link comes with an event." * any(links.values())
    lead += " Partners also lend to each other, and a part that is owed back counts as short." * bool(
        stored.network.partners
    )
    chart = Chart(traces, layout, height=70 + 66 * max(rows.values()), least_width=86 * len(rows))
    return Section("The network", lead, [chart], {"Controller": [run.label for run in stored.runs]})


def _nodes(stored: StoredResults) -> list[_Node]:
    """A group is unfolded if each of its members was watched."""
    counts, watched, nodes = stored.counts, set(stored.network.watch), []
    for tier, groups in stored.tiers(_MOST_GROUPS).items():
        layer, count = stored.layers[groups[0]], sum(counts[group] for group in groups)
        members = [f"{tier}-{i + 1}" for i in range(min(count, _MOST_GROUPS + 1))]
        if groups == [tier] and 1 < count <= _MOST_GROUPS and watched.issuperset(members):
            nodes += [_Node(member, (tier,), layer, 1, site=member) for member in members]
        else:
            nodes.append(_Node(tier, tuple(groups), layer, count))
    fleet = [group.name for group in stored.scenario.sites if group.end_node]
    fleets = {name: [name] for name in fleet} if len(fleet) <= _MOST_GROUPS else {"end nodes": fleet}
    last = max(stored.layers.values()) + 1
    for name, groups in fleets.items():
        nodes.append(_Node(name, tuple(groups), last, sum(counts[group] for group in groups), end_nodes=True))
    return nodes


def _links(stored: StoredResults, nodes: list[_Node]) -> dict[tuple[_Node, _Node], int]:
    """Each supplier and customer, with the first epoch in which they are linked."""
    network, sites = stored.network, stored.network.sites
    of_group = {group: i for i, node in enumerate(nodes) for group in node.groups}
    by_group = np.array([of_group.get(group.name, -1) for group in sites.groups])

    def node_of(numbers: np.ndarray) -> np.ndarray:
        found = by_group[sites.group_of(numbers)]
        for i, node in enumerate(nodes):
            if node.site:
                found[numbers == sites.span(node.site).first] = i
        return found

    spans = zip(sites.firsts, sites.counts, strict=True)
    spread = [np.linspace(first, first + count - 1, min(count, _MEMBERS)) for first, count in spans]
    customers = np.unique(np.concatenate([*spread, sites.singles]).astype(np.int64))
    customers = customers[node_of(customers) >= 0]
    links: dict[tuple[_Node, _Node], int] = {}
    for epoch in network.values.turns("supplier")[:_EPOCHS]:
        for part in network.routes.samples[:_ROUTES].tolist():
            suppliers = network.routes.suppliers(customers, part, epoch)
            linked = suppliers != NOBODY
            for ends in np.unique([node_of(suppliers[linked]), node_of(customers[linked])], axis=1).T:
                links.setdefault((nodes[ends[0]], nodes[ends[1]]), epoch)
    return links


def _level(stored: StoredResults, run: Run, node: _Node) -> float:
    """After the warm-up: the capability of end nodes, or the backorders at one stock-holding site."""
    weight = pl.col("group").replace_strict(stored.counts, return_dtype=pl.Float64) / node.count
    ours, series = pl.col("group").is_in(node.groups), run.series
    series = series.filter((pl.col("day") > stored.scenario.warmup) | (pl.col("day") == pl.col("day").max()))
    if node.site:
        return series.filter(site=node.site).select(pl.col("backorders").sum() / pl.n_unique("day")).item()
    if not node.end_nodes:
        return run.groups.filter(ours).select((pl.col("backorders") * weight).sum()).item()
    if len(node.groups) == sum(group.end_node for group in stored.scenario.sites):
        return run.figures["mission_capability"]["mean"]
    rows = series.filter(ours & pl.col("site").is_null()).unique(["day", "group"], maintain_order=True)
    return rows.select((pl.col("capability") * weight).sum() / pl.n_unique("day")).item()


def _markers(places: dict[_Node, tuple[int, float]], levels: list[float], worst: float) -> Trace:
    labels = []
    for node, level in zip(places, levels, strict=True):
        count = f" ×{node.count:,}" if node.count > 1 else ""
        value = f"{display.share(level, 1)} capable" if node.end_nodes else f"{display.number(level)} short"
        labels.append(f'{text(node.name, 20)}{count}<br><span style="color:{GREY}">{value}</span>')
    return {
        "type": "scatter",
        "mode": "markers+text",
        "x": [x for x, _ in places.values()],
        "y": [y for _, y in places.values()],
        "text": labels,
        "textfont": {"size": 11},
        "textposition": "bottom center",
        "hovertext": [text(node.name, 200) for node in places],
        "hoverinfo": "text",
        "cliponaxis": False,
        "marker": {
            "size": [34 if node.count > 1 else 24 for node in places],
            "symbol": ["square" if node.end_nodes else "circle" for node in places],
            "color": [colour(0) if node.end_nodes else v for node, v in zip(places, levels, strict=True)],
            "colorscale": _SHADES,
            "cmin": 0,
            "cmax": worst or 1,
            "opacity": 1,
            "line": {"color": GREY, "width": 1},
        },
    }
