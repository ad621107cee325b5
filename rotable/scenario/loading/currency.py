"""Works out a scenario's currency from its setting, columns, headers and cells, and notes any mix."""

from dataclasses import replace

from rotable.errors import InputError, Place
from rotable.scenario.model import Part
from rotable.scenario.parsing.cells import Formatted
from rotable.scenario.parsing.currencies import common, currency_in
from rotable.scenario.parsing.numerals import PLAIN
from rotable.scenario.parsing.problems import label
from rotable.scenario.parsing.records import Record


class Currencies:
    """Those that the amounts name. Version 1 kept none, so there only a setting or a column gives one."""

    def __init__(self, version: int) -> None:
        self._keeps_signs = version > 1
        self._seen: dict[str, Place] = {}

    def of_amount(self, record: Record, key: str) -> str:
        """The currency to keep for an amount: that of its cell, or else that of its header."""
        cell = record.values.get(key)
        text = cell.unit if isinstance(cell, Formatted) else cell
        own = currency_in(text) if isinstance(text, str) else ""
        heading = record.styles.get(key, PLAIN).currency
        self.see(currency := common([own, heading]) or own, record.place_of(key))
        return currency * self._keeps_signs

    def see(self, currency: str, place: Place) -> None:
        if currency:
            self._seen.setdefault(currency, place)

    def settle(
        self, setting: str, parts: tuple[Part, ...], signs: dict[str, str]
    ) -> tuple[str, tuple[Part, ...]]:
        """The scenario's currency, and the parts with their own. `signs` has those of their prices."""
        priced_in = {part.currency or signs.get(part.name, "") for part in parts} - {""}
        currency = setting or common(priced_in or (self._seen if self._keeps_signs else ())) or ""
        apart = {sign for sign in priced_in if not currency or common([sign, currency]) is None}
        return currency, tuple(
            replace(part, currency=signs[part.name])
            if not part.currency and signs.get(part.name) in apart
            else part
            for part in parts
        )

    def notes(self) -> list[str]:
        names = list(self._seen)
        if common(names) is not None:
            return []
        odd = next(name for count, name in enumerate(names, 1) if common(names[:count]) is None)
        cause = (
            f"amounts in {' and '.join(map(label, sorted(names[:5])))} are taken as one currency, so every "
            "sum of money mixes them; convert them to one"
        )
        return [str(InputError.at(self._seen[odd], "", cause))]
