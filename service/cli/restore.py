"""`wardplan restore`."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from service.cli.stored_data import DatabaseLocation, only_sqlite, writing_to
from service.daemon.options import ServeOptions


def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="What `backup` wrote.")],
    db: DatabaseLocation = ServeOptions.db,
) -> None:
    """Put a backup in place of a SQLite database. Stop the daemon first."""
    from adapters.database import backup

    database = only_sqlite(db, instead="pg_restore")
    replaced = Path(f"{database}.replaced-{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}")
    with writing_to(database):
        backup.restore(file, database, keep_as=replaced)
    print(f"Restored {database}. Repeat any erasure made since the backup.")
    if replaced.exists():
        print(f"What was there is now {replaced}. It holds patient ids: delete it once you can.")
