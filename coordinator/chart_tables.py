"""Adds up the shards' snapshots, as the tables behind the moving picture and the charts' intervals."""

import numpy as np

from rotable.agents.job import Job
from rotable.agents.kernel.codes import SET_POINT_UNIT
from rotable.agents.series import SeriesShape
from rotable.agents.snapshots import batches, camera
from rotable.agents.snapshots.schedule import Arrays
from rotable.array_types import Floats, Ints
from rotable.coordinator.outcome import Columns, Outcome
from rotable.scenario.network import Network
from rotable.scenario.network.folding import Folding
from rotable.scenario.network.routes import NOBODY
from rotable.scenario.network.storyboard import Storyboard


def chart_tables(outcome: Outcome) -> dict[str, Columns]:
    """Those that the job asked for, by name."""
    setup, tables = outcome.setup, dict[str, Columns]()
    taken = [report.snapshots for report in outcome.reports if report.snapshots]
    if setup.job.storyboard:
        tables |= _picture(setup.network, setup.job.storyboard, [each.picture for each in taken])
    if taken[0].batches and not taken[0].batches["since"][0]:
        tables["series_batches"] = _batches(setup.network, setup.job, [each.batches for each in taken])
    return tables


def nodes_of_shards(outcome: Outcome) -> list[list[int]]:
    """The picture's nodes in which each shard has a site. It is empty unless a pictured chain was cut."""
    storyboard, cut = outcome.setup.job.storyboard, outcome.setup.assignments
    if not storyboard or len(cut) == 1:
        return []
    sites = (np.concatenate([shard.holders, shard.end_nodes]) for shard in cut)
    return [np.unique(storyboard.folding.node_of(own)).tolist() for own in sites]


def _picture(network: Network, storyboard: Storyboard, taken: list[Arrays]) -> dict[str, Columns]:
    folding, pairs, length = storyboard.folding, storyboard.pairs, camera.still_length(storyboard)
    places, values = (np.concatenate([each[name] for each in taken]) for name in ("places", "values"))
    stills = np.bincount(places, values, len(storyboard.steps) * length).astype(np.int64).reshape(-1, length)
    before = np.append(0, storyboard.steps[:-1])
    if not (whole := before >= taken[0]["since"][0]).any():
        return {}
    steps, before = storyboard.steps[whole], before[whole]
    levels, flows = np.split(stills[whole], [len(camera.LEVELS) * folding.nodes], axis=1)
    levels = levels.reshape(len(steps), len(camera.LEVELS), -1)
    flows = flows.reshape(len(steps), len(camera.FLOWS), -1)

    supplies = _supplies(network, storyboard, steps)
    still, pair = np.nonzero(supplies | flows.any(axis=1))
    return {
        "picture_nodes": _nodes(network, folding),
        "picture_levels": {
            "step": steps.repeat(folding.nodes),
            "steps": (steps - before).repeat(folding.nodes),
            "node": np.tile(np.arange(folding.nodes), len(steps)),
            **{name: levels[:, at].ravel() for at, name in enumerate(camera.LEVELS)},
        },
        "picture_flows": {
            "step": steps[still],
            "sender": pairs[pair, 0],
            "receiver": pairs[pair, 1],
            "supplies": supplies[still, pair],
            **{name: flows[still, at, pair] for at, name in enumerate(camera.FLOWS)},
        },
    }


def _supplies(network: Network, storyboard: Storyboard, steps: Ints) -> np.ndarray:
    """By step and pair, whether the sender is then a supplier of the receiver."""
    values, folding, key = network.values, storyboard.folding, [storyboard.folding.nodes, 1]
    turns = values.states("supplier")[np.searchsorted(values.epoch_starts, steps, side="right") - 1].tolist()
    by_turn = {turn: np.isin(storyboard.pairs @ key, folding.supply[turn] @ key) for turn in set(turns)}
    return np.array([by_turn[turn] for turn in turns])


def _nodes(network: Network, folding: Folding) -> Columns:
    sites, own = network.sites, folding.owners != NOBODY
    firsts, ends, owners = (
        folding.firsts[own],
        np.append(folding.firsts[1:], sites.total)[own],
        folding.owners[own],
    )
    first, last = np.full(folding.nodes, sites.total), np.zeros(folding.nodes, np.int64)
    np.minimum.at(first, owners, firsts)
    np.maximum.at(last, owners, ends - 1)
    return {
        "node": np.arange(folding.nodes),
        "column": folding.column,
        "group": [sites.groups[group].name for group in sites.group_of(first).tolist()],
        "first": [sites.name(site) for site in first.tolist()],
        "last": [sites.name(site) for site in last.tolist()],
        "sites": np.bincount(owners, ends - firsts).astype(np.int64),
    }


def _batches(network: Network, job: Job, taken: list[Arrays]) -> Columns:
    """As the series, for each batch. Rows with no group have the capability of the whole fleet."""
    shape, sites = batches.BatchShape.of(network, job), network.sites
    runs, points = np.bincount(shape.batch_of), len(shape.steps)
    samples = np.diff(shape.steps, prepend=0)[:, None] * runs

    def means(name: str, *rows: int) -> Floats:
        through = sum((each[name] for each in taken), np.zeros(1)).reshape(points, -1, len(runs), *rows)
        return np.diff(through, axis=0, prepend=0) / samples[:, None, :, None, None]

    labels: list[tuple[str | None, str | None, str | None]] = [(None, None, None)]
    found = [np.full((points, 1 + len(batches.COLUMNS), len(runs)), np.nan)]
    found[0][:, 0] = 1 - means("down", 1, 1)[:, 0, :, 0, 0] / sites.kind_size[sites.end_node].sum()
    if shape.tracks:
        by_track = means("sums", shape.tracks, shape.parts)
        track_of_kind = SeriesShape.of(network, job.replications).track_of_kind
        for kind in np.flatnonzero(sites.holder).tolist():
            group, member = int(sites.kind_group[kind]), kind - len(sites.groups)
            if member >= 0 and track_of_kind[kind] == group:
                continue  # it is not watched
            tracks = np.unique(track_of_kind[kind if member >= 0 else sites.kind_group == group])
            size, site = (
                (1, sites.name(sites.singles[member])) if member >= 0 else (sites.counts[group], None)
            )
            units = {"set_point": SET_POINT_UNIT / size, "demand": 1 / network.scenario.step}
            scale = np.array([units.get(name, 1 / size) for name in batches.COLUMNS])[:, None]
            for p, part in enumerate(network.part_index if shape.parts == network.parts else [None]):
                labels.append((sites.groups[group].name, site, part))
                stocks = by_track[..., p][..., tracks].sum(axis=-1) * scale
                found.append(np.concatenate([np.full((points, 1, len(runs)), np.nan), stocks], axis=1))

    values, names = np.stack(found, axis=-1), np.array(labels, object)
    columns = {
        "day": shape.steps[:, None, None] * network.scenario.step,
        "batch": np.arange(len(runs))[:, None],
        "runs": runs[:, None],
        **dict(zip(("group", "site", "part"), names.T, strict=True)),
        **{name: values[:, at] for at, name in enumerate(("capability", *batches.COLUMNS))},
    }
    return {name: np.broadcast_to(column, values[:, 0].shape).ravel() for name, column in columns.items()}
