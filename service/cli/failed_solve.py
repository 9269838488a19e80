"""`wardplan failed-solve`."""

from pathlib import Path
from typing import Annotated

import typer

from service.cli.options import fail
from service.cli.stored_data import DaemonSiteFile, DatabaseLocation, database_of, writing_to
from service.daemon.options import ServeOptions


def failed_solve(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A new folder for the files.")],
    site: DaemonSiteFile,
    db: DatabaseLocation = ServeOptions.db,
) -> None:
    """Save the latest failed solve, to rerun with `plan`.

    The files hold no patient ids.
    """
    from adapters.database.failed_solve_store import FailedSolveStore
    from adapters.site.file import read_site

    site_id = read_site(site).id
    with database_of(site_id, db) as database:
        solve = FailedSolveStore(database, site_id).latest()
    if solve is None:
        fail("No failed solve is kept for this site.")
    with writing_to(folder):
        solve.save(folder)
    print(f"Saved the solve that failed at {solve.flags['--now']}. To rerun it:")
    print(solve.command(folder))
