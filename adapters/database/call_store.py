"""The calls to be made, and the ticks of those that were.

A live request's calls are worked out when they are asked for. Once it is over they are filed, so
that they stay open at no cost to a replan.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from sqlalchemy import and_, delete, func, insert
from sqlmodel import Session, col, select

from adapters.database.call_attempts import attempt_to_json, read_attempts
from adapters.database.connection import Database
from adapters.database.current_plan import read_head, read_plan
from adapters.database.erasure import is_alias
from adapters.database.patient_index import present_ids
from adapters.database.sites import in_chunks, lock_site
from adapters.database.subjects import LIVE, read_subjects
from adapters.database.tables import AttemptRow, CallRow, ChangeRow, PlanRow, SubjectRow, TickRow
from adapters.errors import TooLargeError
from adapters.parsing.json_text import Json
from adapters.plans.plan_json import change_from_json, change_to_json
from domain.changes.calls import (
    CallOutcome,
    PublishedChange,
    calls_for,
    for_patient,
    is_news,
    starts_of,
    untold_through,
)
from domain.changes.causes import present_patient
from domain.model.change import Change
from domain.model.events import request_of, request_subject
from domain.model.site import Site
from domain.model.situation import Situation

MAX_ATTEMPTS = 500  # on one request's calls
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
    log: Sequence[Json] = ()


@dataclass(frozen=True)
class CallReport:
    """What staff say of a call."""

    told: bool | None = None
    outcome: CallOutcome | None = None
    note: str | None = None

    @property
    def ticks(self) -> bool:
        if self.told is False or self.outcome is CallOutcome.NO_ANSWER:
            return False
        return bool(self.told or self.outcome)


@dataclass(frozen=True)
class Progress:
    """How far a call has got."""

    told: Tick | None
    log: Sequence[Json]
    attempt: int | None = None  # the one that was just logged


class CallStore:
    def __init__(self, database: Database, site: Site) -> None:
        self._database = database
        self._site = site
        self._counted: tuple[object, int] = None, 0

    def calls(self) -> list[Call]:
        """As of the current plan. Its cost does not grow with the log."""
        with self._database.reading() as session:
            calls = self._calls(session)
            logs = self._logs(session, [(call.change.request, call.sequence) for call in calls])
            return [replace(call, log=logs.get(call.sequence, ())) for call in calls]

    def count_open(self) -> int:
        """Counted again only once a plan is published, or a tick or a filed call comes or goes."""
        site = self._site.id
        with self._database.reading() as session:
            ticks = select(func.count(), func.sum(TickRow.sequence)).where(TickRow.site == site)
            filed = select(func.count()).where(CallRow.site == site)
            state = (
                read_head(session, site).version,
                *(session.exec(q).one() for q in (ticks, filed)),
            )
            if state != self._counted[0]:
                self._counted = state, sum(not call.told for call in self._calls(session))
            return self._counted[1]

    def record(self, sequence: int, report: CallReport, made: Tick) -> Progress:
        """Of two ticks, the first stands. Raises LookupError if there is no such call."""
        with self._database.writing() as session:
            request, attempts = self._lock_call(session, sequence)
            number = len(attempts) + 1 if report.outcome or report.note else None
            tick = session.get(TickRow, (self._site.id, sequence))
            own = [each for each in attempts if each.sequence == sequence]
            if number:
                if number > MAX_ATTEMPTS:
                    cause = f"this request's calls are at the limit of {MAX_ATTEMPTS} attempts"
                    raise TooLargeError(cause)
                is_ticked_apart = tick and not any(each.holds_tick for each in own)
                attempt = AttemptRow(
                    site=self._site.id,
                    sequence=sequence,
                    number=number,
                    request=request,
                    made_at=made.at,
                    made_by=made.by,
                    outcome=report.outcome,
                    note=report.note,
                    holds_tick=report.ticks and not is_ticked_apart,
                )
                session.add(attempt)
            if tick and report.told is False:
                session.delete(tick)
                for each in own:
                    each.holds_tick = False
            elif report.ticks and not tick:
                where: Json = {"site": self._site.id, "sequence": sequence}
                session.add(TickRow(**where, told_at=made.at, told_by=made.by))
            return replace(self._progress(session, request, sequence), attempt=number)

    def undo(self, sequence: int, number: int, undone: Tick) -> Progress:
        """Raises LookupError if there is no such attempt. Undoing it again changes nothing."""
        with self._database.writing() as session:
            request, attempts = self._lock_call(session, sequence)
            attempt = {each.number: each for each in attempts}[number]
            if attempt.holds_tick:
                attempt.holds_tick = False
                tick = session.get_one(TickRow, (self._site.id, attempt.sequence))
                same_call = (each for each in attempts if each.sequence == attempt.sequence)
                if holder := next((each for each in same_call if each.holds_tick), None):
                    tick.told_at, tick.told_by = holder.made_at, holder.made_by
                else:
                    session.delete(tick)
            if not attempt.undone_at:
                # The note goes for good, since it may have been about another patient.
                attempt.undone_at, attempt.undone_by, attempt.note = undone.at, undone.by, None
            return self._progress(session, request, sequence)

    def _lock_call(self, session: Session, sequence: int) -> tuple[str, list[AttemptRow]]:
        """Its request, and all the attempts on that request's calls."""
        site = self._site.id
        lock_site(session, site)
        row = session.get(ChangeRow, (site, sequence))
        change = change_from_json(json.loads(row.document)) if row else None
        if change is None or not is_news(self._site, change) or is_alias(change.patient):
            raise LookupError(sequence)
        return change.request, read_attempts(session, site, [change.request]).get(
            change.request, []
        )

    def _progress(self, session: Session, request: str, sequence: int) -> Progress:
        self._file_again(session, request)
        tick = session.get(TickRow, (self._site.id, sequence))
        log = self._logs(session, [(request, sequence)]).get(sequence, ())
        return Progress(Tick(tick.told_at, tick.told_by) if tick else None, log)

    def _calls(self, session: Session) -> list[Call]:
        head, plan = read_plan(session, self._site.id)
        if plan is None:
            return []
        live = read_subjects(session, self._site, LIVE, plan, head.through_event)
        situation = Situation(self._site, live.state, live.promises, plan.now)
        requests = set(filter(None, map(request_of, live.versions)))
        filed = (c for c in self._filed(session, plan.now) if c.change.request not in requests)
        calls = [*_worked_out(session, situation, sorted(requests)), *filed]
        present = present_ids(session, self._site.id, {call.change.patient for call in calls})
        return [  # a merge shows at once, planned yet or not
            replace(call, change=for_patient(call.change, present[call.change.patient]))
            if call.change.patient in present
            else call
            for call in calls
        ]

    def _logs(self, session: Session, calls: Sequence[tuple[str, int]]) -> dict[int, list[Json]]:
        """For calls given by request and number, the attempts since the patient was last told."""
        site = self._site
        attempts = read_attempts(session, site.id, {request for request, _ in calls})
        notices, _ = read_notices(session, site.id, attempts)
        named = {notice.change.patient for own in notices.values() for notice in own}
        present = present_ids(session, site.id, named)
        logs = {}
        for request, sequence in calls:
            if request in attempts:
                untold = untold_through(notices[request], sequence, present)
                standing = (each for each in attempts[request] if not each.undone_at)
                logs[sequence] = [
                    attempt_to_json(site, a) for a in standing if a.sequence in untold
                ]
        return logs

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
        now_for = (for_patient(n.change, present_patient(situation.state, n.change)) for n in own)
        renamed = [replace(n, change=change) for n, change in zip(own, now_for, strict=True)]
        for call in calls_for(situation.site, renamed, situation.tracks.get(request)):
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
