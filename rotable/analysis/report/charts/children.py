"""The parts that lie inside others. They ground nothing themselves, so their shortage is shown apart."""

import polars as pl

from rotable.analysis import display
from rotable.analysis.parent_words import lies_in
from rotable.analysis.report.charts.elements import Section, axis, bars
from rotable.analysis.report.stored_results import Run, StoredResults

_WORST = 10


def held_up_repairs(stored: StoredResults) -> Section | None:
    parents = {name: words for name, part in stored.parts.items() if (words := lies_in(part))}
    if not parents:
        return None
    owed = {run.label: _backorders(stored, run) for run in stored.runs}
    most = {child: max(sums[child] for sums in owed.values()) for child in parents}
    short = sorted((child for child in parents if most[child] > 0), key=lambda child: (-most[child], child))
    if not (worst := short[:_WORST]):
        return None
    spares = {run.label: dict(run.parts.select("part", "spares_owned").rows()) for run in stored.runs}
    charts = [
        bars(
            worst,
            {label: [figures[child] for child in worst] for label, figures in by_run.items()},
            axis("parts"),
            display.number,
            title,
            captions={child: f"in {parents[child]}" for child in worst},
        )
        for title, by_run in (("Backorders", owed), ("Spares owned", spares))
    ]
    lead = (
        "A part that lies in another grounds end nodes by keeping that one waiting in the shop. These are "
        "its average backorders, summed over all sites, so a wait for a supplier's counts at both."
    )
    lead += f" These are the worst {len(worst)} of {len(parents):,}." * (len(short) > len(worst))
    return Section("The parts that hold up repairs", lead, charts)


def _backorders(stored: StoredResults, run: Run) -> dict[str, float]:
    sites = pl.col("group").replace_strict(stored.counts, return_dtype=pl.Float64)
    return dict(run.groups.group_by("part").agg((pl.col("backorders") * sites).sum()).rows())
