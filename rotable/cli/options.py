"""Options that several commands share."""

import logging
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal

import typer

from rotable import log
from rotable.errors import InputError


class EngineName(StrEnum):
    LOCAL = "local"
    RAY = "ray"


class LogFormat(StrEnum):
    TEXT = "text"
    JSON = "json"


Scenario = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO", help="A file, or paper-small, paper-large, wind, air-wing or rail-fleet."
    ),
]
Controller = Annotated[
    str | None,
    typer.Option(
        metavar="SPEC", help='In place of the scenario\'s law: "full(cp=3)", "law.py:Mine(gain=2)".'
    ),
]
Controllers = Annotated[
    list[str] | None,
    typer.Option("--controller", metavar="SPEC", help='A law such as "full(cp=3)"; repeat it for each.'),
]
Laws = Annotated[
    list[str] | None,
    typer.Option(
        "--law", metavar="NAME=FILE:CLASS", help="Name a law of your own, for rows and --controller."
    ),
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="In place of the scenario's seed.")]
Replications = Annotated[int, typer.Option(metavar="N", help="Independent runs; two or more give intervals.")]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change the scenario, as in sites.base.stock=5."),
]
Engine = Annotated[EngineName, typer.Option(help="Run in this process, or on Ray actors.")]
Shards = Annotated[
    str | None, typer.Option(metavar="N|per-site", help="How many shards to cut the chain into.")
]
Address = Annotated[
    str | None, typer.Option(metavar="HOST:PORT", help="A Ray cluster to run on. Implies --engine ray.")
]
Watch = Annotated[
    list[str] | None, typer.Option(metavar="SITE", help="Keep this site's own series, for --out.")
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write tables, a summary and a report here.")]
Force = Annotated[bool, typer.Option("--force", help="Replace the results that the folder holds.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Verbose = Annotated[
    int,
    typer.Option("--verbose", "-v", count=True, show_default=False, help="Log more; -vv logs every message."),
]
Log = Annotated[LogFormat, typer.Option("--log-format", help="The form of the log on standard error.")]


def start_log(verbose: int, form: LogFormat) -> None:
    log.settings.level = (logging.WARNING, logging.INFO, logging.DEBUG)[min(verbose, 2)]
    log.settings.json = form == LogFormat.JSON


def parse_changes(texts: list[str] | None) -> dict[str, str]:
    changes = {}
    for text in texts or ():
        key, equals, value = text.partition("=")
        if not (equals and key.strip()):
            raise InputError(f"--set {text}: write KEY=VALUE, as in horizon=200")
        changes[key.strip()] = value
    return changes


def parse_laws(texts: list[str] | None) -> dict[str, str]:
    laws = {}
    for text in texts or ():
        name, _, source = (piece.strip() for piece in text.partition("="))
        if not (name and ":" in source):
            raise InputError(f"--law {text}: write NAME=FILE:CLASS, as in mine=law.py:Mine")
        if name in laws:
            raise InputError(f"--law {text}: {name} is bound twice")
        laws[name] = source
    return laws


def parse_shards(text: str | None) -> int | Literal["per-site"] | None:
    if text is None:
        return None
    if text == "per-site":
        return "per-site"
    if not (text.isdecimal() and len(text) < 20 and int(text)):
        raise InputError(f"--shards {text}: give a whole number, 1 or more, or per-site")
    return int(text)
