"""The calls to be made, and the ticks of those that were.

A live request's calls are worked out when they are asked for. Once it is over they are filed, so
that they stay open at no cost to a replan.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import and_, delete, insert
from sqlmodel import Session, col, select

from adapters.database.connection import Database
from adapters.database.current_plan import read_plan
from adapters.database.erasure import is_alias
from adapters.database.sites import in_chunks, lock_site
from adapters.database.subjects import LIVE, read_subjects
from adapters.database.tables import CallRow, ChangeRow, PlanRow, SubjectRow, TickRow
from adapters.parsing.json_text import Json
from adapters.plans.plan_json import change_from_json, change_to_json
from domain.changes.calls import PublishedChange, calls_for, is_news, starts_of
from domain.model.change import Change
from domain.model.events import request_of, request_subject
from domain.model.site import Site
from domain.model.situation import Situation

TOLD_SHOWN = timedelta(days=1)  # a filed call can be found this long after its tick, to undo it

_ITS_TICK = and_(col(TickRow.site) == ChangeRow.site, col(TickRow.sequence) == ChangeRow.sequence)
_ITS_PLAN = and_(col(PlanRow.site) == ChangeRow.site, col(PlanRow.version) == ChangeRow.version)


@dataclass(frozen=True)
class Tick:
    at: datetime
    by: str

    def to_json(self, site: Site) -> Json:
        return {"at": site.local(self.at).isoformat(timespec="seconds"), "by": self.by}


@dataclass(frozen=True)
class Call:
    sequence: int
    version: int
    change: Change
    told: Tick | None


class CallStore:
    def __init__(self, database: Database, site: Site) -> None:
        self._database = database
        self._site = site

    def calls(self) -> list[Call]:
        """As of the current plan. Its cost does not grow with the log."""
        with self._database.reading() as session:
            head, plan = read_plan(session, self._site.id)
            if plan is None:
                return []
            live = read_subjects(session, self._site, LIVE, plan, head.through_event)
            situation = Situation(self._site, live.state, live.promises, plan.now)
            requests = set(filter(None, map(request_of, live.versions)))
            filed = (c for c in self._filed(session, plan.now) if c.change.request not in requests)
            return [*_worked_out(session, situation, sorted(requests)), *filed]

    def mark(self, sequence: int, tick: Tick | None) -> Tick | None:
        """Set or clear a tick and return what stands, which is the first if there were two.

        Raises LookupError if there is no such change, or it is not one to call about.
        """
        site = self._site.id
        with self._database.writing() as session:
            lock_site(session, site)
            row = session.get(ChangeRow, (site, sequence))
            change = change_from_json(json.loads(row.document)) if row else None
            if change is None or not is_news(self._site, change):
                raise LookupError(sequence)
            stored = session.get(TickRow, (site, sequence))
            if stored and tick:
                return Tick(stored.told_at, stored.told_by)
            if stored:
                session.delete(stored)
            elif tick:
                session.add(TickRow(site=site, sequence=sequence, told_at=tick.at, told_by=tick.by))
            self._file_again(session, change.request)
        return tick

    def _file_again(self, session: Session, request: str) -> None:
        subject = session.get(SubjectRow, (self._site.id, request_subject(request)))
        if subject is None or subject.live:
            return
        head, plan = read_plan(session, self._site.id)
        assert plan
        which = col(SubjectRow.subject) == subject.subject
        own = read_subjects(session, self._site, which, plan, head.through_event)
        file_calls(session, Situation(self._site, own.state, own.promises, plan.now), [request])

    def _filed(self, session: Session, now: datetime) -> Iterator[Call]:
        told_at = col(CallRow.told_at)
        for which in (told_at.is_(None), told_at > now - TOLD_SHOWN):  # each by the index
            for row in session.exec(select(CallRow).where(CallRow.site == self._site.id, which)):
                told = Tick(row.told_at, row.told_by or "") if row.told_at else None
                yield Call(
                    row.sequence, row.version, change_from_json(json.loads(row.document)), told
                )


def file_calls(session: Session, situation: Situation, requests: Sequence[str]) -> None:
    """Keep the calls of requests that are over."""
    site = situation.site
    for chunk in in_chunks(requests):
        own = (col(CallRow.site) == site.id, col(CallRow.request).in_(chunk))
        session.exec(delete(CallRow).where(*own))
    rows = [
        {
            "site": site.id,
            "sequence": call.sequence,
            "version": call.version,
            "request": call.change.request,
            "document": json.dumps(change_to_json(call.change, site.zone)),
            "latest_start": max(starts_of(call.change)),
            "told_at": call.told and call.told.at,
            "told_by": call.told and call.told.by,
        }
        for call in _worked_out(session, situation, requests)
    ]
    if rows:
        session.exec(insert(CallRow), params=rows)


def _worked_out(session: Session, situation: Situation, requests: Sequence[str]) -> Iterator[Call]:
    # One with no track was retracted, and its patient may need to hear so; or else erased.
    retracted = set(map(request_of, situation.state.retracted))
    known = [name for name in requests if name in situation.tracks or name in retracted]
    notices, ticks = read_notices(session, situation.site.id, known)
    for request, own in notices.items():
        for call in calls_for(situation.site, own, situation.tracks.get(request)):
            if not is_alias(call.change.patient):
                yield Call(call.sequence, call.version, call.change, ticks.get(call.sequence))


def read_notices(
    session: Session, site: str, requests: Iterable[str]
) -> tuple[dict[str, list[PublishedChange]], dict[int, Tick]]:
    """Each request's changes in order, and the ticks by the number of their change."""
    notices, ticks = defaultdict(list), {}
    for chunk in in_chunks(list(requests)):
        rows = session.exec(
            select(ChangeRow, PlanRow.planned_at, TickRow)
            .join(PlanRow, _ITS_PLAN)
            .outerjoin(TickRow, _ITS_TICK)
            .where(ChangeRow.site == site, col(ChangeRow.request).in_(chunk))
        )
        for row, made_at, tick in sorted(rows, key=lambda found: found[0].sequence):
            change = change_from_json(json.loads(row.document))
            notices[row.request].append(
                PublishedChange(row.sequence, row.version, made_at, change, bool(tick))
            )
            if tick:
                ticks[row.sequence] = Tick(tick.told_at, tick.told_by)
    return notices, ticks
