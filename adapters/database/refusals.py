"""The messages that were not taken. One stays listed until it is taken, or staff dismiss it."""

from datetime import datetime

from sqlalchemy import bindparam, delete, func
from sqlmodel import Session, col, select

from adapters.database.prepared import SITE, run
from adapters.database.tables import RefusalRow
from adapters.messages.results import Envelope, MessageResult
from adapters.parsing.json_text import Json
from domain.model.site import Site

MOST_KEPT = 10_000  # a feed that is wholly wrong must not fill the disk
_LONGEST_LABEL, _LONGEST_CAUSE = 100, 2_000
_DISMISS = delete(RefusalRow).where(
    col(RefusalRow.site) == SITE, col(RefusalRow.digest) == bindparam("refusal")
)


def note_refusal(
    session: Session, site: str, envelope: Envelope, result: MessageResult, at: datetime, by: str
) -> None:
    """The site must be locked."""
    earlier = session.get(RefusalRow, (site, envelope.digest))
    row = RefusalRow(
        site=site,
        digest=envelope.digest,
        refused_at=at,
        times=earlier.times + 1 if earlier else 1,
        standard=envelope.standard,
        sender=by,
        type=_printable(envelope.type[:_LONGEST_LABEL]),
        control_id=_printable(envelope.control_id[:_LONGEST_LABEL]),
        request=result.request,
        patient=result.patient,
        cause=_printable(result.text[:_LONGEST_CAUSE]),
    )
    session.merge(row)
    newest = select(RefusalRow.digest).where(RefusalRow.site == site)
    surplus = newest.order_by(col(RefusalRow.refused_at).desc()).offset(MOST_KEPT)
    for digest in session.exec(surplus).all():
        dismiss_refusal(session, site, digest)


def dismiss_refusal(session: Session, site: str, digest: str) -> bool:
    return bool(run(session, _DISMISS, site, refusal=digest).rowcount)


def count_refusals(session: Session, site: str) -> int:
    return session.exec(select(func.count()).where(RefusalRow.site == site)).one()


def latest_refusals(session: Session, site: Site, limit: int) -> list[Json]:
    rows = select(RefusalRow).where(RefusalRow.site == site.id)
    newest = rows.order_by(col(RefusalRow.refused_at).desc(), col(RefusalRow.digest)).limit(limit)
    return [
        {"id": row.digest, "at": site.local(row.refused_at).isoformat(timespec="seconds")}
        | row.model_dump(exclude={"site", "digest", "refused_at"})
        for row in session.exec(newest)
    ]


def _printable(text: str) -> str:
    """PostgreSQL can store neither a NUL nor half of a surrogate pair."""
    return "".join(each if each.isprintable() else " " for each in text)
