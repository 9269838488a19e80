"""What several commands share."""

import sys
from pathlib import Path
from typing import Annotated, NoReturn

import typer

SiteFile = Annotated[Path, typer.Option(metavar="FILE", help="The site file, in TOML.")]


def fail(message: object) -> NoReturn:
    """Stop for a cause other than bad input, which exits 2."""
    print(message, file=sys.stderr)
    raise typer.Exit(1)
