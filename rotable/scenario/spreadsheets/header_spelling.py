"""Takes a header apart into a word, a unit and a site, whatever its case, spacing and punctuation."""

import difflib
import re
import unicodedata

from rotable.scenario.parsing import rates, units
from rotable.scenario.parsing.cells import Formatted
from rotable.scenario.parsing.currencies import common, currency_in
from rotable.scenario.parsing.durations import UNITS
from rotable.scenario.parsing.problems import shown
from rotable.scenario.parsing.use_units import is_use

_BRACKETED = re.compile(r"(.*?)[(\[](?:in )?([^()\[\]]*)[)\]][ *:]*")
_TRAILING = re.compile(r"(.*?)(?:[ _]in)?[ _,/-]*(?<![a-z])([a-z]+|[%$€£])")
#: Headers whose unit may follow them in several words, and the test of such a unit.
_WORDY = (
    (re.compile(r"(failure[ -]?rate)[ ,:-]*(?:in )?(.+)"), rates.per),
    (re.compile(r"(operating)[ ,:-]+(.+)"), rates.split_use),
    (re.compile(r"(mtbf|life(?:[ -]?limit)?)[ ,/-]+(?:in )?(.+)"), is_use),
)


def text_of(cell: object) -> str:
    cell = cell.text if isinstance(cell, Formatted) else cell
    return " ".join(cell[:200].split()) if isinstance(cell, str) else "" if cell is None else shown(cell)


def squeezed(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


def loose(text: str) -> str:
    """Less squeezed: signs stay, since they alone tell `Cost ($)` from `Cost (€)`."""
    return re.sub(r"[\s_./()\[\]-]", "", unicodedata.normalize("NFKC", text).casefold())


def readings(header: str) -> list[tuple[str, str]]:
    """A header as one word and then, if it may end in a unit, as a word and that unit."""
    text = unicodedata.normalize("NFKC", header).lower()
    found = [(squeezed(text), "")]
    if split := _BRACKETED.fullmatch(text):
        found.append((squeezed(split[1]), split[2].strip()))
    elif (split := _TRAILING.fullmatch(text)) and units.is_unit(split[2]):
        found.append((squeezed(split[1]), split[2]))
    # A sign leaves no letters behind, so `Price ($)` squeezes to the same word with its unit and without.
    return found[-1:] if found[0][0] == found[-1][0] else found


def wordy_readings(header: str) -> list[tuple[str, str]]:
    """The same for a header such as `failure_rate_per_year` or `MTBF flying hours`."""
    text = header.lower().replace("_", " ")
    splits = ((pattern.fullmatch(text), fits) for pattern, fits in _WORDY)
    return [(squeezed(split[1]), split[2]) for split, fits in splits if split and fits(split[2])]


def without_site(header: str) -> tuple[str, str]:
    """`Repair time @ vendor (days)` as `Repair time (days)` and `vendor`."""
    field, _, site = map(str.strip, header.partition("@"))
    split = _BRACKETED.fullmatch(site)
    if split and split[1].strip() and (units.looks_like_unit(split[2].lower()) or rates.per(split[2])):
        return f"{field} ({split[2]})", split[1].strip()
    return (field, site) if site else (header, "")


def with_unit(cell: object, unit: str) -> str:
    """A header and the unit that stands below it. If it has another already, both stay, to be refused."""
    header = text_of(cell)
    own, below = readings(header)[-1][1], unit.lower()
    if UNITS.get(own, own) == UNITS.get(below, below):
        return header
    if (
        (own, below) == (currency_in(own).lower(), currency_in(below).lower())
        and own
        and common([own, below])
    ):
        return header
    if own and (found := _BRACKETED.fullmatch(header) or re.fullmatch(r"(.*?)([^\W\d_]+|.)", header)):
        return f"{found[1].strip()} ({own} or {unit})"
    return f"{header} ({unit})"


def nearly(stem: str, word: str) -> bool:
    """Whether a header nearly spells a word. The test is strict: `country` is not `count`."""
    if len(word) < 4 or abs(len(stem) - len(word)) >= 4:
        return False
    one_off = len(stem) == len(word) and sum(a != b for a, b in zip(stem, word, strict=True)) == 1
    return (
        one_off or sorted(stem) == sorted(word) or difflib.SequenceMatcher(None, stem, word).ratio() >= 0.85
    )
