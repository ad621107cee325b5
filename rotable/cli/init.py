"""`rotable init`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rotable.analysis.display import Table
from rotable.analysis.fitted_table import paragraph
from rotable.cli import terminal
from rotable.coordinator.shell_words import command_line
from rotable.errors import InputError

if TYPE_CHECKING:
    from rotable.analysis.drafting import Draft

_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls")


def init(
    path: Annotated[Path, typer.Argument(help="The file to write.")] = Path("scenario.yaml"),
    table: Annotated[
        Path | None, typer.Option("--from", metavar="FILE", help="Your parts list, as CSV or xlsx.")
    ] = None,
) -> None:
    """Write a commented scenario to start from, or one for your own parts list."""
    from rotable.scenario.loading import template

    if path.suffix.lower() in _TABLES:
        raise InputError(
            f"{path}: a scenario is a YAML file; to write one for this table, put --from before it"
        )
    if table is None:
        _write(path, template())
        terminal.show(f"Wrote {path}. Edit it, then try: {command_line('rotable', 'run', path)}")
        return
    from rotable.analysis.drafting import draft_scenario

    draft = draft_scenario(table, path.parent)
    _write(path, draft.text)
    terminal.show(f"Wrote {path}, taking {table.name} for {draft.kind}.")
    _show_guesses(draft)
    if obstacle := paragraph(draft.lacking, terminal.width()) or _obstacle(path):
        terminal.show(f"\nIt cannot run until this is mended:\n{obstacle}")
    terminal.show(
        "\nThe network is invented. Put your own numbers on the lines marked INVENTED,\n"
        f"check those marked GUESS, and then run: {command_line('rotable', 'check', path)}"
    )


def _write(path: Path, text: str) -> None:
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path}: it exists already, and was left as it is; name another file") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _show_guesses(draft: "Draft") -> None:
    from rotable.scenario.parsing.problems import shown

    terminal.show(f"\n{Table([('your column', 'is read as'), *draft.read], left=2)}")
    unknown = [shown(header) for header, reason in draft.skipped if not reason]
    remarks = [f"Skipped {', '.join(unknown)}."] if unknown else []
    remarks += [f"Skipped {shown(header)}: {reason}." for header, reason in draft.skipped if reason]
    for remark in (*remarks, *draft.to_do):
        terminal.show(f"\n{paragraph(remark, terminal.width())}")


def _obstacle(path: Path) -> str:
    """Reads the scenario back, so that its faults and notes are known at once."""
    from rotable.analysis.notes import tell_notes
    from rotable.analysis.simulation import job_for
    from rotable.coordinator.run_setup import set_up_run
    from rotable.scenario.loading import load

    try:
        tell_notes([set_up_run(job_for(load(path), None, 1))], replaced=False)
    except InputError as error:
        return str(error)
    return ""
