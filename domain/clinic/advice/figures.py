"""What a plan says of the clinic's health: loads, their balance, and the wait for a visit."""

from datetime import date

from domain.clinic.minutes import minute_from, span_of
from domain.clinic.sessions import RoomSession, open_sessions
from domain.model.calendar import ClinicCalendar
from domain.model.plan import Plan
from domain.model.site import Site
from domain.model.state import State
from domain.room_balance.day import imbalance

__all__ = ["days_to_next_free", "imbalance", "room_loads"]


def room_loads(site: Site, state: State, plan: Plan) -> dict[date, dict[str, int]]:
    """The minutes booked in each open room, for each day of the horizon on which any is open."""
    loads: dict[date, dict[str, int]] = {}
    for session in _booked_sessions(site, state, plan):
        loads.setdefault(session.day, {})[session.name] = session.load
    return loads


def days_to_next_free(site: Site, state: State, plan: Plan) -> dict[str, int | None]:
    """Days from today until each specialty's shortest visit could be booked.

    None means not within the horizon.
    """
    if not site.clinic:
        return {}
    sessions, today = _booked_sessions(site, state, plan), site.day_of(plan.now)
    notice = minute_from(_calendar(site, state, plan).notice_ends)

    def wait(specialty: str, minutes: int) -> int | None:
        for session in sessions:
            gaps = session.gaps_from(notice) if session.takes(specialty) else []
            if any(end - start >= minutes for start, end in gaps):
                return (session.day - today).days
        return None

    return {
        name: wait(name, min(specialty.minutes.values()))
        for name, specialty in site.clinic.specialties.items()
    }


def _calendar(site: Site, state: State, plan: Plan) -> ClinicCalendar:
    assert site.clinic
    return ClinicCalendar(site, site.clinic, state, plan.now)


def _booked_sessions(site: Site, state: State, plan: Plan) -> list[RoomSession]:
    sessions = open_sessions(_calendar(site, state, plan)) if site.clinic else []
    by_place = {(session.name, session.day): session for session in sessions}
    for visit in plan.clinic.visits if plan.clinic else ():
        if session := by_place.get((visit.room, site.day_of(visit.start))):
            session.occupy(span_of(visit.start, visit.end), visit.specialty)
    return sessions
