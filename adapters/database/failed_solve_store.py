"""The input of one site's latest failed solve."""

import json
from dataclasses import asdict
from datetime import datetime

from adapters.database.connection import Database
from adapters.database.sites import lock_site
from adapters.database.tables import FailedSolveRow
from adapters.plans.failed_solves import FailedSolve


class FailedSolveStore:
    def __init__(self, database: Database, site: str) -> None:
        self._database = database
        self._site = site

    def keep(self, solve: FailedSolve, failed_at: datetime) -> None:
        document = json.dumps(asdict(solve))
        with self._database.writing() as session:
            lock_site(session, self._site)
            session.merge(FailedSolveRow(site=self._site, failed_at=failed_at, document=document))

    def latest(self) -> FailedSolve | None:
        with self._database.reading() as session:
            row = session.get(FailedSolveRow, self._site)
            return FailedSolve(**json.loads(row.document)) if row else None
