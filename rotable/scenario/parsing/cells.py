"""The cells of a spreadsheet that say more, or less, than a plain number or text would."""

from dataclasses import dataclass


@dataclass(frozen=True, repr=False)
class Unreadable:
    """A cell with no value to rely on. It does no harm until a field needs it."""

    text: str
    cause: str

    def __repr__(self) -> str:
        return repr(self.text)


class Overlapped(Unreadable):
    """A cell that lies under a merged cell from a column to its left."""


class Formatted(float):
    """A stored number whose format adds to its meaning, as in `36 h`, `75%`, `12k` or `00123`."""

    __slots__ = ("scale", "text", "unit")

    text: str  # all that the cell shows
    unit: str  # the words and signs that it shows beside the digits
    scale: float  # the stored number over the one that it shows

    def __new__(cls, stored: float, text: str, unit: str, scale: float) -> "Formatted":
        cell = super().__new__(cls, stored)
        cell.text, cell.unit, cell.scale = text, unit, scale
        return cell

    def __repr__(self) -> str:
        return repr(self.text)
