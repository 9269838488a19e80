"""A clinician's leave, a course of treatment that loses its room, and a Saturday list."""

from calendar import SATURDAY
from datetime import date, timedelta

from adapters.parsing.json_text import Json
from domain.model.plan import Plan, Visit, parts
from domain.model.site import Site
from service.demo.sample import event

COURSE, COURSE_VISITS = "c01", 6
FOLLOW_UP, GAP_DAYS = "c02", 7
WORKER = "w01"


def leave(site: Site, plan: Plan) -> Json:
    """Whoever has the first cardiology list takes that day off."""
    assert plan.clinic
    first = min(
        (each for each in plan.clinic.visits if each.clinician), key=lambda each: each.start
    )
    return _out_for_the_day(site, "leave", f"clinician:{first.clinician}", first)


def course(today: date) -> Json:
    data = {
        "request": COURSE,
        "patient": f"p-{COURSE}",
        "priority": "soon",
        "specialty": "physiotherapy",
        "kind": "exercise",
        "count": COURSE_VISITS,
        "not_before": str(today + timedelta(2)),
    }
    return event("course", "course.requested", data)


def follow_up() -> Json:
    data = {
        "request": FOLLOW_UP,
        "patient": f"p-{COURSE}",
        "priority": "routine",
        "specialty": "cardiology",
        "kind": "return",
        "follows": COURSE,
        "gap_days": GAP_DAYS,
    }
    return event("follow-up", "visit.requested", data)


def saturday_list(today: date) -> list[Json]:
    """A patient who can come only on Saturdays, and an extra session that suits them."""
    day = today + timedelta(2)
    day += timedelta((SATURDAY - day.weekday()) % 7)
    referral = {
        "request": WORKER,
        "patient": f"p-{WORKER}",
        "priority": "routine",
        "specialty": "ophthalmology",
        "kind": "first",
        "times": [{"days": ["sat"], "start": "08:00", "end": "18:00"}],
    }
    session = {"change": "saturday", "room": "D", "from": f"{day}T09:00", "to": f"{day}T12:00"}
    return [
        event("saturdays-only", "visit.requested", referral),
        event("saturday-list", "session.added", session),
    ]


def closure(site: Site, plan: Plan) -> Json:
    """The course's room closes on the day of its third visit."""
    third = parts(plan.bookings[COURSE])[2]
    assert isinstance(third, Visit)
    return _out_for_the_day(site, "new-floor", f"room:{third.room}", third)


def _out_for_the_day(site: Site, change: str, resource: str, visit: Visit) -> Json:
    day = site.day_of(visit.start)
    period = {"from": str(day), "to": str(day + timedelta(1))}
    data = {"change": change, "resource": resource, **period, "capacity": 0}
    return event(change, "capacity.changed", data)
