"""`wardplan erase`."""

from datetime import UTC, datetime
from typing import Annotated

import typer

from adapters.errors import InputError, Problem
from service.cli.options import fail
from service.cli.stored_data import DaemonSiteFile, DatabaseLocation, database_of
from service.daemon.options import ServeOptions


def erase(
    site: DaemonSiteFile,
    patient: Annotated[
        str,
        typer.Option(
            metavar="ID",
            prompt="Patient to erase for good",
            help="Asked for if left out, which keeps it out of the shell's history.",
        ),
    ],
    db: DatabaseLocation = ServeOptions.db,
) -> None:
    """Erase a patient under all their ids, with their bookings.

    It covers every id merged with theirs, and works while the daemon runs. There is no undo.
    """
    from pydantic import TypeAdapter, ValidationError

    from adapters.database.backup import wipe_free_space
    from adapters.database.erasure import Erasure
    from adapters.parsing.fields import Name, problems_of
    from adapters.site.file import read_site

    try:
        patient = TypeAdapter(Name).validate_python(patient)  # as it was read in their events
    except ValidationError as error:
        raise InputError(Problem("", "--patient", p.cause) for p in problems_of(error)) from None
    hospital = read_site(site)
    with database_of(hospital.id, db) as database:
        erased = Erasure(database, hospital, patient).run(datetime.now(UTC))
        if database.file:  # even if nothing was found: a run may have been cut short
            wipe_free_space(database.file)

    if not (erased.ids or erased.requests or erased.changes or erased.plans):
        fail("This site holds no patient of that id: it is mistyped, pruned or erased already.")
    print(f"Erased from requests: {erased.requests}, changes: {erased.changes}, ", end="")
    print(f"plans: {erased.plans}. Their bookings end with the next plan.")
    print("Their details, absences, merges and call notes are gone too.")
    if erased.ids > 1:
        print(f"Ids that were merged as this patient, and erased together: {erased.ids}.")
    if erased.lookalikes:
        print(f"Events whose id, source or request still contains that text: {erased.lookalikes}.")
    print("Not reached: backups, Kafka topics, other sites, and copies that other systems hold.")
    if not database.file:
        print("PostgreSQL keeps old rows on disk until ANALYZE and VACUUM FULL, and in its WAL.")
