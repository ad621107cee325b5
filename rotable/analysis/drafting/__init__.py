"""Drafts a scenario for a user's own table, as `rotable init --from` does.

`survey` finds the table's columns, and `guesses` gives each a field, by the headers in `trade_words`. `kinds`
then writes the tables that such a file calls for, and `network` the sites.
"""

import os
from pathlib import Path

from rotable.analysis.drafting.draft import Draft
from rotable.analysis.drafting.kinds import draft_for
from rotable.analysis.drafting.survey import survey
from rotable.analysis.drafting.yaml_lines import scalar
from rotable.scenario.parsing.problems import shown

__all__ = ["Draft", "draft_scenario"]


def draft_scenario(table: Path, folder: Path) -> Draft:
    """For a scenario that will stand in `folder`."""
    found = survey(table)
    source = [f"  file: {scalar(_seen_from(folder, table))}"]
    if found.sheet:
        source.append(f"  sheet: {scalar(found.sheet)}")
    draft = draft_for(found.columns, source)
    if found.other_sheets:
        others = ", ".join(map(shown, found.other_sheets))
        draft.to_do.append(f"Only the sheet {shown(found.sheet)} is read, and not {others}.")
    return draft


def _seen_from(folder: Path, file: Path) -> str:
    """Relative, so that the two can move together, unless they share no folder below the root."""
    # `..` leaves the folder that a link points to, and not the one that the link is in.
    folder, file = folder.resolve(), file.parent.resolve() / file.name
    if folder.parts[:2] != file.parts[:2]:
        return file.as_posix()
    return Path(os.path.relpath(file, folder)).as_posix()
