"""Refusing an edit that was made without seeing the one before it."""

import json
from collections.abc import Iterator, Sequence

from sqlmodel import Session, select

from adapters.database.tables import EventRow, SubjectRow
from adapters.errors import InputError, Problem
from adapters.events.cloudevents import Received
from adapters.parsing.json_text import Json


class StaleVersionError(InputError):
    """Its problems name no patient. The events that were missed are in `since`, and may."""

    def __init__(self, problems: Sequence[Problem], since: Sequence[Json]) -> None:
        super().__init__(problems)
        self.since = since


def check_versions(session: Session, site: str, batch: Sequence[Received]) -> None:
    """Against the log before the batch, so that its events may all state the same version."""
    problems: list[Problem] = []
    since: dict[int, Json] = {}
    for item in batch:
        if item.if_version is None:
            continue
        subject = session.get(SubjectRow, (site, item.event.subject))
        version = subject.last_event if subject else 0
        if version == item.if_version:
            continue
        story = _story(session, site, item.event.subject)
        missed = [event for event in story if event["version"] > item.if_version]
        since |= {event["version"]: event for event in missed}
        what = "; ".join(map(_summary, missed[-3:])) or "it never had that version"
        cause = f"the request is at version {version}, not {item.if_version}: {what}"
        cause = cause if subject else "no request with this id is known, or it has been pruned"
        problems.append(Problem(item.place, "data.if_version", cause))
    if problems:
        raise StaleVersionError(problems, [since[version] for version in sorted(since)])


def _story(session: Session, site: str, subject: str) -> Iterator[Json]:
    rows = session.exec(select(EventRow).where(EventRow.site == site, EventRow.subject == subject))
    asked: Json | None = None
    for row in sorted(rows, key=lambda row: row.sequence):
        document, changed = json.loads(row.document), {}
        if row.type.endswith(".requested"):
            before, asked = asked or document["data"], document["data"]
            fields = (key for key in {**before, **asked} if before.get(key) != asked.get(key))
            changed = {key: {"from": before.get(key), "to": asked.get(key)} for key in fields}
        event = {key: document[key] for key in ("type", "time", "data")}
        yield {"version": row.sequence, "by": row.sender, **event, "changed": changed}


def _summary(event: Json) -> str:
    fields = f", which changed {', '.join(event['changed'])}" if event["changed"] else ""
    what = event["type"].removeprefix("wardplan.")
    return f"{event['by'] or 'someone'} sent {what} at {event['time'][:16]}{fields}"
