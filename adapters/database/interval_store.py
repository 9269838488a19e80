"""One site's tuning runs, and every version of the intervals that they adopted."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import datetime

from pydantic import TypeAdapter
from sqlalchemy import func, tuple_
from sqlmodel import Session, col, select

from adapters.database.connection import Database
from adapters.database.sites import lock_site
from adapters.database.tables import IntervalsRow, TuningRow
from domain.intervals.learning.review import Findings, Review
from domain.model.spacing import Spacing

COMPLETED = "completed"
_SPACING, _REVIEW, _FINDINGS = TypeAdapter(Spacing), TypeAdapter(Review), TypeAdapter(Findings)


@dataclass(frozen=True)
class Run:
    ran_at: datetime
    trigger: str
    status: str  # COMPLETED, or how it failed
    through_event: int
    site_digest: str


@dataclass(frozen=True)
class Version:
    version: int
    adopted_at: datetime
    spacing: Spacing
    evidence: Review


@dataclass(frozen=True)
class TuningState:
    in_use: Mapping[str, Version]  # by specialty
    last_run: Run | None
    last_completed: Run | None
    findings: Findings  # of the last completed run


class IntervalStore:
    def __init__(self, database: Database, site: str) -> None:
        self._database = database
        self._site = site

    def state(self) -> TuningState:
        runs = select(TuningRow).where(TuningRow.site == self._site)
        latest = runs.order_by(col(TuningRow.number).desc()).limit(1)
        with self._database.reading() as session:
            last = session.exec(latest).first()
            completed = session.exec(latest.where(TuningRow.status == COMPLETED)).first()
            document = completed.document if completed else None
            return TuningState(
                versions_in_use(session, self._site),
                _run(last) if last else None,
                _run(completed) if completed else None,
                _FINDINGS.validate_json(document) if document else Findings({}, {}, 0),
            )

    def versions(self, specialty: str) -> list[Version]:
        with self._database.reading() as session:
            rows = session.exec(
                select(IntervalsRow)
                .where(IntervalsRow.site == self._site, IntervalsRow.specialty == specialty)
                .order_by(col(IntervalsRow.version).desc())
            )
            return [_version(row) for row in rows]

    def record(self, run: Run, findings: Findings | None = None, epoch: int | None = None) -> None:
        """Commit a run together with whatever it adopted."""
        site = self._site
        document = _FINDINGS.dump_json(findings).decode() if findings else None
        with self._database.writing() as session:
            lock_site(session, site, epoch)
            last = session.exec(select(func.max(TuningRow.number)).where(TuningRow.site == site))
            number = (last.one() or 0) + 1
            session.add(TuningRow(site=site, number=number, document=document, **asdict(run)))
            if findings:
                self._adopt(session, findings, run.ran_at)

    def _adopt(self, session: Session, findings: Findings, at: datetime) -> None:
        in_use = versions_in_use(session, self._site)
        session.add_all(
            IntervalsRow(
                site=self._site,
                specialty=specialty,
                version=in_use[specialty].version + 1 if specialty in in_use else 1,
                adopted_at=at,
                spacing=_SPACING.dump_json(spacing).decode(),
                evidence=_REVIEW.dump_json(findings.reviews[specialty]).decode(),
            )
            for specialty, spacing in findings.adopted.items()
        )


def versions_in_use(session: Session, site: str) -> dict[str, Version]:
    highest = (
        select(IntervalsRow.specialty, func.max(IntervalsRow.version))
        .where(IntervalsRow.site == site)
        .group_by(IntervalsRow.specialty)
    )
    key = tuple_(col(IntervalsRow.specialty), col(IntervalsRow.version))
    rows = session.exec(select(IntervalsRow).where(IntervalsRow.site == site, key.in_(highest)))
    return {row.specialty: _version(row) for row in rows}


def _version(row: IntervalsRow) -> Version:
    spacing, evidence = _SPACING.validate_json(row.spacing), _REVIEW.validate_json(row.evidence)
    return Version(row.version, row.adopted_at, spacing, evidence)


def _run(row: TuningRow) -> Run:
    return Run(row.ran_at, row.trigger, row.status, row.through_event, row.site_digest)
