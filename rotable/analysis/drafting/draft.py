"""A scenario that is being drafted: its lines, and what its user must be told."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from rotable.analysis.drafting.guesses import Guess
from rotable.analysis.drafting.yaml_lines import comment, line, scalar
from rotable.scenario import keys
from rotable.scenario.parsing.problems import shown
from rotable.scenario.spreadsheets.header_spelling import loose

GUESS, INVENTED = "GUESS", "INVENTED"
_YEARS_MEASURED = 5


@dataclass
class Draft:
    kind: str  # of file, as in "a list of parts"
    source: list[str]  # the lines that name the file, for any table that reads it
    read: list[tuple[str, str]] = field(default_factory=list)  # each header, and what it is read as
    skipped: list[tuple[str, str]] = field(default_factory=list)  # each header, and any reason
    to_do: list[str] = field(default_factory=list)
    lacking: str = ""  # what the file does not tell, though no run can do without it
    warmup: int = 1  # years
    settings: list[str] = field(default_factory=list)
    tables: list[list[str]] = field(default_factory=list)

    def columns(self, guesses: Iterable[Guess], indent: int = 2) -> list[str]:
        """The lines of `columns`. They list what is skipped too, which leaves the loader nothing to note."""
        entries: dict[str, list[str]] = {}
        for guess in sorted(guesses, key=lambda guess: not guess.field):
            header, remark = guess.column.header, guess.doubt or guess.remark
            if guess.field:
                self.read.append((header, guess.entry))
                remark = f"{GUESS}: {remark[0].lower()}{remark[1:]}" if remark else GUESS
            else:
                self.skipped.append((header, remark))
            if guess.doubt:
                self.to_do.append(f"Check {shown(header)}: {guess.doubt}.")
            code = f"{' ' * indent}  {scalar(header)}: {scalar(guess.entry)}"
            entries.setdefault(loose(header), line(code, remark))
        return [f"{' ' * indent}columns:", *(text for lines in entries.values() for text in lines)]

    @property
    def text(self) -> str:
        opening = comment(
            f"A first scenario for {self.kind}. Check each line that is marked {GUESS}, and put your own "
            f"number on each that is marked {INVENTED}. Then `rotable check` shows what will be assumed."
        )
        settings = [
            f"version: {keys.VERSION}",
            f"horizon: {self.warmup + _YEARS_MEASURED}y",
            *line(f"warmup: {self.warmup}y", "not counted, while repairs and orders build up"),
            *line("controller: fixed", "each site replaces what it uses, one for one"),
            *self.settings,
        ]
        return "\n\n".join("\n".join(block) for block in (opening, settings, *self.tables)) + "\n"
