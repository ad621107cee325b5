"""Does `partial` need fewer spares than `full` for the same capability? See docs/partial-or-full.md.

The gains are those that tuned_laws.py found for each case. Two tunings never end at quite the same
capability, so each law is run with its gains scaled up and down, and that *curve* is read at the target.

    python benchmarks/partial_or_full.py [PICTURE]      (a picture needs matplotlib)
"""

import functools
import itertools
import sys
from dataclasses import dataclass

import numpy as np
from controllers import show
from tuned_laws import CASES, LINKS, PHASES, Case, case_for, pick

import rotable
from rotable.analysis.law_loader import law_for, with_gains

SCALED = ("cp", "cd", "ke", "kd")  # the gains that a set-point is proportional to
SCALES = (0.5, 0.7, 0.85, 1, 1.15, 1.4, 2)
DEFAULT_CP = (0, 0.5, 1, 1.5, 2, 2.5, 3, 4)
SEED = 4  # no tuning used it
REPLICATIONS, RESAMPLES = 12, 2000


@dataclass(frozen=True)
class Curve:
    """Capability and spares, by point and replication."""

    capability: np.ndarray
    spares: np.ndarray

    @classmethod
    def measure(cls, case: Case, laws: list[rotable.Controller]) -> "Curve":
        runs = rotable.compare(
            case.scenario, laws, changes=case.changes, seed=SEED, replications=REPLICATIONS
        )
        figures = ("mission_capability", "spares_owned")
        return cls(*(np.array([result[name].runs for result in runs.results]) for name in figures))

    def spares_for(self, target: float, runs: np.ndarray | slice = slice(None)) -> float:
        """Where the curve first reaches the target, with the logarithms of spares and downtime linear between
        its points; NaN if it never crosses it."""
        down, spares = 1 - self.capability[:, runs].mean(axis=1), self.spares[:, runs].mean(axis=1)
        after = int(np.argmax(down <= 1 - target))
        if after == 0:
            return np.nan
        around = [after, after - 1]
        downs = np.log(np.maximum(down[around], 1e-5))
        return float(np.exp(np.interp(np.log(1 - target), downs, np.log(spares[around]))))


@functools.cache
def tuned_curve(name: str, law: str) -> Curve:
    tuned = law_for(rotable.load(CASES[name].scenario), pick(name, law))
    gains = {gain: value for gain, value in vars(tuned).items() if gain in SCALED}
    scaled = [with_gains(tuned, {gain: by * value for gain, value in gains.items()}) for by in SCALES]
    return Curve.measure(CASES[name], scaled)


@functools.cache
def default_curve(name: str) -> Curve:
    return Curve.measure(CASES[name], [rotable.Full(cp=cp) for cp in DEFAULT_CP])


def curves_for(name: str) -> dict[str, Curve]:
    silent = case_for(name, "full")
    return {
        "full, tuned": tuned_curve(silent, "full"),
        "partial, tuned": tuned_curve(name, "partial"),
        "full, cp alone": default_curve(silent),
    }


def cells(full: Curve, partial: Curve, target: float) -> list[str]:
    """The spares that each needs, and how many more `partial` does, with a paired bootstrap interval."""
    resamples = np.random.default_rng(1).integers(REPLICATIONS, size=(RESAMPLES, REPLICATIONS))
    ratios = [partial.spares_for(target, runs) / full.spares_for(target, runs) for runs in resamples]
    low, high = np.percentile(ratios, (2.5, 97.5)) - 1
    ours, theirs = partial.spares_for(target), full.spares_for(target)
    difference = f"{ours / theirs - 1:+.1%} ({low:+.1%} to {high:+.1%})"
    return [f"{theirs:,.0f}", f"{ours:,.0f}", difference.replace("-", "\N{MINUS SIGN}")]


def table(found: dict[tuple[str, str], dict[str, Curve]]) -> list[list[str]]:
    rows = [
        ["case, target", "links", "`full`, `cp` alone", "`full`, tuned", "`partial`, tuned", "difference"]
    ]
    for (phase, link), curves in found.items():
        target = PHASES[phase][0]
        tuned = cells(curves["full, tuned"], curves["partial, tuned"], target)
        alone = f"{curves['full, cp alone'].spares_for(target):,.0f}"
        rows.append([f"{phase}, {target:.0%}" * (link == "prompt"), link, alone, *tuned])
    return rows


def draw(found: dict[tuple[str, str], dict[str, Curve]], path: str) -> None:
    import matplotlib.pyplot as plt
    from matplotlib.ticker import MultipleLocator, NullFormatter, PercentFormatter

    figure, panels = plt.subplots(
        len(LINKS), len(PHASES), figsize=(10, 6), sharey="col", layout="constrained"
    )
    for panel, (link, case) in zip(panels.flat, itertools.product(LINKS, PHASES), strict=True):
        for label, curve in found[case, link].items():
            runs = [[rotable.Estimate.of(row) for row in rows] for rows in (curve.spares, curve.capability)]
            x, y = ([estimate.mean for estimate in row] for row in runs)
            dx, dy = ([estimate.high - estimate.mean for estimate in row] for row in runs)
            colour = "#1f66b0" if label.startswith("full") else "#d9730d"
            style = "-" if label.endswith("tuned") else ":"
            panel.errorbar(
                x, y, dy, dx, color=colour, linestyle=style, marker=".", elinewidth=0.7, label=label
            )
        target = PHASES[case][0]
        panel.axhline(target, color="grey", linewidth=0.7)
        panel.set(title=f"{case}, {link} links", xscale="log", xlim=(250, 2500), ylim=(target - 0.15, 1.003))
        panel.set_xticks([250, 500, 1000, 2000], ["250", "500", "1,000", "2,000"])
        panel.xaxis.set_minor_formatter(NullFormatter())
        panel.yaxis.set_major_locator(MultipleLocator(0.05))
        panel.yaxis.set_major_formatter(PercentFormatter(1, 0))
        panel.spines[["top", "right"]].set_visible(False)
    figure.supxlabel("spares owned")
    figure.supylabel("mission capability")
    figure.legend(
        *panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False
    )
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    measured = {case: curves_for(", ".join(case)) for case in itertools.product(PHASES, LINKS)}
    show(table(measured))
    if len(sys.argv) > 1:
        draw(measured, sys.argv[1])
