"""A made-up clinic that uses every rule at once, and what may happen to it from day to day."""

from dataclasses import replace
from datetime import timedelta
from random import Random

from domain.model import events as facts
from domain.model.plan import parts
from domain.model.site import Attendance
from domain.model.spacing import Spacing
from tests.builders import (
    at,
    clinic_site,
    course,
    extra,
    hours,
    outage,
    referral,
    request,
    room_with,
    session,
    staff,
)

VISITS, COURSES, STAY = "abcdef", "klm", "s"
EVERY_DAY = "mon tue wed thu fri sat sun"
RESOURCES = ["room:A", "room:B", "clinician:x", "clinician:y", "specialty:heart"]
ROOMS = {
    "A": [
        room_with(session()),
        room_with(session(specialty="heart", clinician="x"), session("14:00", "15:30")),
        room_with(session("08:10", "10:00", "mon wed fri"), session("22:30", "01:30", EVERY_DAY)),
    ],
    "B": [
        room_with(session("09:00", "11:00")),
        room_with(session("08:00", "09:30", specialty="skin"), session("09:30", "12:00")),
        room_with(session("23:00", "04:00", EVERY_DAY, clinician="y")),
    ],
}


class Happenings:
    def __init__(self, seed):
        self.random = Random(seed)
        self.any = lambda *choices: self.random.choice(choices)
        self.has_a_ward = self.random.random() < 0.15

    def site(self):
        site = clinic_site(
            {name: self.any(*choices) for name, choices in ROOMS.items()},
            closed=self.any((), ["wed+3"]),
            due_days=self.any(None, {"high": 2}),
            with_ward=self.has_a_ward,
            horizon_days=self.any(5, 14),
            notice_hours=self.any(0, 0, 20),
            clinicians=staff(x="heart", y=self.any("heart", "heart skin")),
            grid_minutes=self.any(1, 15, 20),
            displace=self.any(True, True, False),
            reserve_for=frozenset(self.any([], ["high"])),
        )
        return replace(site, attendance=self.any(*Attendance))

    def spacings(self):
        tuned = Spacing.through({"first": 45, "return": 25}, [("first", 0), ("first", 40)])
        return self.any({}, {}, {"heart": tuned})

    def first_day(self):
        """In the week before the clocks go forward, or the one before they go back."""
        return at(self.any("mon+3 06:00", "thu+3 06:00", "thu+34 06:00"))

    def pause(self):
        return timedelta(minutes=self.any(0, 30, 150, 200, 1080, 1440, 1440, 2880))

    def request(self, name, now):
        if name == STAY:
            return request(name, "lab", patient="p", nights=self.any(0, 1))
        specialty = self.any("heart", "heart", "skin")
        asked = {
            "specialty": specialty,
            "kind": self.any("first", "return"),
            "priority": self.any("low", "medium", "high"),
            "patient": "p" if name in "abk" else None,
            "only": self._rarely((hours("08:30", "23:30", "mon tue thu"),)) or (),
            "not_before": self._rarely(self._soon(now)),
            "clinician": self._rarely(self.any("x", "y")),
            "minutes": self._rarely(self.any(10, 45)),
            "follows": self.any(None, None, self.any(*self.names)),
            "gap_days": self.any(0, 1, 3),
        }
        if (name in COURSES) != (self.random.random() < 0.05):
            return course(name, self.any(1, 3, 5), self.any(1, 1, 2, 7), **asked)
        return referral(name, **asked)

    @property
    def names(self):
        return VISITS + COURSES + STAY * self.has_a_ward

    def next(self, hospital):
        now, name, plan = hospital.now, self.any(*self.names), hospital.plan
        booking = plan.bookings.get(name)
        number = getattr(self.any(*parts(booking)), "number", None) if booking else None
        number = self.any(None, number, number and max(1, number - 2))
        start, change = self._soon(now), self.any("u", "v", "w")
        end = start + timedelta(hours=self.any(0.5, 3, 24, 72))
        standing = hospital.situation.state.requests.get(name)
        asked = standing.request if standing else self.request(name, now)
        about_the_request = [
            self.request(name, now),
            replace(asked, count=self.any(2, 4, 6)) if hasattr(asked, "count") else asked,
            facts.RequestCancelled(name),
            self.any(facts.RequestPinned, facts.RequestUnpinned)(name),
            facts.RequestBooked(name, self._a_start(plan, start), number=number),
        ]
        if name == STAY:
            reports = facts.AdmissionStarted(name), facts.AdmissionEnded(name)
            reports += facts.AdmissionExtended(name, end), facts.AdmissionMissed(name)
        else:
            reports = facts.VisitMissed(name, number), facts.VisitCompleted(name, number=number)
        added = start, min(end, start + timedelta(hours=4))
        return self.any(
            *about_the_request,
            *reports,
            *(facts.OfferAccepted(each.request, each.start) for each in plan.offers[:1]),
            *(outage(self.any(*RESOURCES), start, end, change=change) for _ in range(3)),
            outage(self.any(*RESOURCES), start, change=change),
            extra(self.any(*ROOMS), *added, None, self.any(None, "x"), change=change),
            facts.CapacityRestored(change),
            facts.PatientUnavailable(asked.patient, start, end),
            facts.EventRetracted(*hospital.events[-self.any(1, 1, 2, 4)].identity),
        )

    def _a_start(self, plan, otherwise):
        """Often one that a room is open for."""
        starts = [each.start + timedelta(days=self.any(-1, 1, 7)) for each in plan.clinic.visits]
        return self.any(otherwise, *starts)

    def _soon(self, now):
        return now + timedelta(minutes=30 * self.random.randrange(-2, 150))

    def _rarely(self, value):
        return value if self.random.random() < 0.15 else None
