"""What `optimize` found, as users see it."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rotable.analysis import display
from rotable.analysis.optimizer.plan import Plan
from rotable.analysis.optimizer.plan_table import levels_by_group, stock_rows
from rotable.analysis.optimizer.refinement import Trial
from rotable.analysis.results import Result
from rotable.scenario.model import Scenario

if TYPE_CHECKING:
    import polars as pl

_STAGES = {"formulas": "by the formulas", "refined": "refined by simulation"}
_SHOWN_ROWS = 30  # of a plan
_PLAN_COLUMNS = ("site", "part", "stock")


@dataclass(frozen=True)
class Optimization(display.Shown):
    """What `optimize` found: the curve of capability against money and, for a goal, a simulated plan.

    Attributes:
        target: The capability that was asked for, or None.
        budget: The money that was allowed, or None.
        ceiling: The capability that endless stock would give, by the formulas.
        notes: What was logged about the formulas and the search.
        gap: How far the formulas' plan can be from the best by the formulas, as a share: of the least cost
            for a target, or of the least downtime for a budget. None if there is no such plan. It says
            nothing of a plan that was refined by simulation.
    """

    target: float | None
    budget: float | None
    ceiling: float
    notes: tuple[str, ...]
    _given: Scenario = field(repr=False)
    _curve: list[Plan] = field(repr=False)
    _checks: list[Trial] = field(repr=False)  # of the formulas' plan, then of the refined one if it differs
    gap: float | None = None
    _gap_proven: bool = field(default=True, repr=False)

    @cached_property
    def curve(self) -> "pl.DataFrame":
        """`spares_value`, `spares_owned` and the predicted `mission_capability` of the best plans."""
        import polars as pl

        return pl.DataFrame(self._curve_rows())

    @cached_property
    def plan(self) -> "pl.DataFrame":
        """`site`, `part` and `stock`; a member's row wins over its group's. Empty if there was no goal."""
        import polars as pl

        schema = dict(zip(_PLAN_COLUMNS, (pl.String, pl.String, pl.Int64), strict=True))
        return pl.DataFrame(self._plan_rows(), schema, orient="row")

    @property
    def result(self) -> Result | None:
        """The plan's simulation."""
        return self._checks[-1].result if self._checks else None

    @property
    def scenario(self) -> Scenario:
        """The scenario with the plan, under `fixed`; as it was given, if there was no goal."""
        return self.result.scenario if self.result else self._given

    def to_dict(self) -> dict[str, Any]:
        """What `rotable optimize --json` prints."""
        return {
            "scenario": self.scenario.name,
            **self._brief(),
            "curve": self._curve_rows(),
            "plan": [dict(zip(_PLAN_COLUMNS, row, strict=True)) for row in self._plan_rows()],
            "result": self.result and self.result.to_dict(),
        }

    def _brief(self) -> dict[str, Any]:
        checks = [
            {
                "stage": stage,
                "spares_value": check.plan.value,
                "spares_owned": check.plan.owned,
                "predicted": check.plan.capability,
                "simulated": check.result["mission_capability"].to_dict(),
            }
            for stage, check in zip(_STAGES, self._checks, strict=False)
        ]
        goal = {"target": self.target, "budget": self.budget}
        return goal | {"ceiling": self.ceiling, "gap": self.gap, "notes": list(self.notes), "checks": checks}

    def _curve_rows(self) -> list[dict[str, float]]:
        return [
            {"spares_value": plan.value, "spares_owned": plan.owned, "mission_capability": plan.capability}
            for plan in self._curve
        ]

    def _plan_rows(self) -> list[tuple[str, str, int]]:
        return stock_rows(self._given, self._checks[-1].plan) if self._checks else []

    def _as_tables(self) -> list[display.Table]:
        priced = "spares_value" in display.money_figures(self.scenario)

        def spares(plan: Plan) -> list[str]:
            return [f"{plan.owned:,}", *[display.number(plan.value)] * priced]

        name, header = self.scenario.name, ["spares owned", *["spares value"] * priced]
        if self.result is None:
            rows = [[*spares(plan), f"{plan.capability:.3%}"] for plan in self._curve]
            title = f"{name}: the best fixed stock for the money"
            return [display.Table([[*header, "predicted capability"], *rows], left=0, title=title)]

        rows = [["plan", *header, "predicted", "simulated"]]
        for label, check in zip(_STAGES.values(), self._checks, strict=False):
            simulated = display.figure("mission_capability", check.result["mission_capability"].to_dict())
            rows.append([label, *spares(check.plan), f"{check.plan.capability:.2%}", simulated])
        goal = f"{self.target * 100:g}%" if self.target else f"a budget of {display.number(self.budget)}"
        title = f"{name}: fixed stock for {goal}, checked by {display.runs(self.result.replications)}"
        return [display.Table(rows, title=title), self._stock_table(), *self._gap_in_words()]

    def _gap_in_words(self) -> list[display.Table]:
        if self.gap is None:
            return []
        share = f"{math.ceil(self.gap * 1e4) / 100:g}%"  # rounded up, so that it stays a bound
        if self.target is None:
            excess = f"has at most {share} more downtime than" if self.gap else "is"
            verdict = f"{excess} the best for the budget"
        else:
            excess = f"costs at most {share} more than" if self.gap else "is"
            verdict = f"{excess} the cheapest for the target"
        which = "the first plan" if len(self._checks) > 1 else "this plan"
        lines = [f"Gap {share}: by the formulas, {which} {verdict}."]
        if not self._gap_proven:
            lines.append("The gap is only an estimate, since the chain is too large to weigh every level.")
        if len(self._checks) > 1:
            lines.append("The gap does not cover the refined plan, which is the one listed.")
        return [display.Table([[line] for line in lines], header=False)]

    def _stock_table(self) -> display.Table:
        """A row for each part, and a column for each group, with the range of its members' levels."""
        groups = levels_by_group(self._given, self._checks[-1].plan)
        rows = [["stock at each", *groups]]
        for number, part in enumerate(self.scenario.parts[:_SHOWN_ROWS]):
            held = (levels[:, number] for _, levels in groups.values())
            rows.append([part.name, *("–".join(map(str, sorted({min(h), max(h)}))) for h in held)])
        if (more := len(self.scenario.parts) - _SHOWN_ROWS) > 0:
            rows.append([f"and {more:,} more", *[""] * len(groups)])
        return display.Table(rows)
