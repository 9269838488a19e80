"""A clinic's plan as staff read it: who comes when, where, and to see whom."""

from domain.model.plan import parts
from tests.builders import MONDAY, Hospital


def planned(site, *facts, **when):
    hospital = Hospital(site, *facts, **when)
    hospital.replan()
    return hospital


def after(hospital, *facts, when=None):
    """Hear the facts and replan. Gives the last event, as a change would name it."""
    event = hospital.hear(*facts, when=when)
    hospital.replan()
    return event


def times(hospital, name):
    """A request's visits to come, written as `at` reads them."""
    starts = (hospital.site.local(visit.start) for visit in parts(hospital.plan.bookings[name]))
    return [
        f"{start:%a}{(start.date() - MONDAY).days // 7:+} {start:%H:%M}".lower().replace("+0", "")
        for start in starts
    ]


def book(hospital):
    """Each request's next visit, such as `mon 08:00 A x`."""
    return {
        name: f"{times(hospital, name)[0]} {visit.room} {visit.clinician or ''}".strip()
        for name, visit in hospital.plan.bookings.items()
        if name in hospital.rooms
    }


def why(hospital, name):
    remark = hospital.unplaced[name]
    return remark.rule, remark.reason
