"""Attempts to reach a patient, and notes on a call."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from sqlmodel import Session, col, select

from adapters.database.sites import in_chunks
from adapters.database.tables import AttemptRow
from adapters.parsing.json_text import Json
from domain.model.site import Site


def read_attempts(
    session: Session, site: str, requests: Iterable[str]
) -> dict[str, list[AttemptRow]]:
    """In order, for each request that has any. Those that were undone are among them."""
    attempts = defaultdict(list)
    for chunk in in_chunks(list(requests)):
        own = (AttemptRow.site == site, col(AttemptRow.request).in_(chunk))
        for row in sorted(session.exec(select(AttemptRow).where(*own)), key=lambda row: row.number):
            attempts[row.request].append(row)
    return dict(attempts)


def attempt_to_json(site: Site, attempt: AttemptRow) -> Json:
    return {
        "attempt": attempt.number,
        "at": site.local(attempt.made_at).isoformat(timespec="seconds"),
        "by": attempt.made_by,
        "outcome": attempt.outcome,
        "note": attempt.note,
    }


def log_to_json(log: Sequence[Json]) -> Json:
    """A call's attempts, with what a list shows of them."""
    outcomes, notes = ([each[key] for each in log if each[key]] for key in ("outcome", "note"))
    return {
        "outcome": outcomes[-1] if outcomes else None,
        "note": notes[-1] if notes else None,
        "attempts": len(outcomes),
        "log": list(log),
    }
