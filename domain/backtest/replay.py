"""Run a history through a planner, and record what became of each request."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import pairwise

from domain.backtest.history import History
from domain.changes.comparing import changes_between
from domain.model.calendar import DAY
from domain.model.events import (
    AdmissionRequested,
    Event,
    RequestCancelled,
    change_subject,
    request_subject,
)
from domain.model.life_cycle.standing import Standing
from domain.model.places import closed_beds
from domain.model.plan import Admission, BookingStatus, Plan, Promises
from domain.model.site import Attendance, Site
from domain.model.situation import Settings, Situation
from domain.model.state import fold
from domain.replan import replan
from domain.ward.planner import Solver
from domain.ward.reserve import urgent_arrivals


@dataclass
class Record:
    start: datetime
    end: datetime
    requests: Mapping[str, Standing[AdmissionRequested]]  # those that were never cancelled
    stays: dict[str, Admission] = field(default_factory=dict)  # had, under way, or still promised
    moves: int = 0
    closed_beds: int = 0  # by name or by room, summed over the open blocks


def replay(
    site: Site,
    history: History,
    settings: Settings,
    solver: Solver,
    on_plan: Callable[[Situation, Plan], None] = lambda _situation, _plan: None,
) -> Record:
    """Each replan sees only the events up to its own time, and everyone comes as booked."""
    site = replace(site, clinic=None, attendance=Attendance.ASSUMED)
    record = Record(history.replans[0], history.replans[-1], fold(history.news).admissions)
    to_come, promises = _as_heard(history), Promises()
    heard: list[Event] = []
    for now, following in pairwise([*history.replans, record.end]):
        while to_come and to_come[0][0] <= now:
            if not _comes_too_late(event := to_come.popleft()[1], record):
                heard.append(event)
        situation = Situation(site, fold(heard), promises, now)
        plan = replan(situation, settings, ward_solver=solver)
        _note(record, situation, plan)
        record.closed_beds += _closed_beds(situation, following)
        on_plan(situation, plan)
        promises, live = plan.promises, set(_still_relevant(situation))
        heard = [event for event in heard if event.subject in live]
    return record


def _as_heard(history: History) -> deque[tuple[datetime, Event]]:
    """The events, each with when it is heard. A report waits for its request."""
    requests = (e for e in reversed(history.news) if isinstance(e.fact, AdmissionRequested))
    requested_at = {event.subject: event.time for event in requests}
    timed = [(event.time, event) for event in history.news]
    timed += [(max(event.time, requested_at[event.subject]), event) for event in history.reports]
    return deque(sorted(timed, key=lambda pair: pair[0]))


def _comes_too_late(event: Event, record: Record) -> bool:
    """Whether it cancels or amends a request whose patient this replay has already admitted."""
    if not isinstance(event.fact, RequestCancelled | AdmissionRequested):
        return False
    stay = record.stays.get(event.fact.request)
    return stay is not None and stay.start < event.time


def _note(record: Record, situation: Situation, plan: Plan) -> None:
    assert plan.ward
    record.moves += sum(change.is_move for change in changes_between(situation, plan))
    for name in situation.promises.bookings:
        del record.stays[name]
    record.stays |= {stay.request: stay for stay in (*_just_over(situation), *plan.ward.admissions)}


def _closed_beds(situation: Situation, until: datetime) -> int:
    ward, now = situation.calendar.ward, situation.now
    blocks = (b for b in situation.calendar.during(now, until) if b.is_open and b.start >= now)
    return sum(closed_beds(ward, situation.state, b.start, b.end, ward.beds) for b in blocks)


def _just_over(situation: Situation) -> Iterator[Admission]:
    """The stays that were had, and that this replan is the first to leave out."""
    for track in situation.stays.values():
        past = track.past
        if not (past and past.released_at == situation.now and isinstance(past.booking, Admission)):
            continue
        stay = replace(past.booking, patient=track.standing.request.patient)
        if past.status is BookingStatus.ASSUMED:
            yield stay
        elif past.status is BookingStatus.LEFT and past.ended_at:
            yield replace(stay, end=min(stay.end, situation.calendar.end_reaching(past.ended_at)))


def _still_relevant(situation: Situation) -> Iterator[str]:
    """The subjects that a later replan needs, so that its cost does not grow with the history."""
    site, state, now = situation.site, situation.state, situation.now
    for name, track in situation.tracks.items():
        if not track.phase.is_over:
            yield request_subject(name)
    for name, change in state.changes.items():
        if change.end is None or change.end > now - DAY:  # it governs the rest of its last block
            yield change_subject(name)
    if site.ward and site.ward.reserve:
        yield from urgent_arrivals(site, state, now)
