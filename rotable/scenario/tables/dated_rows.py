"""Gives each record of a history one date: settles the order of day and month, and unfolds the months."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise

from rotable import limits
from rotable.errors import InputError
from rotable.scenario import keys
from rotable.scenario.parsing import dates
from rotable.scenario.parsing.dates import Moment
from rotable.scenario.parsing.numerals import PLAIN, Style
from rotable.scenario.parsing.problems import BadValue, Problems, shown
from rotable.scenario.parsing.records import Record
from rotable.scenario.spreadsheets.table_files import option

_NONE = re.compile(r"0(?:[.,]0+)?(?:[eE][+-]?0+)?|[-–—]")  # as a month without failures is written

#: A record whose date does not show its own order, and what the date means under each order.
_Undecided = tuple[Record, dict[str, Moment]]


def dated(records: list[Record], options: Record, problems: Problems) -> list[Record]:
    _read_day_numbers(records, problems)
    _settle_order(records, options, problems)
    months = {key: month for key in {key for r in records for key in r.values} if (month := _month(key))}
    if not months:
        return records
    unfolded: list[Record] = []
    for record in records:
        unfolded.extend(_unfolded(record, months))
        if len(unfolded) > limits.ROWS:
            cause = f"the months with failures pass the limit of {limits.ROWS:,} records"
            raise InputError.at(record.place, "history", cause)
    # Quiet months at either end were watched too, and so belong to the history's length.
    covered = {month for record in unfolded if isinstance(month := record.values.get("date"), Moment)}
    for month in sorted({min(months.values()), max(months.values())} - covered):
        unfolded.append(
            _quiet(next(r for r in records if not months.keys().isdisjoint(r.values)), months, month)
        )
    ordered = sorted(set(months.values()))
    for month, later in pairwise(ordered):
        if (later.start - month.start).days > month.days:
            problems.notes.append(
                f"{records[0].place.source or 'history'}: has no figures for the months between {month} and "
                f"{later}, so nothing failed in those; each column counts as one month"
            )
            break
    return unfolded


@lru_cache(maxsize=4096)
def _month(key: str) -> Moment | None:
    with suppress(BadValue):
        if key not in keys.ROW_KEYS["history"] and (found := dates.moment(key)).is_month:
            return found
    return None


def _unfolded(record: Record, months: dict[str, Moment]) -> Iterator[Record]:
    if record.values.get("date") is not None or record.values.get("at") is not None:
        yield record  # the check of the row reports any month beside its date
        return
    if record.values.get("count") is not None:
        cause = "each month has its own count; take this one out, or `skip` its column in `columns`"
        raise InputError.at(record.place_of("count"), "count", cause)
    shared = {key: value for key, value in record.values.items() if key not in months}
    counted = [key for key, count in record.values.items() if key in months and not _is_none(count)]
    for key in sorted(counted, key=months.__getitem__):
        values = {**shared, "date": months[key], "count": record.values[key]}
        yield Record(values, record.place, record.places, _styles(record.styles.get(key, PLAIN)), record.row)
    if not counted:
        yield _quiet(record, months, max(months.values()))


@lru_cache(maxsize=limits.COLUMNS)
def _styles(of_count: Style) -> dict[str, Style]:
    return {"count": of_count}


def _quiet(record: Record, months: dict[str, Moment], month: Moment) -> Record:
    values = {key: value for key, value in record.values.items() if key not in months}
    return Record(values | {"date": month, "count": 0}, record.place, record.places)


def _is_none(count: object) -> bool:
    if isinstance(count, str):
        return count == "0" or bool(_NONE.fullmatch(count))
    return count is None or (isinstance(count, int | float) and count == 0)


def _read_day_numbers(records: list[Record], problems: Problems) -> None:
    numbered = [(record, day) for record in records if (day := dates.numbered_day(record.values.get("date")))]
    for record, day in numbered[:1]:
        cause = f"read {_date(record)} as a spreadsheet's number for {day}, and any like it in the same way"
        problems.notes.append(str(InputError.at(record.place, "date", cause)))
    for record, day in numbered:
        record.values = {**record.values, "date": day}


def stated_order(options: Record) -> str:
    stated = option(options, "dates")
    try:
        return dates.order_named(stated) if stated else ""
    except BadValue as cause:
        raise InputError.at(options.place_of("dates"), "dates", str(cause)) from None


def _settle_order(records: list[Record], options: Record, problems: Problems) -> None:
    """One order holds for a whole source: that of its `dates`, or the only one that fits all its dates."""
    undecided: list[_Undecided] = []
    for record in records:
        with suppress(BadValue):  # the check of the row reports it
            if "" not in (ways := dates.readings(record.values.get("date"))):
                undecided.append((record, ways))
    order = stated_order(options) or _shown_order(undecided, problems)
    for record, ways in undecided:
        if order in ways:
            record.values = {**record.values, "date": ways[order]}
        else:
            cause_text = f"{_date(record)} is not a date with the {order}{record.cell_of('date')}"
            raise InputError.at(record.place_of("date"), "date", cause_text)


def _date(record: Record) -> str:
    return shown(record.values["date"])


def _shown_order(undecided: list[_Undecided], problems: Problems) -> str:
    for record, ways in undecided:
        if ways.keys() == {dates.YEAR_FIRST}:
            cause = (
                f"{_date(record)} is a date only with the year first, as {ways[dates.YEAR_FIRST]}; "
                f"correct it, or give the history `dates: {dates.YEAR_FIRST}`"
            )
            raise InputError.at(record.place_of("date"), "date", cause)
    orders = dates.orders_fitting(ways for _, ways in undecided)
    if not orders:
        fitting = ((dates.orders_fitting([ways]), record) for record, ways in reversed(undecided))
        proofs = {own[0]: record for own, record in fitting if len(own) == 1}
        said = " and ".join(f"{_date(r)} at {r.place} has the {order}" for order, r in sorted(proofs.items()))
        cause = f"the dates have no one order: {said}; write them all one way"
        raise InputError.at(undecided[0][0].place, "date", cause)
    one, other = orders[0], orders[-1]
    for record, ways in undecided:
        if ways[one] != ways[other]:
            cause = (
                f"{_date(record)} could be {ways[one]} or {ways[other]}, and no other date settles it; "
                f"give the history `dates: {one}` or `dates: {other}`"
            )
            raise InputError.at(record.place_of("date"), "date", cause)
    # Dates such as 06-MAR-24 fit both orders. Hardly anyone means the year first by them.
    if len(orders) == 1 and all(dates.YEAR_FIRST in ways for _, ways in undecided):
        record, ways = undecided[0]
        cause = f"read {_date(record)} as {ways[one]}; `dates: {one}` confirms this, or names another order"
        problems.notes.append(str(InputError.at(record.place, "date", cause)))
    return one
