"""`wardplan backup`."""

from pathlib import Path
from typing import Annotated

import typer

from service.cli.stored_data import DatabaseLocation, only_sqlite, writing_to
from service.daemon.options import ServeOptions


def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The backup to write.")],
    db: DatabaseLocation = ServeOptions.db,
) -> None:
    """Copy a SQLite database, even while the daemon runs."""
    from adapters.database.backup import back_up

    with writing_to(file):
        back_up(only_sqlite(db, instead="pg_dump"), file)
    print(f"Backed up to {file}, and checked. It holds patient ids.")
