"""What `optimize` found, as users see it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rotable.analysis import display
from rotable.analysis.charted import Charted
from rotable.analysis.optimizer import findings_tables
from rotable.analysis.optimizer.plan import Plan
from rotable.analysis.optimizer.plan_table import stock_rows
from rotable.analysis.optimizer.purchases import Purchases
from rotable.analysis.optimizer.trial import Trial
from rotable.analysis.results import Result
from rotable.scenario.model import Scenario
from rotable.scenario.writing import to_dict

if TYPE_CHECKING:
    import polars as pl

_PLAN_COLUMNS = ("site", "part", "stock")


@dataclass(frozen=True)
class Optimization(Charted):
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
    _purchases: Purchases | None = field(default=None, repr=False)
    _today: Trial | None = field(default=None, repr=False)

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

    @cached_property
    def purchases(self) -> "pl.DataFrame":
        """What to buy of each part, the best value first. Empty if there was no goal."""
        import polars as pl

        return pl.DataFrame(self._purchases.rows if self._purchases else [])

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
            "result": self.result and self.result.to_dict(),
        }

    def _brief(self) -> dict[str, Any]:
        """What a folder's summary holds, and all that its report and its workbook know."""
        checks = zip(findings_tables.STAGES, self._checks, strict=False)
        bought = self._purchases
        return {
            "target": self.target,
            "budget": self.budget,
            "keep_stock": self._curve[0].chain.standing is not None,
            "ceiling": self.ceiling,
            "gap": self.gap,
            "gap_proven": None if self.gap is None else self._gap_proven,
            "notes": list(self.notes),
            "today": self._today and self._today.to_dict(),
            "checks": [{"stage": stage, **check.to_dict()} for stage, check in checks],
            "purchases": bought.rows if bought else [],
            "moved_only": bought and bought.moved_only,
            "buying_order": bought.order if bought else [],
            "plan": [dict(zip(_PLAN_COLUMNS, row, strict=True)) for row in self._plan_rows()],
        }

    def _stored(self) -> tuple[dict[str, Any], dict[str, "pl.DataFrame"]]:
        """With no goal nothing was simulated, and there is only the curve to draw."""
        bare = {"command": "optimize", "inputs": {"scenario": to_dict(self._given)}}
        summary, tables = self.result._stored() if self.result else (bare, {})
        return summary | {"optimization": self._brief()}, tables | {"curve": self.curve}

    def _curve_rows(self) -> list[dict[str, float]]:
        return [
            {"spares_value": plan.value, "spares_owned": plan.owned, "mission_capability": plan.capability}
            for plan in self._curve
        ]

    def _plan_rows(self) -> list[tuple[str, str, int]]:
        return stock_rows(self._given, self._checks[-1].plan) if self._checks else []

    def _as_tables(self) -> list[display.Table]:
        if self.result is None:
            return [findings_tables.curve_table(self._given, self._curve)]
        plans = [check.plan for check in self._checks]
        return findings_tables.plan_tables(self._given, self._brief(), plans, self.result.replications)
