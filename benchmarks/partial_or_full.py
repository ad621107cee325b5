"""Does `partial` need fewer spares than `full` for the same capability? See docs/partial-or-full.md.

A *curve* holds all of a law's gains but `cp`, and sweeps `cp`. A pilot run picks each law's best curve for
a case, and fresh seeds then measure it, so that the luck of the pilot flatters neither.

    python benchmarks/partial_or_full.py [PICTURE]      (a picture needs matplotlib)
"""

import itertools
import sys
import time
from dataclasses import dataclass

import numpy as np

import rotable
from rotable.analysis.display import Table

# A twentieth of the paper's large case, with its 100 planes to a base.
COUNTS = {"depot": 2, "base": 10, "squadron": 100, "plane": 1000}
CHAIN = {f"sites.{group}.count": count for group, count in COUNTS.items()} | {"events": []}
LATER = {"warmup": 300, "horizon": 500}
#: The capability to reach, and the changes to the chain.
CASES = {
    "start-up": (0.85, {"horizon": 100}),
    "steady state": (0.99, LATER),
    "surge": (0.97, LATER | {"events": [{"at": 301, "until": 361, "site": "plane", "usage": 1.5}]}),
    "new supplier": (0.99, LATER | {"events": [{"at": 301, "site": "base", "supplier": "depot-1"}]}),
}
#: The default gains' curves cross, so they are also read further up.
HIGHER = dict.fromkeys(CASES, 0.999) | {"start-up": 0.9}
LINKS = {
    "prompt": {},
    "delayed": {f"sites.{group}.order_time": 5 for group in ("depot", "base", "plane")},
    "lossy": {f"sites.{group}.signal_loss": 0.5 for group in ("depot", "base", "plane")},
}
FILTERS = list(itertools.product((1, 10), (0.003, 0.01, 0.03, 0.1, 0.3)))
SIGNAL_GAINS = ((0.5, 0.5, 0.5), (0.1, 0, 0), (0.1, 0.5, 0), (1, 0, 0))
CANDIDATES = {
    "full": [f"full(cd={cd}, alpha={alpha})" for cd, alpha in FILTERS],
    "partial": [
        f"partial(cd={cd}, alpha={alpha}, ke={ke}, kd={kd}, kc={kc})"
        for (cd, alpha), (ke, kd, kc) in itertools.product(FILTERS, SIGNAL_GAINS)
    ],
}
PILOT_CP = (0.5, 1, 1.5, 2, 3, 4, 6, 10)
FINAL_CP = (0, 0.5, 1, 1.25, 1.5, 1.75, 2, 2.5, 3, 3.5, 4, 5, 7, 10)
REPLICATIONS, RESAMPLES = 12, 2000


@dataclass(frozen=True)
class Curve:
    """Capability and spares, by `cp` and replication."""

    law: str
    capability: np.ndarray
    spares: np.ndarray

    @classmethod
    def measure(cls, law: str, changes: dict, gains: tuple, seed: int, replications: int) -> "Curve":
        swept = rotable.sweep(
            "paper-large", {"cp": gains}, law, changes=changes, seed=seed, replications=replications
        )
        columns = (swept.runs[name].to_numpy() for name in ("mission_capability", "spares_owned"))
        return cls(law, *(column.reshape(len(gains), replications) for column in columns))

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


def curves_for(target: float, changes: dict) -> dict[str, Curve]:
    laws = {}
    for name, candidates in CANDIDATES.items():
        needs = [Curve.measure(law, changes, PILOT_CP, 1, 1).spares_for(target) for law in candidates]
        laws |= {f"{name}, default": name, f"{name}, tuned": candidates[np.nanargmin(needs)]}
    return {label: Curve.measure(law, changes, FINAL_CP, 2, REPLICATIONS) for label, law in laws.items()}


def cells(full: Curve, partial: Curve, target: float) -> list[str]:
    """The spares that each needs, and how many more `partial` does, with a paired bootstrap interval."""
    resamples = np.random.default_rng(1).integers(REPLICATIONS, size=(RESAMPLES, REPLICATIONS))
    ratios = [partial.spares_for(target, runs) / full.spares_for(target, runs) for runs in resamples]
    low, high = np.percentile(ratios, (2.5, 97.5)) - 1
    ours, theirs = partial.spares_for(target), full.spares_for(target)
    return [f"{theirs:,.0f}", f"{ours:,.0f}", f"{ours / theirs - 1:+.1%} ({low:+.1%} to {high:+.1%})"]


def show(found: dict[tuple[str, str], dict[str, Curve]]) -> None:
    usual = {case: target for case, (target, _) in CASES.items()}
    for gains, targets in (("default", usual), ("default", HIGHER), ("tuned", usual)):
        rows = [["case", "links", "capability", "full", "partial", "partial needs (95% interval)"]]
        for (case, link), curves in found.items():
            pair = (curves[f"{law}, {gains}"] for law in CANDIDATES)
            rows.append([case, link, f"{targets[case]:.1%}", *cells(*pair, targets[case])])
        print(f"\n{Table(rows, left=2, title=f'Spares needed with {gains} gains')}")


def draw(found: dict[tuple[str, str], dict[str, Curve]], path: str) -> None:
    import matplotlib.pyplot as plt
    from matplotlib.ticker import NullFormatter, PercentFormatter

    figure, panels = plt.subplots(len(LINKS), len(CASES), figsize=(12, 8), sharey="col", layout="constrained")
    for panel, (link, case) in zip(panels.flat, itertools.product(LINKS, CASES), strict=True):
        for label, curve in found[case, link].items():
            runs = [[rotable.Estimate.of(row) for row in rows] for rows in (curve.spares, curve.capability)]
            x, y = ([estimate.mean for estimate in row] for row in runs)
            dx, dy = ([estimate.high - estimate.mean for estimate in row] for row in runs)
            colour = "#1f66b0" if label.startswith("full") else "#d9730d"
            style = "-" if label.endswith("tuned") else ":"
            panel.errorbar(
                x, y, dy, dx, color=colour, linestyle=style, marker=".", elinewidth=0.7, label=label
            )
        target = CASES[case][0]
        panel.axhline(target, color="grey", linewidth=0.7)
        panel.set(title=f"{case}, {link} links", xscale="log", xlim=(200, 5000), ylim=(target - 0.15, 1.003))
        panel.set_xticks([250, 500, 1000, 2000, 4000], ["250", "500", "1,000", "2,000", "4,000"])
        panel.xaxis.set_minor_formatter(NullFormatter())
        panel.yaxis.set_major_formatter(PercentFormatter(1, 0))
        panel.spines[["top", "right"]].set_visible(False)
    figure.supxlabel("spares owned")
    figure.supylabel("mission capability")
    figure.legend(
        *panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False
    )
    figure.savefig(path, dpi=100)


def main() -> None:
    found = {}
    for (case, (target, changes)), (link, delays) in itertools.product(CASES.items(), LINKS.items()):
        curves = found[case, link] = curves_for(target, CHAIN | changes | delays)
        print(f"{case}, {link}: {curves['full, tuned'].law} and {curves['partial, tuned'].law}", flush=True)
    show(found)
    print(f"\n{time.process_time():.0f} s of processor time")
    if len(sys.argv) > 1:
        draw(found, sys.argv[1])


if __name__ == "__main__":
    main()
