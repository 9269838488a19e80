"""What several commands share."""

import sys
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from adapters.errors import InputError, Problem
from domain.model.site import Objective

MAX_TIME_LIMIT = 86_400


def _within_a_day(seconds: float) -> float:
    if not 0 < seconds <= MAX_TIME_LIMIT:
        cause = f"must be above 0 and at most {MAX_TIME_LIMIT:,} seconds"
        raise InputError([Problem("", "--time-limit", cause)])
    return seconds


TimeLimit = Annotated[
    float, typer.Option(metavar="SECONDS", help="For the whole solve.", callback=_within_a_day)
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, not tables.")]
SiteFile = Annotated[Path, typer.Option(metavar="FILE", help="The site file, in TOML.")]
WardObjective = Annotated[
    Objective | None,
    typer.Option(case_sensitive=False, help="The ward's aim, if not the site file's."),
]


def fail(message: object) -> NoReturn:
    """Stop for a cause other than bad input, which exits 2."""
    print(message, file=sys.stderr)
    raise typer.Exit(1)
