"""`wardplan init`."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from adapters.errors import InputError, in_file


def init(
    file: Annotated[Path, typer.Argument(metavar="[FILE]", help="Where to write it.")] = Path(
        "site.toml"
    ),
    defaults: Annotated[
        bool, typer.Option("--defaults", help="Ask nothing, as when there is no terminal.")
    ] = False,
) -> None:
    """Ask a few questions, and write a commented site file."""
    from adapters.site.file import parse_site
    from adapters.site.starter import starter_site
    from service.cli.interview import interview

    with in_file(file):
        if file.exists():
            raise InputError("exists already, and is left as it is; name another file")
        if not file.parent.is_dir():
            raise InputError("cannot be written: its folder does not exist")
        text = starter_site(interview(is_asked=sys.stdin.isatty() and not defaults))
        parse_site(text)
        try:
            with file.open("x", encoding="utf-8") as written:
                written.write(text)
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}") from None
    name = shlex.quote(str(file))
    print(f"Wrote {file}. Put your own timetable in it, and then run:")
    print(f"  wardplan check --site {name}\n  wardplan serve --site {name}")
