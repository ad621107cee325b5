"""Notes on a `life_limit` that will not act as the user expects."""

from collections.abc import Iterator

from rotable.scenario.distributions import NEVER
from rotable.scenario.network.flows import planned_shares
from rotable.scenario.network.replay_records import drawn
from rotable.scenario.notes.given_values import DEFAULT, GivenValues, Mask
from rotable.scenario.notes.traps.site_work import Work
from rotable.scenario.notes.wording import at, other_parts
from rotable.scenario.parsing.problems import shown

_BUNCHED_SHARE = 0.05  # of a part's removals; if fewer are planned, failures mix the ages first
_NEGLIGIBLE_SHARE = 1e-6  # likewise; a limit in hours that is read as days lies far below this


def all_new(work: Work) -> Iterator[str]:
    """By default every part is new at time 0, so those with a life limit all come off on one day."""
    given, network = work.given, work.given.network
    if network.scenario.start != "new" or not given.rows["life_limit"]:
        return
    shares = planned_shares(network, network.values.during(0))
    bunched = work.uses & (shares >= _BUNCHED_SHARE) & (given.winners("life_limit") != DEFAULT)
    if (bunched := bunched & (network.quantity > 0)).any():
        row, _, part = given.first("life_limit", bunched)
        yield at(
            row.place_of("life_limit"),
            f"every {shown(network.scenario.parts[part].name)} is new at time 0, so none reaches its "
            f"life_limit at first, and then many do at once{other_parts(given.part_names(bunched))}. "
            "For a fleet of mixed ages, give `start: aged`",
        )


def limits_out_of_reach(work: Work) -> Iterator[str]:
    """A bare number is in days, even beside a life in hours."""
    given, network = work.given, work.given.network
    if not given.rows["life_limit"] or "life" in network.values.changing:
        return
    limited = _limited(given) & work.uses & (network.quantity > 0) & drawn(network)
    if (idle := limited & (planned_shares(network, network.values.during(0)) < _NEGLIGIBLE_SHARE)).any():
        row, _, part = given.first("life_limit", idle)
        yield at(
            row.place_of("life_limit"),
            f"hardly any {shown(network.scenario.parts[part].name)} lasts until its life_limit of "
            f"{row.values['life_limit']}{other_parts(given.part_names(idle))}. "
            "Check the unit: a bare number is in days",
        )


def beside_a_history(work: Work) -> Iterator[str]:
    """A log of removals may well hold the planned ones too."""
    given = work.given
    if not given.rows["life_limit"]:
        return
    if (twice := _limited(given) & work.draws_lives & given.network.life_from_history).any():
        row, _, part = given.first("life_limit", twice)
        yield at(
            row.place_of("life_limit"),
            f"{shown(given.network.scenario.parts[part].name)} takes its rate from the history, and its "
            f"life_limit adds planned removals to that{other_parts(given.part_names(twice))}. "
            "If the history holds planned removals too, leave out either them or the limit",
        )


def _limited(given: GivenValues) -> Mask:
    return given.from_rows("life_limit", lambda row: row.values["life_limit"] != NEVER)
