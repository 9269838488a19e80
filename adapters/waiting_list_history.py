"""What the event log already knows of the requests in a waiting list.

An imported event's id is REQUEST-REVISION-CONTENT, the first and last being digests. Ids outlive
pruning and erasure, so an old file is known for what it is even when its requests are forgotten.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from hashlib import sha256
from typing import Literal

from sqlmodel import col, select

from adapters.cloudevents import Received, from_stored
from adapters.database.connection import Database
from adapters.database.sites import in_chunks
from adapters.database.tables import EventRow
from adapters.json_text import Json
from adapters.waiting_list import SOURCE
from domain.events import Request
from domain.site import Site
from domain.state import State, fold

Status = Literal["new", "amended", "unchanged"]


@dataclass(frozen=True)
class ComparedRow:
    item: Received  # under the id with which to store it
    status: Status
    remark: str | None = None


def compare_with_log(
    database: Database, site: Site, items: Sequence[Received]
) -> list[ComparedRow]:
    stored: list[tuple[int, str]] = []
    with database.reading() as session:
        ids = session.exec(
            select(EventRow.id).where(EventRow.site == site.id, EventRow.source == SOURCE)
        ).all()
        for subjects in in_chunks([item.event.subject for item in items]):
            stored += session.exec(
                select(EventRow.sequence, EventRow.document).where(
                    EventRow.site == site.id, col(EventRow.subject).in_(subjects)
                )
            )
    state = fold((from_stored(json.loads(text)) for _, text in sorted(stored)), site.attendance)
    latest: dict[str, tuple[int, str]] = {}
    for event_id in ids:
        match event_id.split("-"):
            case [request, revision, content] if revision.isdecimal():
                latest[request] = max(latest.get(request, (0, "")), (int(revision), content))
    return [_compared(item, state, latest) for item in items]


def _compared(item: Received, state: State, latest: dict[str, tuple[int, str]]) -> ComparedRow:
    data = item.document["data"]
    request, content = _digest(data["request"]), _digest(json.dumps(data, sort_keys=True))
    revision, last_content = latest.get(request, (0, ""))
    history = state.histories.get(item.event.subject, ())
    asked = [event.fact for event in history if isinstance(event.fact, Request)]
    asked_by = [event.source for event in history if isinstance(event.fact, Request)]
    standing = state.requests.get(data["request"])

    is_as_imported = standing is not None and asked_by[-1:] == [SOURCE]
    was_imported = _earlier_digest(data) == last_content and not is_as_imported
    if content == last_content or was_imported or asked[-1:] == [item.event.fact]:
        if not standing:
            return ComparedRow(item, "unchanged", "Cancelled or finished, and left so")
        if standing.request != item.event.fact:
            return ComparedRow(item, "unchanged", "Amended since the last import, and left so")
        return ComparedRow(item, "unchanged")

    event_id = f"{request}-{revision + 1}-{content}"
    item = Received(replace(item.event, id=event_id), item.type, {**item.document, "id": event_id})
    if standing:
        return ComparedRow(item, "amended")
    reopened = "Cancelled or finished, but edited and so requested again"
    return ComparedRow(item, "new", reopened if asked or revision else None)


def _earlier_digest(data: Json) -> str:
    """The row as a database of format 0005 knew it: fewer columns, and due as its day began."""
    earlier = {key: value for key, value in data.items() if key not in ("nights", "listed")}
    if "due" in earlier:
        earlier["due"] = earlier["due"].replace("T23:59:59", "T00:00:00")
    return _digest(json.dumps(earlier, sort_keys=True))


def _digest(text: str) -> str:
    return sha256(text.encode()).hexdigest()[:24]
