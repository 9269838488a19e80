"""Small surgical units and requests. The first Monday is 1 March 2027."""

from dataclasses import replace
from datetime import time

from domain.model.events import NurseRostered, OperationRequested
from domain.model.site import (
    WEEKDAYS,
    Attendance,
    Nurse,
    Sex,
    Surgeon,
    Surgery,
    SurgicalRoom,
    TheatreSession,
    Works,
)
from tests.builders import WORKING_DAYS, Hospital, at, day, hours, site

EVERY_DAY = " ".join(WEEKDAYS)
SHIFTS = {"early": time(7), "late": time(15), "night": time(23)}


def weekdays(names):
    return frozenset(map(WEEKDAYS.index, names.split()))


def theatre(start="08:00", end="12:00", days=WORKING_DAYS, surgeon=None):
    return (TheatreSession(hours(start, end, days), surgeon),)


def surgeons(minutes=480, **days):
    return {name: Surgeon(name, weekdays(own), minutes) for name, own in days.items()}


def nurses(works, names, shifts="early", days=EVERY_DAY, **more):
    usual = dict.fromkeys(shifts.split(), weekdays(days))
    return {name: Nurse(name, Works(works), usual, **more) for name in names.split()}


def rooms(**beds):
    return {name: SurgicalRoom(count) for name, count in beds.items()}


THEATRE_NURSES = nurses("theatre", "N1 N2")
WARD_NURSES = nurses("ward", "W1 W2", "early late night", load=10)


def unit(within=None, attendance=Attendance.ASSUMED, **changes):
    """One theatre, open on working days 08-12, with two surgeons and two rooms of two beds."""
    usual = Surgery(
        horizon_days=7,
        notice_hours=0,
        turnover_minutes=0,
        theatre_nurses=1,
        shifts=SHIFTS,
        theatres={"T1": theatre()},
        surgeons=surgeons(S1=WORKING_DAYS, S2=WORKING_DAYS),
        rooms=rooms(R1=2, R2=2),
        nurses=THEATRE_NURSES | WARD_NURSES,
    )
    base = within or replace(site(), ward=None)
    return replace(base, surgery=replace(usual, **changes), attendance=attendance)


def operation(name, minutes=120, nights=0, surgeon="S1", priority="medium", patient=None, **more):
    more |= {key: at(more[key]) for key in more.keys() & {"not_before", "due", "listed"}}
    more |= {"sex": Sex(more["sex"])} if more.get("sex") else {}
    patient = patient or f"patient-{name}"
    return OperationRequested(name, patient, priority, surgeon, minutes, nights, **more)


def rostered(nurse, on, shifts=""):
    return NurseRostered(nurse, day(on), tuple(shifts.split()))


class Theatres(Hospital):
    @classmethod
    def planned(cls, site, *facts, **more):
        hospital = cls(site, *facts, **more)
        hospital.replan()
        return hospital

    def after(self, *facts, when=None):
        cause = self.hear(*facts, when=when)
        self.replan()
        return cause

    def __getitem__(self, name):
        return self.plan.bookings[name]

    @property
    def duties(self):
        return {(d.room, d.day, d.shift): d.nurse for d in self.plan.surgery.nursing}
