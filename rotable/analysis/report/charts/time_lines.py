"""A line over time, and the band of its 95% interval."""

import math
from dataclasses import dataclass

import polars as pl

from rotable.analysis.report.charts.elements import Trace, colour, rounded, text, translucent
from rotable.analysis.report.charts.time_axis import unit_of
from rotable.analysis.report.stored_results import StoredResults

MOST_POINTS = 340


@dataclass(frozen=True)
class Line:
    """`value` makes one number of a day's rows. With `batches` of the same rows, the line has a band."""

    name: str
    number: int  # of its colour
    value: pl.Expr
    rows: pl.DataFrame
    batches: pl.DataFrame
    ceiling: float | None = None
    dash: str = "solid"

    def traces(self, stored: StoredResults, start: float, points: int = MOST_POINTS) -> list[Trace]:
        """The line from the day `start` on, and then any band."""
        rows = self.batches if len(self.batches) else self.rows.with_columns(batch=0, runs=1)
        found = self._estimates(rows, start, points)
        days = found["day"] / unit_of(stored)[1]
        times = {"x0": days[0], "dx": days[1] - days[0] if len(days) > 1 else 0}
        shared = {"type": "scatter", "name": text(self.name), "legendgroup": str(self.number), **times}
        style = {"color": colour(self.number), "width": 1.6, "dash": self.dash}
        mode = "lines" if len(found) > 1 else "markers"
        traces = [shared | {"mode": mode, "y": rounded(found["mean"]), "line": style}]
        if len(self.batches):
            edge = shared | {"mode": "lines", "line": {"width": 0}, "showlegend": False, "hoverinfo": "skip"}
            low, high = ((found["mean"] + side * found["half"]).clip(0, self.ceiling) for side in (-1, 1))
            fill = {"fill": "tonexty", "fillcolor": translucent(colour(self.number))}
            traces += [edge | {"y": rounded(low)}, edge | fill | {"y": rounded(high)}]
        return traces

    def _estimates(self, rows: pl.DataFrame, start: float, points: int) -> pl.DataFrame:
        """Each batch is averaged over time first, since its values from day to day are not independent."""
        from scipy.special import stdtrit

        day, runs, value = pl.col("day"), pl.col("runs"), pl.col("value")
        rows = rows.filter((day > start) | (day == day.max()))
        daily = rows.group_by("day", "batch", "runs").agg(value=self.value).sort("day", "batch")
        days = daily["day"].unique().sort()
        width, spacing = math.ceil(len(days) / points), days[1] - days[0] if len(days) > 1 else 0
        point = ((day.rank("dense") - 1) // width).alias("point")
        thinned = daily.group_by(point, "batch", "runs", maintain_order=True).agg(value.mean())

        freedom, mean = max(1, daily["batch"].n_unique() - 1), (value * runs).sum() / runs.sum()
        variance = (runs * (value - mean) ** 2).sum() / freedom / runs.sum()
        found = thinned.group_by("point", maintain_order=True).agg(
            mean=mean, half=variance.sqrt() * float(stdtrit(freedom, 0.975))
        )
        return found.with_columns(day=days[0] + spacing * (pl.col("point") * width + (width - 1) / 2))
