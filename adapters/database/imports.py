"""What the event log already knows of the requests in a waiting list.

An imported event's id is REQUEST-REVISION-CONTENT, the first and last being digests. Ids outlive
pruning and erasure, so an old file is known for what it is even when its requests are forgotten.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time
from hashlib import sha256
from typing import Literal

from sqlmodel import Session, col, select

from adapters.database.connection import Database
from adapters.database.current_plan import read_plan
from adapters.database.sites import in_chunks
from adapters.database.subjects import read_subjects
from adapters.database.tables import EventRow, SubjectRow
from adapters.events.cloudevents import Received, from_stored
from adapters.events.waiting_list import SOURCE
from adapters.events.waiting_list.layout import VISIT_FIELDS
from adapters.parsing.json_text import Json
from domain.model.events import Request
from domain.model.site import Site
from domain.model.situation import Situation

Status = Literal["new", "amended", "unchanged"]
_Import = tuple[int, str]  # a request's last: its revision, and the digest of its content

# A database of format 0005 has none of these.
_LATER_COLUMNS = ("nights", "listed", "times", "isolation", *VISIT_FIELDS)


@dataclass(frozen=True)
class ComparedRow:
    item: Received  # under the id with which to store it
    status: Status
    remark: str | None = None


def compare_with_log(
    database: Database, site: Site, items: Sequence[Received]
) -> list[ComparedRow]:
    rows: list[ComparedRow] = []
    with database.reading() as session:
        imports = dict(sorted(_imports(session, site)))
        head, plan = read_plan(session, site.id)
        for chunk in in_chunks(items):
            which = col(SubjectRow.subject).in_([item.event.subject for item in chunk])
            own = read_subjects(session, site, which, plan, head.last_event)
            situation = Situation(site, own.state, own.promises, chunk[0].event.time)
            rows += (_compared(item, situation, imports) for item in chunk)
    return rows


def _imports(session: Session, site: Site) -> Iterator[tuple[str, _Import]]:
    ids = select(EventRow.id).where(EventRow.site == site.id, EventRow.source == SOURCE)
    for event_id in session.exec(ids):
        match event_id.split("-"):
            case [request, revision, content] if revision.isdecimal():
                yield request, (int(revision), content)


def _compared(item: Received, situation: Situation, imports: dict[str, _Import]) -> ComparedRow:
    data, state = item.document["data"], situation.state
    name = data["request"]
    revision, last_content = imports.get(_digest(name), (0, ""))
    history = state.histories.get(item.event.subject, ())
    asked = [event for event in history if isinstance(event.fact, Request)]
    standing = state.requests.get(name)

    readings = [data, _due_at_midnight(data, situation.site)]
    facts = [from_stored({**item.document, "data": reading}).fact for reading in readings]
    is_same = last_content in map(_content, readings) or (asked and asked[-1].fact == facts[0])
    if not is_same and last_content in (_content(each, _LATER_COLUMNS) for each in readings):
        # Those columns may have been there all along, so they revive and overwrite nothing.
        if standing and not situation.tracks[name].phase.may_be_booked:
            standing = None
        is_same = not standing or asked[-1].source != SOURCE
    if is_same:
        if not standing:
            return ComparedRow(item, "unchanged", "Cancelled or finished, and left so")
        if standing.request not in facts:
            return ComparedRow(item, "unchanged", "Amended since the last import, and left so")
        return ComparedRow(item, "unchanged")

    event_id = f"{_digest(name)}-{revision + 1}-{_content(data)}"
    item = Received(replace(item.event, id=event_id), item.type, {**item.document, "id": event_id})
    if standing:
        return ComparedRow(item, "amended")
    reopened = "Cancelled or finished, but edited and so requested again"
    return ComparedRow(item, "new", reopened if asked or revision else None)


def _due_at_midnight(data: Json, site: Site) -> Json:
    """The row as a database of format 0005 has it, where a bare due date is as its day begins."""
    if "due" not in data:
        return data
    day = site.day_of(due := datetime.fromisoformat(data["due"]))
    if due != site.last_second(day):
        return data
    return {**data, "due": site.local(site.at(day, time())).isoformat()}


def _content(data: Json, leave_out: Sequence[str] = ()) -> str:
    kept = {key: value for key, value in data.items() if key not in leave_out}
    return _digest(json.dumps(kept, sort_keys=True))


def _digest(text: str) -> str:
    return sha256(text.encode()).hexdigest()[:24]
