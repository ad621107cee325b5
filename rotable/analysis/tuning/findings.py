"""What a tuning found, and what its user should know before relying on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rotable.agents.controller import Controller
from rotable.agents.laws.builtin import BuiltIn
from rotable.analysis import display
from rotable.analysis.results import Result, frame_of
from rotable.analysis.tuning.ranges import Range
from rotable.analysis.tuning.trials import Arguments, Trial

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Tuning(display.Shown):
    """What `tune` found.

    Attributes:
        controller: The law with the arguments that were found, as text.
        arguments: The values of those that were searched, by name.
        target: The capability that was asked for.
        result: The final check: a run of that law on random numbers that the search never met.
        runs: How many runs it took, with the final check.
        notes: Warnings: of a missed target, a pick on the edge of its range, or trials that failed.
    """

    controller: str
    arguments: Arguments
    target: float
    result: Result
    runs: int
    notes: list[str]
    _ranges: Mapping[str, Range] = field(repr=False)
    _trials: Sequence[Trial] = field(repr=False, compare=False)

    @property
    def reached(self) -> bool:
        """Whether the mean capability of the final check is at least the target."""
        return _reached(self.result, self.target)

    @cached_property
    def trials(self) -> "pl.DataFrame":
        """A row for each trial of the search: its arguments, and its capability and value, or its error."""
        rows: list[Mapping[str, Any]] = [
            trial.arguments
            | {"mission_capability": trial.capability, "spares_value": trial.spares_value}
            | {"error": trial.error}
            for trial in self._trials
        ]
        return frame_of(rows).fill_nan(None)

    def to_dict(self) -> dict[str, Any]:
        """What `rotable tune --json` prints."""
        return {
            "controller": self.controller,
            "arguments": self.arguments,
            "over": {name: [span.low, span.high] for name, span in self._ranges.items()},
            "target": self.target,
            "reached": self.reached,
            "runs": self.runs,
            "notes": self.notes,
            "result": self.result.to_dict(),
        }

    def _as_tables(self) -> list[display.Table]:
        rows = [(name, str(span), f"{self.arguments[name]:.12g}") for name, span in self._ranges.items()]
        verdict = "reaches" if self.reached else "misses"
        title = f"{self.controller} {verdict} {self.target * 100:g}%, after {self.runs:,} runs"
        note = " ".join([*self.notes, "The figures below are from random numbers that the search never met."])
        picks = display.Table([("argument", "range", "pick"), *rows], left=2, title=title, note=note)
        return [picks, *self.result._as_tables()]


def notes_on(
    law: Controller,
    ranges: Mapping[str, Range],
    picks: Arguments,
    trials: Sequence[Trial],
    result: Result,
    target: float,
) -> list[str]:
    notes = [] if _reached(result, target) else [_miss(trials, result, target)]
    if len({(trial.capability, trial.spares_value) for trial in trials if not trial.error}) == 1:
        notes.append("Every trial that finished gave the same result, so the pick means nothing.")
    else:
        notes += [
            f"{name} lies on the edge of its range, {span}; a wider range may do better."
            for name, span in ranges.items()
            if (end := span.edge(picks[name])) is not None and end not in _bounds(law, name)
        ]
    if failed := [trial for trial in trials if trial.error]:
        notes.append(f"{len(failed)} of {len(trials)} trials failed. The first: {failed[0].error}.")
    if result.scenario.replay:
        notes.append("Every run replays one history, so the pick may suit that history alone.")
    return notes


def _reached(result: Result, target: float) -> bool:
    return (result["mission_capability"].mean or 0.0) >= target


def _miss(trials: Sequence[Trial], result: Result, target: float) -> str:
    got = display.figure("mission_capability", result["mission_capability"].to_dict())
    best = max(trial.capability for trial in trials if not trial.error)
    if best < target:
        why = f"No trial did better than {display.share(best)}, so it may be out of reach in these ranges."
    else:
        why = "Some trials reached it, perhaps by luck; try more replications or more runs."
    return f"The target is missed: the final check gave {got}. {why}"


def _bounds(law: Controller, name: str) -> Sequence[float]:
    """The values past which a built-in law refuses an argument, so that no range could be wider."""
    return law._gains().get(name, ()) if isinstance(law, BuiltIn) else ()
