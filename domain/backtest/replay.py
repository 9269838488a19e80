"""Run a history through a planner, and record what became of each request."""

from collections import deque
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import pairwise

from domain.backtest.history import History
from domain.changes.comparing import changes_between
from domain.clinic.planner import ClinicSolver
from domain.clinic.reserve import urgent_referrals
from domain.clinic.search import search
from domain.model.calendar import DAY
from domain.model.events import (
    AdmissionRequested,
    Event,
    Request,
    RequestCancelled,
    VisitRequested,
    change_subject,
    request_subject,
)
from domain.model.life_cycle.standing import Standing
from domain.model.places import closed_beds
from domain.model.plan import Admission, BookingStatus, Plan, Promises, Visit, parts
from domain.model.site import Attendance, Site
from domain.model.situation import Settings, Situation
from domain.model.state import fold
from domain.replan import replan
from domain.ward.planner import Solver
from domain.ward.reserve import urgent_arrivals

_HAD = BookingStatus.ASSUMED, BookingStatus.LEFT


@dataclass
class Record:
    start: datetime
    end: datetime
    requests: Mapping[str, Standing[AdmissionRequested]]  # those that were never cancelled
    stays: dict[str, Admission] = field(default_factory=dict)  # had, under way, or still promised
    moves: int = 0
    referrals: Mapping[str, Standing[VisitRequested]] = field(default_factory=dict)
    visits: dict[str, list[Visit]] = field(default_factory=dict)  # like the stays, by request
    visit_moves: int = 0
    closed_beds: int = 0  # by name or by room, summed over the open blocks


def replay(
    site: Site,
    history: History,
    settings: Settings,
    solver: Solver,
    on_plan: Callable[[Situation, Plan], None] = lambda _situation, _plan: None,
    clinic_solver: ClinicSolver = search,
) -> Record:
    """Each replan sees only the events up to its own time, and everyone comes as booked."""
    site, whole = replace(site, attendance=Attendance.ASSUMED), fold(history.news)
    record = Record(
        history.replans[0], history.replans[-1], whole.admissions, referrals=whole.visits
    )
    followed = {each.request.follows for each in whole.visits.values()}
    to_come, promises = _as_heard(history), Promises()
    heard: list[Event] = []
    for now, following in pairwise([*history.replans, record.end]):
        has_news = bool(to_come) and to_come[0][0] <= now
        if not (has_news or site.ward or promises.unplaced):
            continue  # a clinic in which everyone has a date would stay as it is
        while to_come and to_come[0][0] <= now:
            if not _comes_too_late(event := to_come.popleft()[1], record):
                heard.append(event)
        situation = Situation(site, fold(heard), promises, now)
        plan = replan(situation, settings, ward_solver=solver, clinic_solver=clinic_solver)
        _note(record, situation, plan)
        record.closed_beds += _closed_beds(situation, following) if site.ward else 0
        on_plan(situation, plan)
        promises, live = plan.promises, set(_still_relevant(situation, followed))
        heard = [event for event in heard if event.subject in live]
    return record


def _as_heard(history: History) -> deque[tuple[datetime, Event]]:
    """The events, each with when it is heard. A report waits for its request."""
    requests = (e for e in reversed(history.news) if isinstance(e.fact, Request))
    requested_at = {event.subject: event.time for event in requests}
    timed = [(event.time, event) for event in history.news]
    timed += [(max(event.time, requested_at[event.subject]), event) for event in history.reports]
    return deque(sorted(timed, key=lambda pair: pair[0]))


def _comes_too_late(event: Event, record: Record) -> bool:
    """Whether it cancels or amends a request whose patient this replay has already seen.

    A course may still be cut short.
    """
    if not isinstance(event.fact, RequestCancelled | Request):
        return False
    name = event.fact.request
    booking = record.stays.get(name) or next(reversed(record.visits.get(name, [])), None)
    return booking is not None and booking.start < event.time


def _note(record: Record, situation: Situation, plan: Plan) -> None:
    moved = [change.before for change in changes_between(situation, plan) if change.is_move]
    record.moves += sum(isinstance(booking, Admission) for booking in moved)
    record.visit_moves += sum(isinstance(booking, Visit) for booking in moved)
    for name in situation.promises.bookings:
        record.stays.pop(name, None)
    stays = plan.ward.admissions if plan.ward else ()
    record.stays |= {stay.request: stay for stay in (*_just_over(situation), *stays)}
    for name, track in situation.visits.items():
        had = (p.booking for p in (track.past.each if track.past else ()) if p.status in _HAD)
        visits = [replace(each, patient=track.standing.request.patient) for each in had]
        visits += parts(plan.bookings[name]) if name in plan.bookings else ()
        record.visits[name] = [visit for visit in visits if isinstance(visit, Visit)]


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


def _still_relevant(situation: Situation, followed: Container[str | None]) -> Iterator[str]:
    """The subjects that a later replan needs, so that its cost does not grow with the history."""
    site, state, now = situation.site, situation.state, situation.now
    for name, track in situation.tracks.items():
        if not track.phase.is_over or name in followed:
            yield request_subject(name)
    for changes in state.changes, state.sessions:
        for name, change in changes.items():
            if change.end is None or change.end > now - DAY:  # it governs its whole last block
                yield change_subject(name)
    yield from urgent_referrals(site, state, now)
    if site.ward and site.ward.reserve:
        yield from urgent_arrivals(site, state, now)
