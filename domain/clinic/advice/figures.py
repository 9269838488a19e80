"""What a plan says of the clinic's health: loads, their balance, and the wait for a visit."""

from datetime import date

from domain.clinic.diary import Diary
from domain.clinic.sessions import RoomSession
from domain.model.clinic_calendar import ClinicCalendar
from domain.model.plan import Plan
from domain.model.site import Site
from domain.model.state import State
from domain.room_balance.day import imbalance

__all__ = ["days_to_next_free", "imbalance", "room_loads", "session_loads"]


def room_loads(site: Site, state: State, plan: Plan) -> dict[date, dict[str, int]]:
    """The minutes booked in each open room, for each day of the horizon on which any is open."""
    loads: dict[date, dict[str, int]] = {}
    for session in _diary(site, state, plan).sessions if site.clinic else ():
        rooms = loads.setdefault(session.day, {})
        rooms[session.name] = rooms.get(session.name, 0) + session.load
    return loads


def session_loads(site: Site, state: State, plan: Plan) -> list[RoomSession]:
    """The horizon's sessions, with the plan's visits in them."""
    return _diary(site, state, plan).sessions if site.clinic else []


def days_to_next_free(site: Site, state: State, plan: Plan) -> dict[str, int | None]:
    """Days from today until each specialty's shortest visit could be booked.

    None means not within the horizon.
    """
    if not site.clinic:
        return {}
    diary, today = _diary(site, state, plan), site.day_of(plan.now)

    def wait(specialty: str, minutes: int) -> int | None:
        for session in diary.sessions:
            gaps = session.gaps_from(diary.notice) if diary.rota.takes(session, specialty) else []
            if any(end - start >= minutes for start, end in gaps):
                return max(0, (session.day - today).days)
        return None

    return {
        name: wait(name, min(specialty.minutes.values()))
        for name, specialty in site.clinic.specialties.items()
    }


def _diary(site: Site, state: State, plan: Plan) -> Diary:
    assert site.clinic
    calendar = ClinicCalendar(site, site.clinic, state, plan.now)
    return Diary(calendar, plan.clinic.visits if plan.clinic else ())
