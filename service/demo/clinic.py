"""A clinician goes on leave, and a course of treatment loses its room."""

from datetime import date, timedelta

from adapters.parsing.json_text import Json
from domain.model.plan import Plan, Visit, parts
from domain.model.site import Site
from service.demo.sample import event

COURSE, COURSE_VISITS = "c01", 6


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
