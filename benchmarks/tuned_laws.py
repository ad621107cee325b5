"""Tunes the laws that docs/controllers.md and docs/partial-or-full.md compare, into tuned_laws.json.

python benchmarks/tuned_laws.py CASE LAW [--runs N] [--start SPEC]

Without --start, `partial` starts as the case's `full`, with `ke` and `kd` at 0, and others from their default
gains. Some cases have no picks yet. The case `raf` reads raf.yaml from the working folder,
since its data is not ours to bundle.
"""

import argparse
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import rotable

PICKS = Path(__file__).with_suffix(".json")


@dataclass(frozen=True)
class Case:
    scenario: str
    target: float
    replications: int  # in each trial
    changes: dict[str, Any] = field(default_factory=dict)


# A twentieth of the paper's large case, with its 100 planes to a base.
_COUNTS = {"depot": 2, "base": 10, "squadron": 100, "plane": 1000}
_TWENTIETH = {f"sites.{group}.count": count for group, count in _COUNTS.items()} | {"events": []}
_LATER = {"warmup": 300, "horizon": 500}
#: The capability to reach, and the changes to that chain.
PHASES = {
    "start-up": (0.85, {"horizon": 100}),
    "steady state": (0.99, _LATER),
    "surge": (0.97, _LATER | {"events": [{"at": 301, "until": 361, "site": "plane", "usage": 1.5}]}),
}
LINKS = {
    "prompt": {},
    "lossy": {f"sites.{group}.signal_loss": 0.5 for group in ("depot", "base", "plane")},
}

# The paper's cases start far from steady, so they get a warm-up.
CASES = {
    "paper-large": Case("paper-large", 0.99, 1, {"warmup": 500}),
    "paper-small": Case("paper-small", 0.99, 40, {"warmup": 500}),
    "wind": Case("wind", 0.99, 4),
    "air-wing": Case("air-wing", 0.9, 2),
    "raf": Case("raf.yaml", 0.99, 1),
} | {
    f"{phase}, {link}": Case("paper-large", target, 1, _TWENTIETH | changes | delays)
    for phase, (target, changes) in PHASES.items()
    for link, delays in LINKS.items()
}


def picks() -> dict[str, dict[str, Any]]:
    """By case and law: the `controller`, its `start`, `runs` and `notes`, and the final check."""
    return json.loads(PICKS.read_text(encoding="utf-8")) if PICKS.exists() else {}


def case_for(case: str, law: str) -> str:
    """`full` sends no signal, so links that lose them change nothing for it."""
    return case.replace("lossy", "prompt") if law == "full" else case


def pick(case: str, law: str) -> str:
    return str(picks()[case_for(case, law)][law]["controller"])


def tune(name: str, law: str, runs: int, start: str | None) -> None:
    case = CASES[name]
    if law == "partial" and not start:
        start = pick(name, "full").replace("full", "partial").replace(")", ", ke=0, kd=0)")
    start = start or law
    how = {"target": case.target, "replications": case.replications, "changes": case.changes}
    tuned = rotable.tune(case.scenario, start, runs=runs, **how)
    found = {"controller": tuned.controller, "start": start, "runs": tuned.runs, "notes": tuned.notes}
    found |= {figure: tuned.result[figure].mean for figure in ("mission_capability", "spares_value")}
    print(name, found, flush=True)
    kept = picks()
    kept.setdefault(name, {})[law] = found
    PICKS.write_text(json.dumps(kept, indent=1, sort_keys=True) + "\n", encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("case", choices=CASES)
    parser.add_argument("law", choices=["full", "partial", "meta"])
    parser.add_argument("--runs", type=int, default=300)
    parser.add_argument("--start", metavar="SPEC")
    asked = parser.parse_args()
    tune(asked.case, asked.law, asked.runs, asked.start)
